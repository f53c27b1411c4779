"""Dates that the counts point to and the calendar lacks: change points and local outbreaks."""

from datetime import timedelta

import numpy as np
import pandas as pd

from covdash import progress
from covdash.data.dataset import Dataset
from covdash.models.result import Result
from covdash.models.seird.observations import UNKNOWN_POPULATION, Observations, calm_days, observe
from covdash.models.seird.spec import SeirdSpec
from covdash.models.seird.trend import fit_trend, ramps

CHANGE, OUTBREAK = "change", "outbreak"

_MOST_CHANGES = 4
_MIN_GAP_DAYS = 7
# Twice the gain in log-likelihood. Every day is tried, so chance alone often reaches 10.
_MIN_EVIDENCE = 18.0
_MIN_GROWTH_CHANGE = 0.02  # per day


def suggest(dataset: Dataset, spec: SeirdSpec) -> Result:
    """The table ``suggestions``, by date.

    A change's ``date`` is the NPI date that would explain it, so the delay is taken off. Its
    ``before`` and ``after`` are the weekly growth of cases (0.3: 30% more each week). An
    outbreak's are the cases in the week before it and in its first week.
    """
    seen = observe(dataset, spec)
    country = dataset.series((), seen.window.start, seen.window.end).to_numpy(float)
    share = 0.0
    if seen.population != UNKNOWN_POPULATION:
        share = seen.population / dataset.population().sum()
    outbreaks = _outbreaks(seen, np.repeat(country / seen.step_days, seen.step_days), share)
    calm = calm_days(len(seen.days), [*seen.outbreak_days, *(row[0] for row in outbreaks)])
    rows = [(day, OUTBREAK, before, after, np.nan) for day, before, after in outbreaks]
    rows += [
        (day - spec.delay_days, CHANGE, before, after, evidence)
        for day, before, after, evidence in _changes(seen, calm, spec.delay_days)
    ]
    table = pd.DataFrame(sorted(rows), columns=["date", "kind", "before", "after", "evidence"])
    table["date"] = pd.to_datetime([seen.window.start + timedelta(int(d)) for d in table["date"]])
    types = {"kind": str, "before": float, "after": float, "evidence": float}
    return Result({"suggestions": table.astype(types)})


def _outbreaks(
    seen: Observations, country: np.ndarray, population_share: float
) -> list[tuple[int, float, float]]:
    """Weeks far above those before and after, with far more than the usual share of all cases."""
    daily, found = seen.daily_cases, []
    usual_share = max(daily.sum() / max(country.sum(), 1), population_share)
    weekly = np.convolve(daily, np.ones(7), "valid")
    taken = ~calm_days(len(daily), seen.outbreak_days)
    for day in np.argsort(-weekly, kind="stable"):
        if day < 14 or weekly[day] < 40 or taken[day : day + 7].any():
            continue
        before, later = daily[day - 14 : day].sum() / 2, daily[day + 14 : day + 21]
        passed = len(later) == 7 and weekly[day] >= 3 * later.sum()
        local = weekly[day] >= 4 * usual_share * country[day : day + 7].sum()
        if passed and local and weekly[day] >= 4 * before:
            peak = day + np.average(np.arange(7), weights=daily[day : day + 7] ** 2)
            found.append((round(peak) - 2, before, weekly[day]))
            taken[max(day - 7, 0) : day + 14] = True
    return found


def _changes(
    seen: Observations, calm: np.ndarray, delay_days: int
) -> list[tuple[int, float, float, float]]:
    """Add bends to a log-linear trend, the best first, for as long as the evidence is strong."""
    step, length = seen.step_days, len(calm)
    used = calm[::step]
    counts, days = seen.cases[used], np.arange(0, length, step)[used] + (step - 1) / 2
    if len(counts) < 8 or not counts.any():
        return []
    weekdays = np.eye(7)[days.astype(int) % 7][:, 1 : 7 if step == 1 else 1]
    gap = max(_MIN_GAP_DAYS, 2 * step)
    knots = [(day - seen.window.start).days for day in seen.window.changes]
    shape = _shape(counts, days, weekdays, sorted({*knots, *range(2 * gap, length - gap, 2 * gap)}))

    # When beta changes, the model's cases also shift in level, within about two days.
    shifts = -np.expm1(-np.maximum(days[:, None] - np.array(knots), 0) / 2)

    def design(bends: list[int]) -> np.ndarray:
        return np.hstack([ramps(days, sorted(bends)), weekdays, shifts])

    evidence: dict[int, float] = {}
    trend = fit_trend(counts, design(knots), len(knots) + 1, shape)
    while len(evidence) < _MOST_CHANGES:
        progress.report(len(evidence) / _MOST_CHANGES)
        open_days = np.arange(max(gap, delay_days + 1), length - gap - 2)
        distance = np.abs(open_days[:, None] - np.array([0, *knots])).min(axis=1)
        candidates = open_days[(distance >= gap) & calm[open_days]]
        if not len(candidates):
            break
        # A score test ranks all days at once; only the most promising are fitted.
        root = np.sqrt(trend.mean / (1 + trend.mean / shape))
        basis = np.linalg.qr(design(knots) * root[:, None])[0]
        hinges = np.maximum(days[:, None] - candidates, 0) * root[:, None]
        hinges -= basis @ (basis.T @ hinges)
        pull = ((counts - trend.mean) / trend.mean * root) @ hinges
        ranked = candidates[np.argsort(-(pull**2) / ((hinges**2).sum(axis=0) + 1))]
        trials = {
            int(day): fit_trend(counts, design([*knots, day]), len(knots) + 2, shape)
            for day in ranked[:12]
        }
        best = max(trials, key=lambda day: trials[day].log_likelihood)
        gain = 2 * (trials[best].log_likelihood - trend.log_likelihood)
        if gain < _MIN_EVIDENCE:
            break
        evidence[best], trend, knots = gain, trials[best], sorted([*knots, best])

    found = []
    for day, gain in evidence.items():
        before, after = trend.coefficients[knots.index(day) + 1 :][:2]
        if abs(after - before) >= _MIN_GROWTH_CHANGE:
            found.append((day, np.expm1(7 * before), np.expm1(7 * after), gain))
    return found


def _shape(counts: np.ndarray, days: np.ndarray, weekdays: np.ndarray, knots: list[int]) -> float:
    """The negative binomial shape at which a supple trend's Pearson statistic meets its df."""
    design = np.hstack([ramps(days, knots), weekdays])
    mean = fit_trend(counts, design, len(knots) + 1, 10.0).mean
    shapes = np.geomspace(0.1, 1000, 81)[:, None]
    telling = mean > 0.5
    pearson = ((counts - mean) ** 2 / (mean + mean**2 / shapes))[:, telling].sum(axis=1)
    freedom = telling.sum() * max(1 - design.shape[1] / len(counts), 0.1)
    return float(shapes[np.abs(pearson - freedom).argmin(), 0])
