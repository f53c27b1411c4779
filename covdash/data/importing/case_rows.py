"""A case file of any layout as rows of date, region label and counts."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covdash.data.importing import layouts, rki
from covdash.data.importing.upload import Upload
from covdash.data.readers import strata
from covdash.data.readers.dates import looks_like_date, parse_dates
from covdash.data.readers.grid import is_filled
from covdash.data.readers.headers import is_known, named, rank
from covdash.data.readers.matching import RegionMatcher
from covdash.data.readers.numbers import parse_numbers
from covdash.data.readers.words import distinct, flags, is_missing, key, relabel
from covdash.i18n import Message

_SAYS_CUMULATIVE = re.compile("cum|kum")
_NOT_A_COUNT = re.compile(r".*(id|nr|nummer|code|plz|zip|lat|lon|long|itude)|\d*|index|unnamed0")
_SUBJECT = re.compile(
    "indicator|indikator|variable|metric|measure|merkmal|kennzahl|(case)?type|typ|status"
    "|disease|krankheit|erreger|pathogen|diagnos(e|is)"
)
_YES = re.compile("1|10|100|yes|y|ja|j|true|wahr|x|oui|dead|died|deceased|verstorben")
_NO = re.compile("0|00|000|no|n|nein|false|falsch|non|alive")
_SURVSTAT = re.compile(
    "(week|year|season).*ofnotification|melde(woche|jahr).*|seasonweek.*|saison.*"
)
_ONE_PER_ROW = "one-per-row"


@dataclass
class CaseRows:
    """``rows`` has the columns of the layer ``cases``, with the file's labels as ``region``.

    ``about`` has, by label, whichever of ``name``, ``state`` and ``population`` the file gives.
    """

    rows: pd.DataFrame
    about: pd.DataFrame
    are_weeks: bool
    is_rki: bool
    is_german: bool
    # One row per case, or per group of like cases: a date without a row had no cases.
    is_listing: bool


def read_case_rows(upload: Upload, matcher: RegionMatcher | None) -> CaseRows:
    table, reading = upload.read(), upload.reading
    is_rki = rki.recognise(upload)
    is_wide = not is_rki and layouts.make_long(upload, matcher, "cases")
    is_survstat = any(_SURVSTAT.fullmatch(key(cell)) for row in table.titles for cell in row)
    if is_survstat:
        upload.layout = Message("SurvStat export")
    _choose_columns(upload, is_wide)
    counted = upload.columns["cases"]
    upload.layout = upload.layout or (
        Message("One row for each region and date") if counted else Message("One row for each case")
    )
    layouts.drop_totals(upload, _means_all, counted)
    _keep_one_subject(upload)
    if is_wide:
        _drop_empty_week(upload)
        cases = parse_numbers(table.cells[counted], reading, whole=True)
        _note_withheld(upload, cases)
    elif counted:
        cases = _counts(upload)
    else:
        cases = pd.Series(1.0, table.cells.index)
    dates, are_weeks = layouts.read_dates(upload)
    region = upload.columns["region"]
    labels = table.cells[region] if region else _only_region(upload, matcher)
    rows = pd.DataFrame({"date": dates.array, "region": labels.array}, dates.index, copy=False)
    rows["cases"] = cases.array
    for role, read in _DETAILS.items():
        if header := upload.columns.get(role):
            rows[role] = read(upload, table.cells[header]).array
    about = _about(upload, labels)
    if is_rki:
        rows = rki.apply_status(upload, rows)
    elif counted and not is_wide:
        _note_repeats(upload)
    is_german = (
        is_rki
        or is_survstat
        or key(region or "") in ("ags", "ags5", "idlandkreis", "kreisschlussel")
    )
    return CaseRows(rows, about, are_weeks, is_rki, is_german, is_rki or not counted)


def _means_all(role: str, text: str) -> bool:
    return role in ("age", "sex") and strata.means_all(text)


def _choose_columns(upload: Upload, is_wide: bool) -> None:
    cells = upload.read().cells

    def new_first(role: str) -> str | None:
        found = named(upload.free_headers(), role)
        found.sort(key=lambda h: (rank(h, role), says_cumulative(h) or "total" in key(h)))
        return next(iter(found), None)

    if region := upload.header("region"):
        upload.header("region-name", lambda: layouts.guess_names(upload, cells[region]))
        upload.header("state", lambda: _guess_state(upload, cells[region]))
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


def _guess_counts(upload: Upload) -> str | None:
    """Without a header that says so, a column of numbers may be the counts, or anything else."""
    cells = upload.read().cells
    numeric = [
        h
        for h in upload.free_headers()
        if (rank(h, "value") is not None or not is_known(h))
        and not (upload.read().header_rows and _NOT_A_COUNT.fullmatch(key(h)))
        and is_filled(cells[h]).any()
        and layouts.is_numeric(cells[h])
    ]
    keys = [upload.columns.get(role) for role in ("date", "year", "region", "age", "sex")]
    repeats = cells.duplicated(list(filter(None, keys))).any()
    if not numeric and (repeats or not upload.columns["deaths"]):
        return None
    answer = upload.reading.ask(
        "cases-column",
        Message("Which column of {file} counts the cases?", file=upload.reading.file),
        {**{h: h for h in numeric[:30]}, _ONE_PER_ROW: Message("None: each row is one case")},
        assume=numeric[0] if len(numeric) == 1 and not repeats else None,
    )
    return None if answer == _ONE_PER_ROW else answer


def _keep_one_subject(upload: Upload) -> None:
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
                choices = {**{value: value for value in values}, "all": Message("All of them")}
                answer = upload.reading.ask(f"rows-{key(header)}", text, choices)
                if answer in values:
                    others = (table.cells[header] != answer).to_numpy()
                    table.leave_out(others, Message("About something else"))


def _drop_empty_week(upload: Upload) -> None:
    """Exports list week 53 even in years that have none."""
    table = upload.read()
    last = flags(table.cells[upload.columns["date"]], lambda t: re.fullmatch(r"(.*\D)?53", t))
    if (
        last.any()
        and not flags(table.cells[upload.columns["cases"]][last], lambda t: t.strip("0")).any()
    ):
        table.cells = table.cells[~last]


def _note_withheld(upload: Upload, cases: pd.Series) -> None:
    if cases.isna().any():
        upload.reading.note(
            Message("Cells without a number add no cases: {count:,}.", count=cases.isna().sum())
        )


def _counts(upload: Upload) -> pd.Series:
    """The cases of each row. A row with neither cases nor deaths is left out."""
    table, deaths = upload.read(), upload.columns["deaths"]
    if not deaths:
        return layouts.read_values(upload, "cases", whole=True)
    cases = parse_numbers(upload.column("cases"), upload.reading, whole=True)
    empty = cases.isna().to_numpy() & flags(table.cells[deaths], is_missing)
    if empty.all():
        return layouts.read_values(upload, "cases", whole=True)
    table.leave_out(empty, Message("No number given"))
    _note_withheld(upload, cases[~empty])
    return cases[~empty]


def _only_region(upload: Upload, matcher: RegionMatcher | None) -> pd.Series:
    """A table of just dates and counts is about one place."""
    if (matcher and len(matcher.names) > 2) or (
        upload.chosen("region") is None
        and any(not layouts.is_numeric(upload.read().cells[h]) for h in upload.free_headers())
    ):
        raise upload.lacks("region")
    name = next(iter(matcher.names)) if matcher else upload.request.title or upload.request.name
    return pd.Series(name, upload.read().cells.index, dtype="category")


def _deaths(upload: Upload, column: pd.Series) -> pd.Series:
    if not upload.columns["cases"]:

        def is_mark(text: str) -> bool:
            return bool(_YES.fullmatch(key(text)) or _NO.fullmatch(key(text))) or looks_like_date(
                text
            )

        if layouts.share(column, is_mark) == 1:
            died = flags(column, lambda text: _YES.fullmatch(key(text)) or looks_like_date(text))
            return pd.Series(died.astype(float), column.index)
    return parse_numbers(column, upload.reading, whole=True)


def _onsets(upload: Upload, column: pd.Series) -> pd.Series:
    onsets = parse_dates(column, upload.reading, strict=False)
    _note_unread(upload, column, onsets)
    return onsets


def _ages(upload: Upload, column: pd.Series) -> pd.Series:
    ages = relabel(column, lambda text: None if strata.means_all(text) else strata.age_label(text))
    labels = ages.cat.categories.tolist()
    in_years = sum(label.isdigit() for label in labels) * 2 > len(labels)
    if in_years and (len(labels) > 25 or not upload.columns["cases"]):
        ages = relabel(ages, lambda label: strata.group_of(label, strata.USUAL_AGES))
    _note_unread(upload, column, ages)
    return ages


def _sexes(upload: Upload, column: pd.Series) -> pd.Series:
    sexes = relabel(column, lambda text: None if strata.means_all(text) else strata.sex_label(text))
    _note_unread(upload, column, sexes)
    return sexes


_DETAILS = {"deaths": _deaths, "onset": _onsets, "age": _ages, "sex": _sexes}


def _note_unread(upload: Upload, column: pd.Series, read: pd.Series) -> None:
    unread = read.isna().to_numpy() & ~flags(column, lambda t: is_missing(t) or strata.means_all(t))
    if unread.any():
        upload.reading.note(
            Message(
                "In the column '{column}', entries such as '{text}' count as unknown. Rows: "
                "{count:,}. Their cases are kept.",
                column=column.name,
                text=column[unread].iloc[0],
                count=unread.sum(),
            )
        )


def _note_repeats(upload: Upload) -> None:
    repeated = upload.read().cells.duplicated()
    if repeated.any():
        upload.reading.note(
            Message(
                "Rows that repeat an earlier row exactly were added up: {count:,}, first in row "
                "{row}. If they are copies, remove them and import the file again.",
                count=repeated.sum(),
                row=repeated.idxmax(),
            )
        )


def _about(upload: Upload, labels: pd.Series) -> pd.DataFrame:
    cells = upload.read().cells
    codes, texts = distinct(labels)
    first = np.unique(codes, return_index=True)[1]
    about = pd.DataFrame(index=pd.Index(texts, dtype="str"))
    for role, column in (("region-name", "name"), ("state", "state")):
        if header := upload.columns.get(role):
            about[column] = cells[header].iloc[first].astype("str").array
    if header := upload.columns.get("population"):
        people = parse_numbers(cells[header], upload.reading, whole=True)
        groups = [cells[h].array for role in ("age", "sex") if (h := upload.columns.get(role))]
        each = people.groupby([codes, *groups]).last()
        # With age groups, the column is either the group's size or the region's, repeated.
        by_region = each.groupby(level=0)
        total = by_region.max().where(by_region.nunique() == 1, by_region.sum())
        about["population"] = total.where(total > 0).reindex(range(len(texts))).array
    return about
