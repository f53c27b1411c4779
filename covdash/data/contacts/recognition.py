"""Telling pings and proximity records from other files, by their first rows."""

import re
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from covdash.data.contacts import pings, proximity
from covdash.data.readers import shapes
from covdash.data.readers.files import File, as_file, members
from covdash.data.readers.reading import OpenQuestionError, Reading
from covdash.data.readers.table import read_table
from covdash.data.readers.words import key
from covdash.errors import InputError

KINDS = ("pings", "proximity", "proximity-times")
_SAMPLE_ROWS = 300
_SAMPLE_BYTES = 2**18
_SAMPLED_MEMBERS = 10
# Tables of regions use these headers too.
_COMMON_HEADERS = {"id", "a", "b", "i", "j", "source", "target", "from", "to", "other"}
# Tables of cases may give a centre for each region, and the time of each report.
_COUNTS = re.compile("cases|falle|anzahlfall|confirmed|deaths")
_CLOCK = re.compile(r"(\d\d:\d\d(:\d\d)?)|^\d{7}(\d{3})(\d{3})*(\.\d+)?$")
_COORDINATE = r"-?1?\d{1,2}[.,]\d{3,}"
_POINT = re.compile(rb'"point"|"lat(itude)?(e7)?"')


def holds_devices(path: Path, guessed_kind: str | None) -> bool:
    """Whether a file, or one packed in it, starts like pings or proximity records."""
    if guessed_kind in KINDS:
        return True
    try:
        file = as_file(path)
        is_archive = file.format == "zip" and path.suffix.lower() != ".xlsx"
        files = list(members(file).values())[:_SAMPLED_MEMBERS] if is_archive else [file]
        return any(map(_starts_like_devices, files))
    except InputError:  # The preview will say what is wrong.
        return False


def _starts_like_devices(file: File) -> bool:
    name = file.name.lower()
    if name.endswith("json"):
        head = file.head(_SAMPLE_BYTES).lower()
        return b"polygon" not in head and bool(_POINT.search(head))
    if name.endswith((*shapes.SUFFIXES, *shapes.SIDECARS)):
        return False
    cells = _sample(file)
    return len(cells) > 0 and (_are_pings(cells) or _are_meetings(cells))


def _sample(file: File) -> pd.DataFrame:
    """The first rows. Any answer to a question about the file's form will do to see them."""
    answers: dict[str, str] = {}
    while True:
        try:
            cells = read_table(file, Reading(answers=answers), max_rows=_SAMPLE_ROWS).cells
            return cells.iloc[:_SAMPLE_ROWS, :100].astype(str)
        except OpenQuestionError as error:
            if error.question.key in answers or not error.question.choices:
                return pd.DataFrame()
            answers[error.question.key] = next(iter(error.question.choices))
        except InputError:
            return pd.DataFrame()


def _headers(cells: pd.DataFrame, names: Sequence[str]) -> set[str]:
    return set(map(key, cells.columns)) & set(map(key, names))


def _has_clock_times(cells: pd.DataFrame) -> bool:
    """Reports carry one or two times of day. Devices log many."""
    for _, column in cells.items():
        found = filter(None, map(_CLOCK.search, column.unique()))
        if len({match[1] or match[3] for match in found}) >= 5:
            return True
    return False


def _are_pings(cells: pd.DataFrame) -> bool:
    if any(_COUNTS.search(key(header)) for header in cells.columns):
        return False
    has_position = all(_headers(cells, pings.ROLES[role]) for role in ("latitude", "longitude"))
    coordinates = sum(column.str.fullmatch(_COORDINATE).mean() > 0.5 for _, column in cells.items())
    has_device = _headers(cells, pings.ROLES["device"]) - _COMMON_HEADERS
    return (has_position or coordinates >= 2) and (bool(has_device) or _has_clock_times(cells))


def _are_meetings(cells: pd.DataFrame) -> bool:
    one, other = (_headers(cells, proximity.ROLES[role]) for role in ("device", "other-device"))
    if one and other:
        is_measured = _headers(cells, proximity.ROLES["distance"]) and _headers(
            cells, proximity.ROLES["time"]
        )
        return bool((one | other) - _COMMON_HEADERS or is_measured or _has_clock_times(cells))
    if list(cells.columns) not in (list("123"), list("1234")):
        return False
    # No headers: a time, and two different ids from one range.
    first, second = cells["2"], cells["3"]
    if (first == second).any():
        return False
    numbers = cells.apply(pd.to_numeric, errors="coerce")
    in_range = numbers["3"].between(numbers["2"].min(), numbers["2"].max()).mean() > 0.5
    return bool(in_range or second.isin(first).mean() > 0.2)
