"""The time axis of a case file: plausible dates, days or weeks, new or cumulative counts."""

import re
from collections import defaultdict
from typing import Literal

import numpy as np
import pandas as pd

from covdash.data import limits
from covdash.data.importing.case_columns import says_cumulative, says_new
from covdash.data.importing.case_overlaps import insist_on_repeats
from covdash.data.importing.case_rows import CaseRows
from covdash.data.importing.upload import Upload
from covdash.data.readers.dates import monthly
from covdash.data.readers.matching import RegionMatcher, identity, split_kind
from covdash.data.readers.words import key, relabel
from covdash.errors import InputError
from covdash.i18n import Message

KEYS = ("date", "region", "onset", "age", "sex")
_STRAY_GAP_DAYS = 3 * 365


def summed(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each combination of date, region and details, with the counts as integers."""
    keys = [name for name in KEYS if name in rows]
    # One integer for each row that sorts as its keys do needs far less memory than a groupby.
    order, size = np.zeros(len(rows), np.int64), 1
    for name in keys:
        codes, values = pd.factorize(rows[name], sort=True, use_na_sentinel=False)
        if (size := size * len(values)) >= 2**63:
            order, size = np.unique(order, return_inverse=True)[1], len(rows) * len(values)
        order *= len(values)
        order += codes
    position = np.argsort(order)
    starts = np.flatnonzero(np.diff(order[position], prepend=-1))
    table = rows[keys].iloc[position[starts]].reset_index(drop=True)
    for name in rows.columns.drop(keys):
        sums = np.add.reduceat(rows[name].to_numpy(na_value=0)[position], starts, dtype=float)
        table[name] = sums.astype("int32" if np.abs(sums).max(initial=0) < 2**31 else "int64")
    return table


def check_dates(upload: Upload, rows: pd.DataFrame) -> None:
    file = upload.reading.file
    days = np.sort(rows["date"].dropna().unique().to_numpy())
    if not len(days):
        raise InputError("{file} has no case with a date.", file=file)
    gaps = np.diff(days) / np.timedelta64(1, "D")
    if len(gaps) and gaps.max() > _STRAY_GAP_DAYS:
        before = (rows["date"] <= days[gaps.argmax()]).to_numpy()
        stray = rows["date"][before if before.mean() < 0.5 else ~before].dropna()
        if stray.nunique() <= max(1, len(days) // 20):
            raise InputError(
                "{file}, row {row}: {day} lies years away from all other dates. Correct it.",
                file=file,
                row=stray.index[0],
                day=stray.iloc[0],
            )
    limits.check(file, int(gaps.sum()), limits.DAYS, "days")


def time_step(upload: Upload, found: CaseRows) -> Literal["day", "week"]:
    """Decide between days and weeks, and date each week by its first day."""
    if found.are_weeks:
        return "week"
    days = pd.DatetimeIndex(found.rows["date"].dropna().unique()).sort_values()
    gaps = np.diff(days).astype("timedelta64[D]").astype(int)
    header = key(upload.columns["date"] or "")
    says_week = bool(re.search("week|woche|kw", header))
    if len(gaps) >= 2 and gaps.min() >= 28 and (gaps % 7).any() and not found.is_listing:
        raise monthly(upload.reading)
    if len(gaps) >= 8 and gaps.min() >= 4 and (gaps == 7).mean() >= 0.75 and (gaps % 7).any():
        usual = np.bincount(days.dayofweek).argmax()
        late = (found.rows["date"].dt.dayofweek - usual + 3) % 7 - 3
        found.rows["date"] -= pd.to_timedelta(late, unit="D")
        upload.reading.note(Message("Weekly reports on another weekday count in the nearest week."))
        gaps = np.full(len(gaps), 7)
    if (gaps % 7).any() or found.is_rki or not (says_week or (len(gaps) >= 2 and gaps.min() == 7)):
        return "day"
    answer = upload.reading.ask(
        "week-date",
        Message(
            "{file} counts by week. Which day of the week does its date give?",
            file=upload.reading.file,
        ),
        {"first": Message("The first day"), "last": Message("The last day")},
        assume="last" if re.search("(?<!kal)(?<!cal)end", header) else "first",
    )
    if answer == "last":
        found.rows["date"] -= pd.Timedelta(days=6)
    return "week"


def as_new_counts(upload: Upload, found: CaseRows, matcher: RegionMatcher | None) -> pd.DataFrame:
    """The rows, with running totals turned into new counts."""
    rows = found.rows
    if found.is_listing:
        return rows
    groups = ["series", *(name for name in KEYS[2:] if name in rows)]
    rows = rows.assign(series=relabel(rows["region"], _series_of(upload, rows, matcher).get).array)
    by = [*groups, "date", "region"]
    totals = rows.groupby(by, dropna=False, observed=True).sum(min_count=1)
    verdict = None
    for what in ("cases", "deaths"):
        if what not in totals:
            continue
        known = totals[what].notna().to_numpy() & totals.index.get_level_values("date").notna()
        series = totals[what][known]
        steps = series.groupby(level=groups, dropna=False, observed=True).diff()
        verdict = _new_or_cumulative(upload, what, steps, verdict)
        if verdict == "cumulative":
            insist_on_repeats(upload)  # Two running totals for one date hardly add up.
            totals.loc[known, what] = steps.fillna(series).to_numpy()
            if what == "cases" and (first := series[steps.isna()].sum()):
                upload.reading.note(
                    Message(
                        "The running totals start at {count:,.0f} cases. These count on the first "
                        "date of their region.",
                        count=first,
                    )
                )
    return totals.reset_index().drop(columns="series")


def _series_of(upload: Upload, rows: pd.DataFrame, matcher: RegionMatcher | None) -> dict[str, str]:
    """A name for each label's series. A running total goes on when its spelling changes."""
    by_hand = upload.own_matches()
    spellings: defaultdict[object, list[str]] = defaultdict(list)
    for label in rows["region"].unique():
        meant = by_hand.get(label.casefold()) or label
        ids = matcher.find(meant) if matcher else []
        own = identity(meant) if re.search(r"\d", meant) else split_kind(meant)
        spellings[ids[0] if len(ids) == 1 else own].append(label)
    series = {}
    for labels in spellings.values():
        take_turns = len(labels) > 1 and not (
            rows.loc[rows["region"].isin(labels), ["region", "date"]]
            .drop_duplicates()
            .duplicated("date")
            .any()
        )
        series.update({label: labels[0] if take_turns else label for label in labels})
    return series


def _new_or_cumulative(upload: Upload, what: str, steps: pd.Series, of_cases: str | None) -> str:
    """New counts go up and down. Running totals rise in uneven steps, and hardly ever fall."""
    header = upload.columns[what] or ""
    changes = steps.dropna().to_numpy()
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    dates = steps.index.get_level_values("date").nunique()
    assume: str | None
    if says_cumulative(header):
        assume = "cumulative"
    elif says_new(header) or falls > 0.1 * rises:
        assume = "new"
    elif of_cases or "total" in key(header):
        assume = of_cases or "cumulative"
    elif rises >= 3 and ("gesamt" in key(header) or says_cumulative(upload.title)):
        assume = "cumulative"
    elif rises < (15 if dates < 5 else 6):
        assume = "new"
    else:
        is_uneven = (np.diff(changes) < -1).sum() > 2 * len(changes) / dates
        assume = "cumulative" if dates >= 14 and rises >= 25 + 30 * falls and is_uneven else None
    file = upload.reading.file
    return upload.reading.ask(
        "counts" if what == "cases" else "death-counts",
        Message("Are the cases in {file} new cases, or cumulative totals?", file=file)
        if what == "cases"
        else Message("Are the deaths in {file} new deaths, or cumulative totals?", file=file),
        {"new": Message("New in each day or week"), "cumulative": Message("Cumulative totals")},
        assume=assume,
    )
