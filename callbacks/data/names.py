"""From the title that a user types to a dataset's name, and back."""

import re
import unicodedata
from itertools import count

from covdash.data import store
from covdash.data.catalog import dataset_names
from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.i18n import translate

LONGEST_TITLE = 60
_SPELLED_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def clean_title(text: str) -> str:
    title = " ".join(text.split())
    if not 0 < len(title) <= LONGEST_TITLE:
        raise InputError("Give the dataset a name of up to {most} characters.", most=LONGEST_TITLE)
    return title


def name_for(title: str) -> str:
    """The name in the URL and on the command line: "Grippe Köln" is "grippe-koeln"."""
    letters = unicodedata.normalize("NFKD", title.casefold().translate(_SPELLED_OUT))
    words = re.findall("[a-z0-9]+", letters.encode("ascii", "ignore").decode())
    return "-".join(words)[:64] or free_title("dataset").replace(" ", "-")


def free_title(wish: str) -> str:
    """``wish``, with a number after it if its name is taken."""
    taken = {name.lower() for name in (*store.names(), *store.BUILT_IN)}
    wish = wish[: LONGEST_TITLE - 4].strip()
    titles = (wish if number == 1 else f"{wish} {number}" for number in count(1))
    return next(title for title in titles if name_for(title) not in taken)


def title_of(dataset: Dataset) -> str:
    """The titles of covdash's own datasets are translated; the user's stay as typed."""
    title = dataset.meta.title
    return translate(title) if dataset.name in store.BUILT_IN else title


def readable_datasets() -> list[Dataset]:
    """The stored datasets that can be opened, covdash's own first."""
    found = []
    for name in sorted(dataset_names(), key=lambda name: name not in store.BUILT_IN):
        try:
            found.append(store.load(name, keep=False))
        except InputError:  # The list of datasets says what is wrong with it.
            continue
    return found
