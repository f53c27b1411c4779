"""The members' mean, with intervals as wide as its own last errors were."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from covdash.models.forecast import trend
from covdash.models.forecast.distribution import Distribution
from covdash.models.forecast.members import growth, renewal
from covdash.models.forecast.regression import negbin
from covdash.models.history import History
from covdash.models.result import Result

HORIZONS = 4
ENSEMBLE = "ensemble"
# What `Prediction.of` reads of a result, for a batch's `keep`.
TABLES = ("_means", "errors")
_ERRORS = ["scatter", "local", "national"]

# Errors between regions are measured on this many weeks, and those of the nation on this many.
_LOCAL_WEEKS, _NATIONAL_WEEKS = 3, 8
# What is assumed of the errors one week ahead, until there are any: see `Distribution`.
_USUAL_SCATTER, _USUAL_LOCAL, _USUAL_NATIONAL = 3.0, 0.3, 0.09
# The standard deviations of that belief in the first two, as logarithms.
_BELIEF_SD = np.array([0.5, 0.15])
# The national error is larger by this part of the change that is forecast.
_TREND_DOUBT = 0.2
# The part of the national variance that comes from the last errors.
_RECORD_WEIGHT = 0.2
_WIDEST_NATIONAL = 0.6


@dataclass(frozen=True)
class Prediction:
    """All that a forecast of any selection needs. Regions are the dataset's finest, in order."""

    # The ensemble's and each member's expected cases, as horizons x regions.
    means: dict[str, np.ndarray]
    # Horizons x `_ERRORS`.
    errors: np.ndarray

    def distribution(self, model: str = ENSEMBLE) -> Distribution:
        """A member gets the ensemble's errors, so that scores compare only the means."""
        return Distribution(self.means[model], *self.errors.T[:, :, None])

    def tables(self) -> dict[str, pd.DataFrame]:
        means = pd.DataFrame({model: mean.ravel() for model, mean in self.means.items()})
        errors = pd.DataFrame(self.errors, columns=_ERRORS)
        return {"_means": means, "errors": errors.assign(horizon=np.arange(1, HORIZONS + 1))}

    @classmethod
    def of(cls, result: Result) -> Self:
        means = result["_means"]
        return cls(
            {model: means[model].to_numpy().reshape(HORIZONS, -1) for model in means.columns},
            result["errors"][_ERRORS].to_numpy(),
        )


def expected(history: History, weeks: int) -> dict[str, np.ndarray]:
    """Each member's expected cases, and the ensemble's, for whole weeks after the history."""
    weights = trend.ordinary(history)
    levels = trend.levels(history, weights, weeks)
    members = {"growth": growth, "negbin": negbin}
    if history.week > 1:  # A week's count hides the generations in it.
        members["renewal"] = renewal
    shapes = {name: member(history, weeks) for name, member in members.items()}
    means = {name: shape * (levels / (shape @ weights))[:, None] for name, shape in shapes.items()}
    return {ENSEMBLE: np.mean(list(means.values()), axis=0), **means}


def predict(history: History) -> Prediction:
    """The weeks after the history's end. Incomplete steps are forecast across, not read."""
    known, gap = history.complete(), history.open_steps / history.week
    weeks = HORIZONS + math.ceil(gap)

    def at_horizons(values: np.ndarray) -> np.ndarray:
        whole, part = int(gap), gap % 1
        return values[whole : whole + HORIZONS] ** (1 - part) * values[-HORIZONS:] ** part

    means = {name: at_horizons(mean) for name, mean in expected(known, weeks).items()}
    errors = at_horizons(np.column_stack([_local_errors(known, weeks), _national(known, weeks)]))
    return Prediction(means, errors)


def _local_errors(history: History, weeks: int) -> np.ndarray:
    """Scatter and local error by horizon, from the forecasts that were made for the last weeks."""
    pasts = history.pasts(weeks + _LOCAL_WEEKS - 1)
    made = [expected(past, min(back, weeks))[ENSEMBLE] for back, past in enumerate(pasts, 1)]
    latest_first = history.weeks(_LOCAL_WEEKS)[::-1]
    fitted, usual = [], np.array([_USUAL_SCATTER, _USUAL_LOCAL])
    for ahead in range(weeks):
        means = np.array([one[ahead] for one in made[ahead : ahead + _LOCAL_WEEKS]])
        fitted.append(
            _fit_errors(means, latest_first[: len(means)], usual) if len(means) else usual
        )
        usual = fitted[-1] * ((ahead + 2) / (ahead + 1)) ** 0.35
    return np.array(fitted)


def _fit_errors(means: np.ndarray, cases: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The most probable scatter and local error, once each week's national error is taken out."""
    means = means * (cases.sum(axis=1, keepdims=True) + 0.5) / means.sum(axis=1, keepdims=True)

    def loss(logs: np.ndarray) -> float:
        scatter, local = usual * np.exp(logs)
        chances = Distribution(means, scatter, local, np.zeros(1)).local_chance_of(cases)
        # The floor keeps one huge outbreak from widening every region's interval.
        return float(((logs / _BELIEF_SD) ** 2).sum() / 2 - np.log(chances + 1e-6).sum())

    best = minimize(loss, np.zeros(2), method="L-BFGS-B", bounds=[(-3, 3)] * 2, tol=1e-6)
    return usual * np.exp(best.x)


def _national(history: History, weeks: int) -> np.ndarray:
    """The national error by horizon, as a standard deviation of the logarithm."""
    weights = trend.ordinary(history)
    seen = history.weeks(_NATIONAL_WEEKS)[::-1] @ weights + 0.5
    change = np.log(trend.levels(history, weights, weeks) / seen[0])
    ahead = np.arange(1, weeks + 1)
    variance = (_USUAL_NATIONAL * ahead) ** 2 + (_TREND_DOUBT * change) ** 2
    if pasts := history.pasts(_NATIONAL_WEEKS):
        made = np.array([trend.levels(past, weights, 1)[0] for past in pasts])
        # The median, so that the turn of a wave does not weigh on the calm weeks after it.
        typical = np.median(np.abs(np.log(seen[: len(made)] / made))) / 0.675
        variance += _RECORD_WEIGHT * ((typical * ahead) ** 2 - (_USUAL_NATIONAL * ahead) ** 2)
    return np.sqrt(variance).clip(max=_WIDEST_NATIONAL)
