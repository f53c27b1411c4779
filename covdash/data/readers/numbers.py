"""Numbers as people write them: with decimal commas, thousands separators and gaps."""

import re

import numpy as np
import pandas as pd

from covdash.data.readers.reading import Reading
from covdash.data.readers.words import distinct, is_missing
from covdash.errors import InputError
from covdash.i18n import Message

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_SPACED = re.compile(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d+)?")
_WITHHELD = re.compile(r"[xX]|< ?\d+")
_FORMS = {
    ".": re.compile(r"[-+]?(([1-9]\d{0,2}(,\d{2,3})*,\d{3}|\d+)(\.\d*)?|\.\d+)([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][-+]?\d+)?"),
}
_LARGEST_COUNT = 2_000_000_000


def parse_numbers(column: pd.Series, reading: Reading, *, whole: bool = False) -> pd.Series:
    """Floats, with NaN for an empty or withheld cell. "40%" gives 0.4.

    The column as a whole decides what "1.234" means. With ``whole``, fractions are refused.
    """
    codes, texts = distinct(column)
    bare = [_bare(text) for text in texts]

    def place(i: int) -> dict[str, object]:
        row = column.index[int(np.argmax(codes == i))]
        return {"file": reading.file, "row": row, "text": texts[i][:60], "column": column.name}

    fits = {mark: [not t or bool(form.fullmatch(t)) for t in bare] for mark, form in _FORMS.items()}
    for i, text in enumerate(bare):
        if not fits["."][i] and not fits[","][i]:
            if not is_missing(text) and not _WITHHELD.fullmatch(text):
                raise InputError(
                    "{file}, row {row}: '{text}' in the column '{column}' is not a number.",
                    **place(i),
                )
            bare[i], fits["."][i], fits[","][i] = "", True, True
    mark = _decimal_mark(bare, fits, reading, whole)
    values = np.full(len(texts), np.nan)
    for i, text in enumerate(bare):
        if text:
            own = mark if fits[mark][i] else ",."[mark == ","]
            values[i] = float(text.replace(",."[own == ","], "").replace(",", "."))
            values[i] /= 100 if texts[i].endswith("%") else 1
    too_large = np.abs(values) > (_LARGEST_COUNT if whole else 1e300)
    if too_large.any():
        raise InputError(
            "{file}, row {row}: '{text}' in the column '{column}' is too large to be true.",
            **place(int(too_large.argmax())),
        )
    if whole and (broken := np.abs(values - values.round()) > 1e-6).any():
        raise InputError(
            "{file}, row {row}: '{text}' in the column '{column}' is not a whole number. This "
            "column must hold counts, not rates or averages.",
            **place(int(broken.argmax())),
        )
    return pd.Series((values.round() if whole else values)[codes], column.index, name=column.name)


def _bare(text: str) -> str:
    if text.isascii() and text.isdigit():
        return text
    text = text.translate(_SIGNS).rstrip("%* ")
    return re.sub("[ ']", "", text) if _SPACED.fullmatch(text) else text


def _decimal_mark(
    texts: list[str], fits: dict[str, list[bool]], reading: Reading, whole: bool
) -> str:
    point, comma = all(fits["."]), all(fits[","])
    unclear = [t for i, t in enumerate(texts) if fits["."][i] and fits[","][i] and _has_mark(t)]
    if point != comma or not unclear:
        return "," if comma and not point else "."
    shown = "." if "." in unclear[0] else ","
    assume = None
    if point and whole:
        # Counts have no fractions, unless a program wrote every one of them as "5.000".
        if not all(text.endswith(shown + "000") for text in texts if text):
            assume = "," if shown == "." else "."
    elif point and reading.usual_decimal == shown:
        assume = shown
    answer = reading.ask(
        "decimal",
        Message("What does '{text}' in {file} mean?", text=unclear[0], file=reading.file),
        {
            "point": Message("The point is the decimal mark, and commas group thousands"),
            "comma": Message("The comma is the decimal mark, and points group thousands"),
        },
        assume=assume and {".": "point", ",": "comma"}[assume],
    )
    return "." if answer == "point" else ","


def _has_mark(text: str) -> bool:
    return "." in text[:-1] or "," in text[:-1]
