"""Rows of a case file that would count the same cases twice: copies, other subjects and sums."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from covdash.data.importing.upload import Upload
from covdash.data.readers.grid import is_filled
from covdash.data.readers.headers import rank
from covdash.data.readers.reading import OpenQuestionError
from covdash.data.readers.strata import age_range
from covdash.data.readers.words import distinct, key
from covdash.errors import InputError
from covdash.i18n import Message

_SUBJECT = re.compile(
    "indicator|indikator|variable|metric|measure|merkmal|kennzahl|(case)?type|typ|status"
    "|disease|krankheit|erreger|pathogen|diagnos(e|is)|virus|meldekategorie"
)
_ISSUE = re.compile("(daten)?stand|asof(date)?|version|issue(date)?|release(date)?|snapshot(date)?")
_KEYS = ("date", "year", "region", "state", "region-kind", "onset", "age", "sex")
_MOST_VALUES = 100
# Fewer rows or cases than these may equal their sum by chance.
_FEWEST_SUMMANDS, _SMALLEST_SUM = 3, 10


def keep_one_subject(upload: Upload) -> None:
    """A file may stack cases and deaths, several diseases, or several issues of itself.

    Adding them up would be wrong. Any other column that splits the counts is summed over, openly.
    """
    table = upload.read()
    free = [h for h in upload.free_headers()[:100] if h in table.cells]
    if not free:
        return
    keys = upload.headers_of(*_KEYS)
    repeats = int(table.cells.duplicated(keys).sum()) if upload.columns["cases"] else 0
    for header in free:
        is_subject = bool(_SUBJECT.fullmatch(key(header)))
        if not is_subject and repeats * 3 < len(table.cells):
            continue
        values = [text for text in distinct(table.cells[header])[1] if text]
        if not 1 < len(values) <= _MOST_VALUES:
            continue
        if not is_subject and table.cells.duplicated([*keys, header]).any():
            continue
        is_doubtful = (
            is_subject
            or _ISSUE.fullmatch(key(header))
            or any(rank(value, "deaths") is not None for value in values)
        )
        text = Message(
            "The column '{column}' in {file} has several values. Which rows count as cases?",
            column=header,
            file=upload.reading.file,
        )
        choices: dict[str, Message | str] = {value: value for value in values}
        choices["all"] = Message("All of them")
        answer = upload.reading.ask(
            f"rows-{key(header)}", text, choices, assume=None if is_doubtful else "all"
        )
        if answer in values:
            others = (table.cells[header] != answer).to_numpy()
            table.leave_out(others, Message("About something else"))
        if not is_subject:
            return


def settle_repeats(upload: Upload, *roles: str) -> None:
    """Rows that differ in nothing but the counts in ``roles`` are late reports, or else copies."""
    table = upload.read()
    labels = table.cells.drop(columns=upload.headers_of(*roles))
    repeated = labels.duplicated()
    if not repeated.any():
        return
    # Late reports come here and there. If all comes again, two tables were pasted together.
    originals = labels.index[labels.duplicated(keep=False) & ~repeated]
    is_doubled = len(originals) > max(4, 0.4 * len(labels))
    is_doubled = is_doubled and originals.max() < labels.index[repeated].min()
    answer = upload.reading.ask(
        "repeats",
        Message(
            "{file} has rows for the same place and time as an earlier row: {count:,}, first in "
            "row {row}. What are they?",
            file=upload.reading.file,
            count=repeated[repeated].index.nunique(),
            row=repeated.idxmax(),
        ),
        {
            "add": Message("Further counts: add them"),
            "first": Message("Copies or something else: use the first row"),
            "last": Message("Corrections: use the last row"),
        },
        assume=None if is_doubled else "add",
    )
    if answer != "add":
        table.leave_out(labels.duplicated(keep=answer).to_numpy(), Message("Repeated rows"))


def insist_on_repeats(upload: Upload) -> None:
    """Take back the assumption that repeated rows add up, and ask."""
    reading = upload.reading
    if "repeats" in reading.questions and "repeats" not in reading.answers:
        reading.questions["repeats"] = replace(reading.questions["repeats"], answer=None)
        raise OpenQuestionError(reading.questions["repeats"])


def refuse_repeated_weeks(upload: Upload) -> None:
    reading = upload.reading
    if {"year", "repeats"} <= reading.questions.keys() and "repeats" not in reading.answers:
        raise InputError(
            "{file} has no years, and lists some weeks or days twice. Add a column with the year "
            "of each row.",
            file=reading.file,
        )


def refuse_nested_ages(upload: Upload, rows: pd.DataFrame) -> None:
    spans = {age: span for age in rows["age"].dropna().unique() if (span := age_range(age))}
    for (outer, wide), (inner, narrow) in permutations(spans.items(), 2):
        if wide[0] <= narrow[0] and narrow[1] <= wide[1]:
            both = rows.loc[rows["age"].isin([outer, inner]), ["date", "region", "age"]]
            if both.drop_duplicates().duplicated(["date", "region"], keep=False).mean() > 0.9:
                raise InputError(
                    "{file}: the age group {outer} includes {inner}, so cases would count twice. "
                    "Remove the rows of one of them.",
                    file=upload.reading.file,
                    outer=outer,
                    inner=inner,
                )


def fill_groups(upload: Upload) -> None:
    """Pivot tables write a date or a region once, above the rows that belong to it."""
    table = upload.read()
    for header, other in permutations(upload.headers_of("date", "region"), 2):
        filled = is_filled(table.cells[header])
        if not filled[0] or not 1 < filled.sum() <= len(filled) / 2:
            continue
        labels = table.cells[header].array.take(np.flatnonzero(filled)[filled.cumsum() - 1])
        cells = table.cells.assign(**{header: labels})
        is_grouped = table.cells[header][filled].is_unique and is_filled(cells[other]).all()
        if is_grouped and not cells.duplicated(upload.headers_of(*_KEYS)).any():
            table.cells = cells
            upload.reading.note(
                Message("Empty cells in the column '{column}' repeat the one above.", column=header)
            )


def without_sums(upload: Upload, rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out the rows that lack a date or a region and hold the exact sum of the others."""
    undated, unplaced = rows["date"].isna().to_numpy(), (rows["region"] == "").to_numpy()
    if not (undated | unplaced).any():
        return rows
    whole = rows[~undated & ~unplaced]
    is_listed = rows["region"].isin(whole["region"].unique()).to_numpy()
    sums = np.zeros(len(rows), dtype=bool)
    for marked, by in (
        (unplaced & ~undated, rows["date"].array),
        (undated & is_listed, rows["region"].array),
        (undated & ~is_listed, np.zeros(len(rows))),
    ):
        stated = rows["cases"][marked].groupby(by[marked]).sum()
        parts = whole["cases"].groupby(by[~undated & ~unplaced]).agg(["sum", "count"])
        parts = parts.reindex(stated.index)
        is_telling = parts["count"].sum() >= _FEWEST_SUMMANDS and stated.sum() >= _SMALLEST_SUM
        if is_telling and (parts["sum"] == stated).all() and (parts["count"] > 1).any():
            sums |= marked
    if not sums.any():
        return rows
    text = Message(
        "Row {row} of {file} lacks a date or a region, and equals the sum of other rows. What is "
        "it?",
        row=rows.index[sums][0],
        file=upload.reading.file,
    )
    choices = {"total": Message("A total"), "add": Message("Further counts: add them")}
    if upload.reading.ask("sums", text, choices, assume="total") == "add":
        return rows
    upload.reading.leave_out(Message("Totals"), rows.index[sums].unique().to_numpy())
    return rows[~sums]
