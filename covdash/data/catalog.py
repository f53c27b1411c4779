"""Datasets by name: the stored ones, and the demo, which is made when first asked for."""

from filelock import FileLock

from covdash.data import store
from covdash.data.dataset import Dataset
from covdash.errors import InputError

DEMO = "demo"
# The download that the demo's first page offers.
FIRST_DOWNLOAD = "germany-2020"
# By a nation's id: the download that can lend it shapes and population.
GEOGRAPHIES = {"DE": "germany-2020"}


def dataset_names() -> list[str]:
    return [DEMO, *(name for name in store.names() if name != DEMO)]


def open_dataset(name: str | None = None) -> Dataset:
    """Open a dataset by name. Without one: the dataset last used in the dashboard, or the demo."""
    name = name or last_used()
    if name == DEMO and not store.exists(DEMO):
        _make_demo()
    if not store.exists(name):
        raise InputError(
            "There is no dataset '{name}' on this computer; it has {names}. Get one on the Data "
            "page.",
            name=name,
            names=dataset_names(),
        ).or_flags("covdash download or covdash import")
    return store.load(name)


def last_used() -> str:
    try:
        name = (store.home() / "last-used").read_text(encoding="ascii")
    except (OSError, ValueError):
        return DEMO
    return name if name in store.names() else DEMO


def remember(name: str) -> None:
    """Make ``name`` the dataset that opens at the next start."""
    if name != last_used():
        store.write_atomically(store.home() / "last-used", name.encode())


def _make_demo() -> None:
    from covdash.data.demo import simulate

    store.home().mkdir(parents=True, exist_ok=True)
    with FileLock(store.home() / "demo.lock"):
        if not store.exists(DEMO):
            store.save(simulate())
