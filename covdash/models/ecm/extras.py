"""The costly jobs beside the plain fit. Each names its tables in its docstring."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.i18n import Message
from covdash.models.ecm.checks import breusch_godfrey, information_criteria, relative_rmse
from covdash.models.ecm.effects import frame
from covdash.models.ecm.estimate import estimate
from covdash.models.ecm.hotspots import hot_spots
from covdash.models.ecm.long_run import fit_long_run
from covdash.models.ecm.panel import load_panel
from covdash.models.ecm.short_run import design
from covdash.models.ecm.spec import MOST_LAGS_TRIED, EcmSpec, timing
from covdash.models.ecm.unit_root import cips
from covdash.models.result import Result, labelled
from covdash.progress import report
from covdash.spatial.moran import moran
from covdash.spatial.weights import NONE, available

# The columns of the paper's Table 2.
PAPER = list(product(("queen", "inverse-distance"), (NONE, "zones", "wide-zones", "flows")))


def specifications(dataset: Dataset, spec: EcmSpec) -> Result:
    """``specifications`` and ``specification_checks``: those of the paper's eight pairs of
    matrices that the dataset can build."""
    dataset.require("shapes")
    known = {NONE, *available(dataset)}
    estimates, checks, warnings = [], [], []
    for number, (weights, commuting) in enumerate(PAPER, 1):
        report((number - 1) / len(PAPER), Message("Fitting the paper's specifications"))
        if commuting not in known:
            continue
        names = {"specification": number, "weights": weights, "commuting": commuting}
        try:
            variant = replace(spec, weights=weights, commuting=commuting)
            found = estimate(load_panel(dataset, variant), variant)
        except InputError as error:
            if commuting == NONE:
                raise
            warnings.append(Message("Left out: {name}. {why}", name=commuting, why=error.message))
            continue
        estimates.append(labelled(frame(found.table()), **names))
        checks.append(
            {
                **names,
                "observations": found.design.outcome.size,
                "cips_p": cips(found.long_run.residuals)[1],
                "breusch_godfrey_p": breusch_godfrey(found.design, found.short_run)[1],
                "relative_rmse": relative_rmse(found.design, found.short_run),
            }
        )
    tables = {
        "specifications": pd.concat(estimates, ignore_index=True),
        "specification_checks": pd.DataFrame(checks),
    }
    return Result(tables, tuple(warnings))


def lag_choice(dataset: Dataset, spec: EcmSpec) -> Result:
    """``lags``: AIC, BIC and the effects for each number of lags and each adjustment lag.

    All rows use the same days, so that their criteria compare.
    """
    panel, usual = load_panel(dataset, spec), timing(dataset)
    gaps = fit_long_run(panel).residuals
    counts = range(1, min(MOST_LAGS_TRIED, usual.adjustment_lags[-1] - 1) + 1)
    grid = [pair for pair in product(counts, usual.adjustment_lags) if pair[0] < pair[1]]
    rows = []
    for done, (lags, delay) in enumerate(grid):
        report(done / len(grid), Message("Comparing lags"))
        sample = design(panel, gaps, lags, delay, skip=usual.adjustment_lags[-1])
        fit = sample.fit()
        sums = pd.Series(fit.coefficients[: len(sample.terms)]).groupby(sample.terms, sort=False)
        rows.append(
            {"lags": lags, "adjustment_lag": delay, **information_criteria(fit), **sums.sum()}
        )
    return Result({"lags": pd.DataFrame(rows)})


def statistical_tests(dataset: Dataset, spec: EcmSpec) -> Result:
    """``tests``: CIPS, Breusch-Godfrey and relative errors."""
    found = estimate(load_panel(dataset, spec), spec)
    panel, sample, fit = found.panel, found.design, found.short_run
    rows = [
        ("cips_new", *cips(panel.new)),
        ("cips_cumulative", *cips(panel.stock)),
        ("cips_residual", *cips(found.long_run.residuals)),
        ("breusch_godfrey", *breusch_godfrey(sample, fit)),
        ("relative_rmse", relative_rmse(sample, fit), np.nan),
        ("relative_rmse_calendar", relative_rmse(sample, fit, calendar=True), np.nan),
    ]
    return Result({"tests": pd.DataFrame(rows, columns=["test", "statistic", "p"])})


def moran_by_day(dataset: Dataset, spec: EcmSpec) -> Result:
    """``moran``: Moran's I on each date, of new cases, of all so far, and of the residuals."""
    found = estimate(load_panel(dataset, spec), spec)
    panel, weights = found.panel, found.panel.channels[0].weights
    series = {"new": panel.new, "cumulative": panel.stock, "residual": found.short_run.residuals}
    by_day = {
        name: moran(pd.DataFrame(values, panel.dates[-len(values) :], panel.ids), weights)
        for name, values in series.items()
    }
    return Result({"moran": pd.concat(by_day, names=["series", "date"]).reset_index()})


def by_age(dataset: Dataset, spec: EcmSpec) -> Result:
    """``ages``: the model with constant effects, on the cases of each age group."""
    dataset.require("age")
    cases = dataset.table("cases")[["date", "region", "cases", "age"]]
    groups = dataset.ages()
    tables, warnings = [], []
    for done, age in enumerate(groups):
        report(done / len(groups), Message("Fitting age groups"))
        part = Dataset(dataset.name, dataset.meta, {"cases": cases[cases["age"] == age]})
        part.regions, part.dates = dataset.regions, dataset.dates
        try:
            found = estimate(load_panel(dataset, spec, part.counts("district")), spec)
        except InputError as error:
            warnings.append(Message("Left out: {name}. {why}", name=age, why=error.message))
            continue
        total = round(np.expm1(found.panel.new).sum())
        tables.append(labelled(frame(found.table()), age=age, cases=total))
    if not tables:
        raise InputError("No age group has enough cases in this window. Choose a longer one.")
    return Result({"ages": pd.concat(tables, ignore_index=True)}, tuple(warnings))


def hot_spot_list(dataset: Dataset, spec: EcmSpec) -> Result:
    """``hot_spots``: every district's excess in the window's last seven days, ranked."""
    spots = hot_spots(dataset, spec.periods.end, spec.weights)
    inside = spots["region"].isin(dataset.regions.members(spec.regions, "district"))
    return Result({"hot_spots": spots[inside].reset_index(drop=True)})


def residuals(dataset: Dataset, spec: EcmSpec) -> Result:
    """``residuals``: the long run's ``u``, by date and region."""
    panel = load_panel(dataset, spec)
    wide = pd.DataFrame(fit_long_run(panel).residuals, panel.dates, panel.ids.rename("region"))
    return Result({"residuals": wide.stack().rename("residual").reset_index()})
