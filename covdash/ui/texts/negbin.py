"""The negative binomial model in words."""

import numpy as np
import pandas as pd

from covdash.i18n import Message, format_value, tr
from covdash.models.result import Result

_TERMS = {
    "groups": Message("Age and sex mix"),
    "ar": Message("Cases the week before"),
    "neighbours": Message("Neighbours' cases"),
    "gini": Message("Concentrated meetings"),
    "staying": Message("Staying put"),
    "geographic": Message("Location"),
    "social": Message("Social ties"),
    "a": Message("Lasting local effect"),
    "b": Message("Last week's local effect"),
    "observed": Message("Chance, unexplained"),
    "male": Message("Male"),
    "c": Message("Constant c"),
    "dispersion": Message("Dispersion"),
    "tau_a": Message("Spread of lasting effects"),
    "tau_b": Message("Spread of last week's effects"),
}
_STAND_INS = {"gini": Message("Concentrated commuting"), "staying": Message("Fewer trips")}
_WHERE = {
    ("gini", False): Message("Where people met in fewer other districts"),
    ("gini", True): Message("Where commuting was concentrated on fewer districts"),
    ("staying", False): Message("Where more people stayed put"),
    ("staying", True): Message("Where trips had fallen further"),
}
MODELS = {
    "full": Message("This model"),
    "with_states": Message("With state effects"),
    "no_geographic": Message("Without location"),
    "no_social": Message("Without social ties"),
    "no_interaction": Message("Without the age and sex interaction"),
    "no_staying": Message("Without staying put"),
    "no_gini": Message("Without concentrated meetings"),
    "no_mobility_or_social": Message("Without mobility and social ties"),
    "no_long_term": Message("Without lasting local effects"),
    "no_last_week": Message("Without last week's local effects"),
    "no_district_effects": Message("Without any local effects"),
    "no_neighbours": Message("Without neighbours"),
}


def is_stand_in(result: Result, term: str) -> bool:
    name = f"{term}_stand_in"
    return name in result["diagnostics"]["name"].tolist() and bool(result.diagnostic(name))


def term_label(result: Result, term: str) -> str:
    if term in _STAND_INS and is_stand_in(result, term):
        return str(_STAND_INS[term])
    if term in _TERMS:
        return str(_TERMS[term])
    age = age_label(term.partition("age:")[2] or result["groups"]["age"].iloc[-1])
    return (
        tr("Male and aged {age}", age=age) if term.startswith("male") else tr("Aged {age}", age=age)
    )


def age_label(age: str) -> str:
    return age.replace("-", "–")


def group_label(age: str, sex: str) -> str:
    if not sex:
        return tr("Aged {age}", age=age_label(age))
    name = tr("Men") if sex == "male" else tr("Women")
    return f"{name} {age_label(age)}".strip()


def _changes(row: pd.Series) -> dict[str, float]:
    """A log effect's estimate and bounds as relative changes."""
    return {key: float(np.expm1(row[key])) for key in ("estimate", "lower", "upper")}


def own_finding(place: str, effect: pd.Series) -> tuple[str, str]:
    """The tile's value and sentence for one district, from its lasting effect."""
    change = _changes(effect)
    if effect["lower"] <= 0 <= effect["upper"]:
        return tr("As expected"), tr(
            "Weekly cases in {place} are in line with comparable districts ({lower:+.0%} to "
            "{upper:+.0%}).",
            place=place,
            **change,
        )
    return tr("{estimate:+.0%} locally", **change), tr(
        "Weekly cases in {place} differ lastingly from comparable districts ({lower:+.0%} to "
        "{upper:+.0%}).",
        place=place,
        **change,
    )


def wide_finding(effects: pd.DataFrame, leader: str) -> tuple[str, str]:
    """The same for several districts, given their lasting effects."""
    above = int((effects["lower"] > 0).sum())
    if not above:
        return tr("As expected"), tr("No district has lastingly more cases than comparable ones.")
    return tr("{count:,} of {total:,} above", count=above, total=len(effects)), tr(
        "{name} leads the districts with lastingly more cases than comparable ones.", name=leader
    )


def why(result: Result, factors: pd.Series, place: str, reference: str) -> str:
    """The rate ratio, and the largest factor that points the same way."""
    ratio = float(factors.prod())
    if abs(np.log(ratio)) < 0.03:
        return tr(
            "The rate in {place} was about the same as in {reference}.",
            place=place,
            reference=reference,
        )
    pulls = np.log(factors.drop(["ar", "observed"])) * np.sign(np.log(ratio))
    values = {"place": place, "ratio": ratio, "reference": reference}
    if pulls.max() < 0.02:
        return tr(
            "The rate in {place} was {ratio:.2f} times that in {reference}. No trait of the place "
            "accounts for much of that.",
            **values,
        )
    return tr(
        "The rate in {place} was {ratio:.2f} times that in {reference}. Largest factor besides "
        "earlier cases: {term} ({change:+.0%}).",
        term=term_label(result, pulls.idxmax()),
        change=factors[pulls.idxmax()] - 1,
        **values,
    )


