"""Which columns of a case file hold what, and which of its rows are about cases."""

import re

import pandas as pd

from covdash.data.importing import layouts
from covdash.data.importing.upload import Upload
from covdash.data.readers import strata
from covdash.data.readers.grid import is_filled
from covdash.data.readers.headers import is_known, named, rank
from covdash.data.readers.matching import is_kind
from covdash.data.readers.words import distinct, is_total, key, kind_of
from covdash.i18n import Message

_SAYS_CUMULATIVE = re.compile("cum|kum")
_NOT_A_COUNT = re.compile(
    r"(?!covid).*(id|nr|nummer|code|plz|zip|lat|lon|long|itude)|month|monat|index|unnamed0"
)
_SUBJECT = re.compile(
    "indicator|indikator|variable|metric|measure|merkmal|kennzahl|(case)?type|typ|status"
    "|disease|krankheit|erreger|pathogen|diagnos(e|is)"
)
_ONE_PER_ROW = "one-per-row"


def unpivot_groups(upload: Upload) -> bool:
    """Stack a table that has one column of counts for each age group or sex. True if so."""
    if (
        "cases" in upload.columns
        or upload.chosen("cases") is not None
        or upload.best_named("cases")
    ):
        return False
    cells = upload.read().cells
    free = [h for h in upload.free_headers() if not is_total(h) and layouts.is_numeric(cells[h])]
    for role, label in (("age", strata.age_label), ("sex", strata.sex_label)):
        groups = [h for h in free if label(h) and kind_of(h) != "number"]
        if len(groups) > max(1, len(free) / 2) and not upload.best_named(role):
            across = [h for h in free if not is_known(h)]
            layouts.unpivot(upload, across, role, "cases")
            upload.layout = upload.layout or Message("One column for each age group or sex")
            return True
    return False


def choose_columns(upload: Upload, is_wide: bool) -> None:
    cells = upload.read().cells

    def new_first(role: str) -> str | None:
        found = named(upload.free_headers(), role)
        found.sort(key=lambda h: (rank(h, role), says_cumulative(h) or "total" in key(h)))
        return next(iter(found), None)

    if region := upload.header("region"):
        upload.header("region-name", lambda: layouts.guess_names(upload, cells[region]))
        upload.header("state", lambda: _guess_state(upload, cells[region]))
        upload.header("region-kind", lambda: _guess_kind(upload))
    upload.header("deaths", lambda: None if is_wide else new_first("deaths"))
    for role in ("population", "onset", "age", "sex"):
        upload.header(role)
    upload.header("cases", lambda: new_first("cases") or _guess_counts(upload))


def says_cumulative(header: str) -> bool:
    return bool(_SAYS_CUMULATIVE.search(key(header)))


def _guess_state(upload: Upload, labels: pd.Series) -> str | None:
    """A coarser column of regions, in which each label lies in one."""
    cells = upload.read().cells
    for header in sorted(
        named(upload.free_headers()[:100], "region"), key=lambda h: layouts.is_numeric(cells[h])
    ):
        if rank(header, "region") != 3 and 1 < cells[header].nunique() < labels.nunique():
            return header
    return None


def _guess_kind(upload: Upload) -> str | None:
    """A column that says "Stadt" or "Landkreis" beside a bare name."""
    cells = upload.read().cells
    free = upload.free_headers()[:100]
    return next((h for h in free if layouts.share(cells[h], is_kind) > 0.6), None)


def _guess_counts(upload: Upload) -> str | None:
    """Without a header that says so, a column of numbers may be the counts, or anything else."""
    cells = upload.read().cells
    numeric = [
        h
        for h in upload.free_headers()
        if is_filled(cells[h]).any() and layouts.is_numeric(cells[h])
    ]
    has_headers = bool(upload.read().header_rows)
    likely = [
        h
        for h in numeric
        if (rank(h, "value") is not None or not is_known(h) or rank(h, "other-number") is not None)
        and not (has_headers and _NOT_A_COUNT.fullmatch(key(h)))
    ]
    keys = [upload.columns.get(role) for role in ("date", "year", "region", "age", "sex")]
    repeats = cells.duplicated(list(filter(None, keys))).any()
    deaths = upload.columns["deaths"]
    assume = None
    if not likely and (repeats or not deaths or not layouts.is_numeric(cells[deaths])):
        assume = _ONE_PER_ROW
    elif len(likely) == 1 and not repeats and rank(likely[0], "other-number") is None:
        assume = likely[0]
    answer = upload.reading.ask(
        "cases-column",
        Message("Which column of {file} counts the cases?", file=upload.reading.file),
        {
            **{h: h for h in (likely or numeric)[:30]},
            _ONE_PER_ROW: Message("None: each row is one case"),
        },
        assume=assume,
    )
    return None if answer == _ONE_PER_ROW else answer


def keep_one_subject(upload: Upload) -> None:
    """A file may stack cases and deaths, or several diseases. Adding them up would be wrong."""
    table = upload.read()
    for header in upload.free_headers()[:100]:
        if header in table.cells and _SUBJECT.fullmatch(key(header)):
            values = [text for text in distinct(table.cells[header])[1] if text]
            if 1 < len(values) <= 100:
                text = Message(
                    "The column '{column}' in {file} has several values. Which rows count as "
                    "cases?",
                    column=header,
                    file=upload.reading.file,
                )
                choices: dict[str, Message | str] = {value: value for value in values}
                choices["all"] = Message("All of them")
                answer = upload.reading.ask(f"rows-{key(header)}", text, choices)
                if answer in values:
                    others = (table.cells[header] != answer).to_numpy()
                    table.leave_out(others, Message("About something else"))
