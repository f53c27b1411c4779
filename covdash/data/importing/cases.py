"""A case file becomes the layer ``cases``, and settles which regions the dataset has."""

from dataclasses import replace

import pandas as pd

from covdash.data import limits
from covdash.data.importing import case_series, hierarchy, rki
from covdash.data.importing.case_regions import assign_regions
from covdash.data.importing.case_rows import CaseRows, read_case_rows
from covdash.data.importing.draft import Draft
from covdash.data.importing.new_regions import SUBTOTAL
from covdash.data.importing.upload import Upload
from covdash.data.readers.words import relabel
from covdash.errors import InputError
from covdash.i18n import Message
from covdash.progress import report

# A newer issue of a file may move or retract this share of the earlier cases.
_REVISED_SHARE = 0.01


def read_cases(upload: Upload, draft: Draft) -> dict[str, pd.DataFrame]:
    matcher = draft.matcher if "regions" in draft.tables else None
    found = read_case_rows(upload, matcher)
    upload.table = None
    report(0.8, Message("Counting the cases"))
    case_series.check_dates(upload, found.rows)
    step = case_series.time_step(upload, found)
    cases = case_series.as_new_counts(upload, found, matcher)
    cases = place(upload, draft, found, cases)
    if found.is_rki:  # What is left of retracted rows.
        cases = cases[cases.filter(["cases", "deaths"]).any(axis=1)].reset_index(drop=True)
    steps = (cases["date"].max() - cases["date"].min()).days // (7 if step == "week" else 1) + 1
    limits.check(
        upload.reading.file, steps * len(draft.regions.ids()), limits.REGION_STEPS, "steps"
    )
    for detail in ("onset", "age", "sex"):
        if detail in cases and cases[detail].isna().all():
            cases = cases.drop(columns=detail)
    if "deaths" in cases and found.rows["deaths"].isna().all():
        cases = cases.drop(columns="deaths")
    upload.totals += [
        (label, cases[what].sum()) for what, label in _TOTALS.items() if what in cases
    ]
    if not found.is_listing:
        _note_gaps(upload, cases, step)
    cases = _with_earlier(upload, draft, cases, step)
    draft.meta = replace(
        draft.meta,
        step=step,
        deaths_dated_by="report" if found.is_listing else "death",
        incomplete_days=rki.INCOMPLETE_DAYS if found.is_rki else 0,
        default_start=None,
        default_end=None,
    )
    return {"cases": cases}


_TOTALS = {"cases": Message("Cases"), "deaths": Message("Deaths")}


def place(upload: Upload, draft: Draft, found: CaseRows, cases: pd.DataFrame) -> pd.DataFrame:
    """Replace the file's labels by ids. Cases whose region is not found are kept without one."""
    totals = cases.groupby("region", observed=True)["cases"].sum()
    totals = totals.set_axis(totals.index.astype("str")).reindex(found.about.index, fill_value=0)
    ids = assign_regions(upload, draft, found, totals)
    sums = [label for label, id_ in ids.items() if id_ == SUBTOTAL]
    rows = found.rows.index[found.rows["region"].isin(sums)]
    upload.reading.leave_out(
        Message("Regions that overlap with others in the file"),
        rows.unique().to_numpy(),
        totals[sums].sum(),
    )
    cases = cases[~cases["region"].isin(sums)] if sums else cases
    cases = cases.assign(region=relabel(cases["region"], ids.get))
    if "population" in found.about:
        _take_population(draft, found.about["population"].groupby(ids).max())
    if cases["region"].isna().all():
        raise InputError("{file} has no case with a region.", file=upload.reading.file)
    return case_series.summed(cases)


def _take_population(draft: Draft, people: pd.Series) -> None:
    rows = hierarchy.lineage(draft)
    rows["population"] = people.reindex(rows.index).fillna(rows["population"])
    draft.tables["regions"] = hierarchy.regions_table(rows)


def _note_gaps(upload: Upload, cases: pd.DataFrame, step: str) -> None:
    dates = pd.date_range(
        cases["date"].min(), cases["date"].max(), freq="7D" if step == "week" else "D"
    )
    given = len(cases[["date", "region"]].dropna().drop_duplicates())
    if absent := len(dates) * cases["region"].nunique() - given:
        upload.reading.note(
            Message(
                "Combinations of region and date that have no row count as no cases: {count:,}.",
                count=absent,
            )
        )


def _with_earlier(upload: Upload, draft: Draft, cases: pd.DataFrame, step: str) -> pd.DataFrame:
    """A newer file replaces the cases. If it does not cover their dates, the user decides."""
    old = draft.old_cases
    if old is None:
        return cases
    outside = old[(old["date"] < cases["date"].min()) | (old["date"] > cases["date"].max())]
    if (
        outside["cases"].sum() <= _REVISED_SHARE * old["cases"].sum()
        and "earlier" not in upload.reading.answers
    ):
        return cases
    choices = {"replace": Message("Drop them: use only the new file")}
    offset = (old["date"].min() - cases["date"].min()).days
    if step == draft.meta.step and (step == "day" or offset % 7 == 0):
        choices["keep"] = Message("Keep them beside the new file's")
    text = Message(
        "The dataset has {count:,} cases on dates that {file} does not cover. What should happen "
        "to them?",
        count=outside["cases"].sum(),
        file=upload.reading.file,
    )
    if upload.reading.ask("earlier", text, choices) == "replace":
        return cases
    both = pd.concat([outside.drop(columns="new", errors="ignore"), cases], ignore_index=True)
    limits.check(
        upload.reading.file, (both["date"].max() - both["date"].min()).days, limits.DAYS, "days"
    )
    labels = [name for name in ("region", "age", "sex") if name in both]
    return case_series.summed(both.astype(dict.fromkeys(labels, "category")))
