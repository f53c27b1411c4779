"""The short run's effects, summed over their lags: constant, per NPI period, or per week."""

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from covdash.data.measures import Periods
from covdash.models.ecm.short_run import Design, calendar_effects, dummies, mondays
from covdash.models.ecm.within import Regression, regress

# Both matrices' effects added up. It is better determined than either, as the matrices overlap.
COMBINED = "combined"
ROUTES = ("spatial", "commuting", COMBINED)
# A stretch in which fewer districts report a case is flagged as weak.
_FEWEST_ACTIVE = 5
_FEWEST_CASES = 50


def intervals(
    estimates: np.ndarray, errors: np.ndarray, clusters: int, *, wide: bool = False
) -> dict[str, np.ndarray]:
    """The columns of an estimate, from Student's t on one degree less than there are clusters."""
    margin = stdtrit(clusters - 1, 0.975) * errors
    columns = {"estimate": estimates, "lower": estimates - margin, "upper": estimates + margin}
    if wide:
        margin = stdtrit(clusters - 1, 0.995) * errors
        columns |= {"lower_99": estimates - margin, "upper_99": estimates + margin}
    ratio = np.abs(estimates) / np.where(errors > 0, errors, np.nan)
    return {**columns, "se": errors, "p": 2 * stdtr(clusters - 1, -ratio)}


def term_sums(design: Design, fit: Regression, stretches: int = 1) -> dict[str, np.ndarray]:
    """For each term, and the combined one: a contrast per stretch that sums its lags."""
    members = {str(term): design.terms == term for term in dict.fromkeys(design.terms)}
    members[COMBINED] = np.isin(design.terms, ["spatial", "commuting"])
    padding = ((0, 0), (0, len(fit.coefficients) - stretches * len(design.terms)))
    return {term: np.pad(np.kron(np.eye(stretches), row), padding) for term, row in members.items()}


def constant_effects(design: Design, fit: Regression) -> pd.DataFrame:
    sums = term_sums(design, fit)
    columns = intervals(*fit.combine(np.vstack(list(sums.values()))), len(fit.influence))
    return pd.DataFrame({"term": list(sums), **columns})


def period_effects(design: Design, periods: Periods) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Effects per NPI period, and their change at each NPI date.

    Every period has a level of its own, so that a jump in mid-week is not taken for a new slope.
    """
    index = periods.index(design.dates)
    edges = np.searchsorted(index, np.arange(len(periods) + 1))
    time_design = np.hstack([calendar_effects(design.dates), dummies(index)])
    fit = regress(design.outcome, design.regressors, time_design, edges.tolist())
    sums = term_sums(design, fit, len(periods))
    stretches = periods.table().assign(weak=_too_few_cases(design, edges))

    after = stretches.iloc[1:].rename(columns={"start": "date"}).drop(columns="end")
    after["weak"] |= stretches["weak"].to_numpy()[:-1]
    changes = _table(fit, {term: np.diff(rows, axis=0) for term, rows in sums.items()}, after)
    # The routes are read together, so they are one family of tests.
    families = changes["term"].where(~changes["term"].isin(ROUTES), "routes").to_numpy(copy=True)
    if "commuting" not in sums:
        families[changes["term"] == COMBINED] = COMBINED  # The same tests as the neighbours'.
    p, adjusted = changes["p"].to_numpy(), np.full(len(changes), np.nan)
    for family in set(families):
        adjusted[families == family] = holm(p[families == family])
    changes["p_holm"] = adjusted
    return _table(fit, sums, stretches), changes


def weekly_effects(design: Design, periods: Periods) -> pd.DataFrame:
    """Effects per calendar week, and the ``trend``: each week's level against the first."""
    weeks, firsts = np.unique(mondays(design.dates), return_index=True)
    edges = np.r_[firsts, len(design.dates)]
    fit = regress(design.outcome, design.regressors, calendar_effects(design.dates), edges.tolist())
    sums = term_sums(design, fit, len(weeks))
    levels = np.eye(len(weeks), len(fit.coefficients), len(weeks) * len(design.terms))
    sums["trend"] = levels - levels[0]
    starts = design.dates[firsts]
    stretches = pd.DataFrame(
        {
            "period": np.arange(1, len(weeks) + 1),
            "week": starts.strftime("%G-W%V"),
            "start": starts,
            "end": [*(starts[1:] - pd.Timedelta(days=1)), pd.Timestamp(periods.end)],
            "weak": _too_few_cases(design, edges),
        }
    )
    return _table(fit, sums, stretches)


def holm(p: np.ndarray) -> np.ndarray:
    """P-values adjusted for making all these tests. NaN is no test."""
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def _table(fit: Regression, sums: dict[str, np.ndarray], stretches: pd.DataFrame) -> pd.DataFrame:
    """One row per term and stretch."""
    estimates, errors = fit.combine(np.vstack(list(sums.values())))
    described = {name: np.tile(column.to_numpy(), len(sums)) for name, column in stretches.items()}
    weak = described.pop("weak") | np.isnan(estimates)
    columns = intervals(estimates, errors, len(fit.influence), wide=True)
    terms = pd.array(np.repeat(list(sums), len(stretches)), dtype="str")
    return pd.DataFrame({"term": terms, **described, **columns, "weak": weak})


def _too_few_cases(design: Design, edges: np.ndarray) -> list[bool]:
    return [
        bool(part.any(axis=0).sum() < _FEWEST_ACTIVE or np.expm1(part).sum() < _FEWEST_CASES)
        for part in np.split(design.outcome, edges[1:-1])
    ]
