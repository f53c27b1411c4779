"""A case file of any layout as rows of date, region label and counts."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covdash.data.importing import case_columns, case_overlaps, layouts, rki, survstat
from covdash.data.importing.case_details import DETAILS
from covdash.data.importing.case_labels import region_labels
from covdash.data.importing.upload import Upload
from covdash.data.readers import strata
from covdash.data.readers.grid import is_filled
from covdash.data.readers.matching import RegionMatcher
from covdash.data.readers.numbers import parse_numbers
from covdash.data.readers.words import distinct, flags, is_missing, key
from covdash.i18n import Message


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
    is_survstat = survstat.recognise(upload)
    is_wide = "cases" in upload.columns and not is_rki
    if not is_rki and not is_wide:
        is_wide = layouts.make_long(upload, matcher, "cases") or case_columns.unpivot_groups(upload)
    case_columns.choose_columns(upload, is_wide)
    counted = upload.columns["cases"]
    upload.layout = upload.layout or (
        Message("One row for each region and date") if counted else Message("One row for each case")
    )
    layouts.drop_totals(upload, _means_all, counted)
    if not is_rki:
        case_overlaps.keep_one_subject(upload)
        if counted:
            case_overlaps.fill_groups(upload)
            case_overlaps.settle_repeats(upload, "cases", "deaths")
    if is_wide:
        _drop_empty_week(upload)
        _note_unused(upload)
        cases = parse_numbers(table.cells[counted], reading, whole=True)
        if not is_survstat:  # It leaves every zero out.
            _note_withheld(upload, cases)
    elif counted:
        cases = _counts(upload)
    else:
        cases = pd.Series(1.0, table.cells.index)
    dates, are_weeks = layouts.read_dates(upload)
    case_overlaps.refuse_repeated_weeks(upload)
    region = upload.columns["region"]
    labels = table.cells[region] if is_rki and region else region_labels(upload, matcher)
    rows = pd.DataFrame({"date": dates.array, "region": labels.array}, dates.index, copy=False)
    rows["cases"] = cases.array
    del dates, cases  # With millions of rows, each copy counts.
    for role, read in DETAILS.items():
        if header := upload.columns.get(role):
            rows[role] = read(upload, table.cells[header]).array
    if is_rki:
        rki.apply_status(upload, rows)
    elif counted:
        rows = case_overlaps.without_sums(upload, rows)
        if "age" in rows:
            case_overlaps.refuse_nested_ages(upload, rows)
    about = _about(upload, labels)
    about = about[about.index.isin(rows["region"].unique())]
    is_german = (
        is_rki
        or is_survstat
        or key(region or "") in ("ags", "ags5", "idlandkreis", "kreisschlussel")
    )
    return CaseRows(rows, about, are_weeks, is_rki, is_german, is_rki or not counted)


def _means_all(role: str, text: str) -> bool:
    return role in ("age", "sex") and strata.means_all(text)


def _drop_empty_week(upload: Upload) -> None:
    """Exports list week 53 even in years that have none."""
    table = upload.read()
    last = flags(table.cells[upload.columns["date"]], lambda t: re.fullmatch(r"(.*\D)?53", t))
    is_empty = ~flags(table.cells[upload.columns["cases"]], lambda text: text.strip("0"))
    if (last & is_empty).any():
        table.cells = table.cells[~(last & is_empty)]


def _note_unused(upload: Upload) -> None:
    """Beside columns of counts, any other column of numbers may have been meant as one."""
    cells = upload.read().cells
    free = [h for h in upload.free_headers() if is_filled(cells[h]).any()]
    if unused := [h for h in free if layouts.is_numeric(cells[h])]:
        upload.reading.note(
            Message("Columns of numbers that were not used: {columns}.", columns=unused[:12])
        )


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
        groups = [cells[h].array for h in upload.headers_of("age", "sex")]
        each = people.groupby([codes, *groups]).last()
        # With age groups, the column is either the group's size or the region's, repeated.
        by_region = each.groupby(level=0)
        total = by_region.max().where(by_region.nunique() == 1, by_region.sum())
        about["population"] = total.where(total > 0).reindex(range(len(texts))).array
    return about