def groups(table: pd.DataFrame) -> str:
    """The group that differs most from the first."""
    others = table.iloc[1:][~table["weak"].iloc[1:]]
    if others.empty:
        return tr("There are too few cases to compare the groups.")
    clear = others[(others["lower"] > 1) | (others["upper"] < 1)]
    if clear.empty:
        return tr("Other things equal, weekly cases do not clearly differ between these groups.")
    row = clear.loc[np.log(clear["estimate"]).abs().idxmax()]
    return tr(
        "{group} differ most from {first}: {estimate:+.0%} weekly cases ({lower:+.0%} to "
        "{upper:+.0%}), other things equal.",
        group=group_label(row["age"], row["sex"]),
        first=group_label(*table[["age", "sex"]].iloc[0]),
        **{key: row[key] - 1 for key in ("estimate", "lower", "upper")},
    )


def district_effect(term: str, place: str, effect: pd.Series, week: pd.Timestamp) -> str:
    ratio = {key: float(np.exp(effect[key])) for key in ("estimate", "lower", "upper")}
    sized = tr("{estimate:.2f} times ({lower:.2f} to {upper:.2f})", **ratio)
    sentences = {
        "a": Message(
            "Week after week, {place} had {sized} the cases of comparable districts.",
            place=place,
            sized=sized,
        ),
        "b": Message(
            "In the week from {week:day}, {place} had {sized} the cases expected of it.",
            week=week,
            place=place,
            sized=sized,
        ),
        "geographic": Message(
            "The location of {place} goes with {sized} the average weekly cases.",
            place=place,
            sized=sized,
        ),
        "social": Message(
            "The social ties of {place} go with {sized} the average weekly cases.",
            place=place,
            sized=sized,
        ),
    }
    return str(sentences[term])


def ranking(term: str, above: list[str], week: pd.Timestamp) -> str:
    """``above`` names the districts whose effect is clearly positive, the largest first."""
    values = {"count": len(above), "names": above[:2], "week": week}
    if term == "a" and above:
        return tr("Districts lastingly above comparable ones: {count:,}, led by {names}.", **values)
    if term == "a":
        return tr("No district has lastingly more cases than comparable ones.")
    if above:
        return tr(
            "Districts clearly above expectation in the week from {week:day}: {count:,}, led by "
            "{names}.",
            **values,
        )
    return tr("No district is clearly above expectation in the week from {week:day}.", **values)


def social_range(effects: pd.Series) -> str:
    low, high = np.exp(effects.quantile([0.05, 0.95]))
    return tr(
        "For nine districts in ten, social ties go with {low:.2f} to {high:.2f} times the average "
        "weekly cases.",
        low=low,
        high=high,
    )


def trend(table: pd.DataFrame) -> str:
    solid = table[~table["weak"] & ~table["incomplete"]]
    if solid.empty:
        return tr("No week has enough complete reports to show a trend.")
    peak, latest = solid.loc[solid["ratio"].idxmax()], solid.iloc[-1]
    bounds = {
        "ratio": latest["ratio"],
        "lower": latest["ratio_lower"],
        "upper": latest["ratio_upper"],
    }
    return tr(
        "The pressure shared by all districts peaked in the week from {peak:day}. In the week from "
        "{week:day} it was {ratio:.2f} times the average ({lower:.2f} to {upper:.2f}).",
        peak=peak["date"],
        week=latest["date"],
        **bounds,
    )


def mobility(result: Result, term: str) -> str:
    effect, where = result.term(term), _WHERE[term, is_stand_in(result, term)]
    change = _changes(effect)
    if effect["lower"] <= 0 <= effect["upper"]:
        return tr(
            "{where}, the next week's cases did not clearly differ on average ({lower:+.1%} to "
            "{upper:+.1%}).",
            where=where,
            **change,
        )
    return tr(
        "{where}, the next week's cases differed by {estimate:+.1%} on average ({lower:+.1%} to "
        "{upper:+.1%}).",
        where=where,
        **change,
    )


def carry_over(result: Result) -> str:
    """What doubling last week's rate goes with, where that rate is well above ``c``."""

    def doubled(term: str) -> dict[str, float]:
        return {key: 2 ** result.term(term)[key] - 1 for key in ("estimate", "lower", "upper")}

    own = tr(
        "Twice the cases in one week go with {estimate:+.0%} in the next ({lower:+.0%} to "
        "{upper:+.0%}).",
        **doubled("ar"),
    )
    if "neighbours" not in result["estimates"]["term"].tolist():
        return own
    around = tr(
        "Twice the neighbours' cases go with {estimate:+.0%} ({lower:+.0%} to {upper:+.0%}).",
        **doubled("neighbours"),
    )
    return f"{own} {around}"


def delay_range(table: pd.DataFrame) -> str:
    shares = table["observed"].cumsum().to_numpy()
    half, most = np.searchsorted(shares, [0.5, 0.9])
    return tr(
        "Half of the cases with a known onset were reported by day {half} after it, and nine in "
        "ten by day {most}.",
        half=half,
        most=most,
    )


def comparison(table: pd.DataFrame) -> str:
    """Differences below 2 are too small to rank models."""
    best = table.iloc[0]
    if best["delta"] > -2:
        return tr(
            "None of the {count} other models fits clearly better than this one.",
            count=len(table) - 1,
        )
    return tr(
        "Another model fits better, by {gain:,.0f} points: {model}.",
        gain=-best["delta"],
        model=MODELS[best["model"]],
    )


def ages_covered(ages: tuple[str, ...]) -> str:
    return tr("ages {ages}", ages=format_value([age_label(age) for age in ages]))
