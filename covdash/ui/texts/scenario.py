"""Sentences computed from a comparison of scenarios."""

from collections.abc import Mapping

import pandas as pd

from covdash.figures.scenario import flag_of, rounded, term_of
from covdash.i18n import tr
from covdash.models.result import Result
from covdash.models.seird import flags


def _is_cut(result: Result) -> bool:
    return bool(result["scenarios"]["percent"].notna().all())


def names(result: Result, places: Mapping[str, str], nation: str) -> dict[int, str]:
    """A short name for each scenario."""
    found = {0: tr("No change") if _is_cut(result) else tr("As it was")}
    for row in result["scenarios"].iloc[1:].itertuples():
        where = (
            tr("everywhere") if row.where == nation else tr("in {place}", place=places[row.where])
        )
        if _is_cut(result):
            found[row.scenario] = tr("{cut:.0%} cut {where}", cut=row.percent / 100, where=where)
        else:
            found[row.scenario] = tr("Earlier {where}", where=where)
    return found


def no_number(flag: str, place: str) -> str:
    if flag == flags.NOT_CONVERGED:
        return tr("The fit for {place} did not converge. Try fewer NPI dates.", place=place)
    return tr(
        "{place} has too few cases for a projection. Add neighbouring districts, or show the cases "
        "of a wider area.",
        place=place,
    )


def premise(result: Result) -> str:
    first = result["scenarios"].iloc[1]
    values = {"first": first["start"], "last": result["incidence"]["date"].max()}
    until = first["start"] + pd.Timedelta(days=first["days"])
    if _is_cut(result):
        return tr(
            "The cut lasts from {first:day} to {until:day}, and cases are counted until "
            "{last:day}. All else stays as it is. Brackets are 95% intervals.",
            **values,
            until=until - pd.Timedelta(days=1),
        )
    return tr(
        "The change in R that followed {until:day} comes on {first:day} instead, and cases are "
        "counted until {last:day}. Brackets are 95% intervals.",
        **values,
        until=until,
    )


def averted(result: Result, key: str, place: str, named: Mapping[int, str]) -> str:
    """The most local scenario's effect on an area, against the widest one's."""
    if flag := flag_of(result, key):
        return no_number(flag, place)
    rows = rounded(term_of(result, "averted", key))
    cases, lower, upper = rows.loc[1]
    values = {"scenario": named[1], "place": place}
    if lower > 0:
        text = tr(
            "{scenario}: the model projects {cases:,.0f} fewer cases in {place} ({lower:,.0f} to "
            "{upper:,.0f}).",
            **values, cases=cases, lower=lower, upper=upper,
        )  # fmt: skip
    elif upper < 0:
        text = tr(
            "{scenario}: the model projects {cases:,.0f} more cases in {place} ({lower:,.0f} to "
            "{upper:,.0f}).",
            **values, cases=-cases, lower=-upper, upper=-lower,
        )  # fmt: skip
    else:
        text = tr("{scenario}: the model projects no clear change in {place}.", **values)
    if len(rows) == 2:
        return text
    cases, lower, upper = rows.iloc[-1]
    widest = named[rows.index[-1]]
    if lower > 0:
        return f"{text} " + tr("{scenario}: {cases:,.0f} fewer.", scenario=widest, cases=cases)
    if upper < 0:
        return f"{text} " + tr("{scenario}: {cases:,.0f} more.", scenario=widest, cases=-cases)
    return text


def course(result: Result, key: str, place: str, named: Mapping[int, str]) -> str:
    rows = rounded(term_of(result, "incidence", key))
    value, lower, upper = rows.loc[0]
    return tr(
        "With no change, the model has an incidence of {value:,.0f} ({lower:,.0f} to {upper:,.0f}) "
        "in {place} on {day:day}. {scenario}: {other:,.0f}.",
        value=value,
        lower=lower,
        upper=upper,
        place=place,
        day=result["incidence"]["date"].max(),
        scenario=named[1],
        other=rows.loc[1, "estimate"],
    )


def spill_over(result: Result, scenario: int, country: str) -> str:
    """How much of a scenario's effect falls outside the area in which it acts."""
    where = result["scenarios"]["where"].iloc[scenario]
    if where == country:
        share, lower, upper = term_of(result, "averted_share", country).loc[scenario]
        if lower > 0 or upper < 0:
            return tr(
                "Across the country, cases change by {share:+.0%} ({lower:+.0%} to {upper:+.0%}).",
                share=-share,
                lower=-upper,
                upper=-lower,
            )
    else:
        share, lower, upper = term_of(result, "elsewhere_share", where).loc[scenario]
        if pd.notna(share):
            return tr(
                "{share:.0%} ({lower:.0%} to {upper:.0%}) of the effect falls outside the area "
                "that acts.",
                share=share,
                lower=lower,
                upper=upper,
            )
    return tr("This scenario has no clear effect, so the map says little.")
