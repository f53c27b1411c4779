"""The tables about the course of the epidemic: fitted counts, flows, and goodness of fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from covdash.models.seird import layout as at
from covdash.models.seird.chains import Solution
from covdash.models.seird.layout import Problem


@dataclass(frozen=True)
class Series:
    """Cases or deaths. All but ``observed`` are time steps x draws."""

    name: str
    observed: np.ndarray
    trend: np.ndarray  # the mean without the weekday factor
    mean: np.ndarray
    replicated: np.ndarray


def fitted_series(solution: Solution, problem: Problem, rng: np.random.Generator) -> list[Series]:
    weekday = (problem.first_weekday + np.arange(len(problem.period))) % 7
    factor, found = solution.values[at.WEEKDAY + weekday], []
    for which, (name, observed) in enumerate(
        {"cases": problem.cases, "deaths": problem.deaths}.items()
    ):
        if not len(observed):
            continue
        daily = solution.daily[:, at.CASES + which]
        plain = daily if which and problem.deaths_lag else daily / factor
        trend, mean = (_by_step(x, problem.step_days)[: len(observed)] for x in (plain, daily))
        shape = np.exp(solution.values[at.LOG_CASE_SHAPE + which])
        rate = mean if problem.poisson else mean * rng.standard_gamma(shape, mean.shape) / shape
        found.append(Series(name, observed, trend, mean, rng.poisson(rate.clip(0, 1e15))))
    return found


def fitted_table(series: list[Series], dates: pd.DatetimeIndex) -> pd.DataFrame:
    """The trend with its credible band, and the band that should hold 95% of the reports."""
    tables = []
    for one in series:
        _, lowest, highest = _band(one.replicated).values()
        columns = {"date": dates[: len(one.observed)], "series": one.name}
        columns |= {"observed": one.observed.astype(np.int64), **_band(one.trend)}
        tables.append(
            pd.DataFrame(columns | {"predicted_lower": lowest, "predicted_upper": highest})
        )
    return pd.concat(tables, ignore_index=True)


def flow_table(solution: Solution, problem: Problem, dates: pd.DatetimeIndex) -> pd.DataFrame:
    """People per time step who enter E, I and R (the paper's figure 4)."""
    values = solution.values
    s, e, i, n = solution.states[:-1].transpose(1, 0, 2)
    flows = {
        "exposed": (values[at.BETA + problem.period] * i + solution.daily[:, at.FORCING]) * s / n,
        "infectious": values[at.ALPHA] * e,
        "recovered": values[at.KAPPA] * e + values[at.GAMMA] * i,
    }
    tables = [
        pd.DataFrame({"date": dates, "flow": name, **_band(_by_step(flow, problem.step_days))})
        for name, flow in flows.items()
    ]
    return pd.concat(tables, ignore_index=True)


def g_test(series: Series, parameters: int, step_days: int) -> dict[str, float | str]:
    """``G = 2 sum(O log(O / E) - (O - E))`` over weeks, merged until each expects five.

    ``p`` compares G with a chi-square distribution, so it assumes Poisson counts. ``p_predictive``
    compares it with the G of counts simulated from the fit. A small value of either is a bad fit.
    """
    starts, expected = [0], 0.0
    for step, mean in enumerate(series.mean.mean(axis=1)):
        if expected >= 5 and step % (7 // step_days) == 0:
            starts.append(step)
            expected = 0.0
        expected += mean
    if expected < 5 and len(starts) > 1:
        starts.pop()
    observed, means, replicated = (
        np.add.reduceat(x, starts)
        for x in (series.observed[:, None], series.mean, series.replicated)
    )
    g, df = g_statistic(observed, means.mean(axis=1, keepdims=True))[0], len(starts) - parameters
    return {
        "series": series.name,
        "g": g,
        "bins": len(starts),
        "df": max(df, 0),
        "p": chdtrc(df, g) if df > 0 else np.nan,
        "p_predictive": (g_statistic(replicated, means) >= g_statistic(observed, means)).mean(),
    }


def g_statistic(observed: np.ndarray, expected: np.ndarray) -> np.ndarray:
    expected = np.maximum(expected, 1e-12)
    return 2 * (xlogy(observed, observed / expected) - (observed - expected)).sum(axis=0)


def residual_autocorrelation(series: Series, step_days: int) -> float:
    """The correlation of each week's standardised residual with the next one's."""
    observed, mean, replicated = (
        _by_step(x, 7 // step_days)
        for x in (series.observed[:, None], series.mean, series.replicated)
    )
    residuals = (observed[:, 0] - mean.mean(axis=1)) / np.sqrt(replicated.var(axis=1) + 0.25)
    return float(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-12))


def misplaced_shares(series: Series, problem: Problem) -> np.ndarray:
    """By period, ``sum(|O - E| - 2 sqrt(E))+ / sum(O + E)`` over its weeks: 0 is a perfect fit."""
    period, shares = problem.period[:: problem.step_days], np.zeros(len(problem.depleted))
    counts = np.column_stack([series.observed, np.median(series.mean, axis=1)])
    for index in np.unique(period):
        observed, expected = _by_step(counts[period == index], 7 // problem.step_days).T
        beyond_chance = np.maximum(np.abs(observed - expected) - 2 * np.sqrt(expected), 0)
        shares[index] = beyond_chance.sum() / (observed.sum() + expected.sum() + 1e-12)
    return shares


def _by_step(daily: np.ndarray, days: int) -> np.ndarray:
    return daily if days == 1 else np.add.reduceat(daily, np.arange(0, len(daily), days))


def _band(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The median and the central 95% of each row. Sorting is much quicker than ``np.quantile``."""
    ordered, count = np.sort(draws, axis=1), draws.shape[1]
    tail = int(0.025 * count) - 1
    return {
        "estimate": ordered[:, count // 2].copy(),
        "lower": ordered[:, tail].copy(),
        "upper": ordered[:, -1 - tail].copy(),
    }
