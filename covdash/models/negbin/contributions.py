"""Why a district's rate differs from the country's, term by term.

The terms are added one at a time, starting from equal rates everywhere. Each term's factor is the
change it makes to the district's rate relative to the country's, so the factors multiply to exactly
the observed ratio. The last one, ``observed``, is what the model leaves unexplained.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from covdash.models.negbin.solver import Fit

SPANS = ("window", "last_week")
_ORDER = ("ar", "neighbours", "gini", "staying", "geographic", "social", "a", "b")


def stage_names(fit: Fit) -> list[str]:
    groups = ["groups"] if fit.design.contrasts else []
    terms = [term for term in _ORDER if term in fit.design.columns]
    return ["population", *groups, *terms, "observed"]


def stage_shares(fit: Fit) -> np.ndarray:
    """Each district's share of the expected cases after each stage: (spans, stages, districts)."""
    design = fit.design
    terms = design.terms(fit.coefficients)
    terms["groups"] = sum((terms[name] for name in design.contrasts), np.zeros(1))
    weekly_cases = design.cases.sum(axis=(0, 2)) + 1e-9
    expected, stages = np.exp(design.offset) * np.ones_like(design.cases), []
    for name in stage_names(fit)[:-1]:
        if name in terms:
            expected *= np.exp(terms[name])
        by_week = expected.sum(axis=0)
        stages.append(by_week * (weekly_cases / by_week.sum(axis=1))[:, None])
    stacked = np.array([*stages, design.cases.sum(axis=0)])
    spans = np.array([stacked.sum(axis=1), stacked[:, -1]])
    return spans / spans.sum(axis=2, keepdims=True).clip(min=1e-300)


def table(shares: np.ndarray, names: list[str], ids: pd.Index) -> pd.DataFrame:
    factors = np.full_like(shares, np.nan)
    factors[:, 1:] = shares[:, 1:] / shares[:, :-1]
    index = pd.MultiIndex.from_product([SPANS, names, ids], names=["span", "term", "region"])
    return pd.DataFrame({"share": shares.ravel(), "factor": factors.ravel()}, index).reset_index()


def explain(contributions: pd.DataFrame, districts: Sequence[str], span: str) -> pd.Series:
    """The factor of each term for some districts together. They multiply to the rate ratio."""
    rows = contributions[(contributions["span"] == span) & contributions["region"].isin(districts)]
    shares = rows.groupby("term", sort=False)["share"].sum()
    return (shares / shares.shift()).iloc[1:]
