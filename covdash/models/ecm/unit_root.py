"""Pesaran's (2007) CIPS test for a unit root in a panel whose regions share a common factor."""

from functools import lru_cache

import numpy as np

from covdash.progress import current_progress, report

# Pesaran's bounds on each region's statistic, for the model with an intercept.
_TRUNCATION = (-6.19, 2.61)
# Small panels are cheap, so they get more replicates.
_SIMULATED_CELLS, _REPLICATES = 10_000_000, (399, 1999)
# Beyond these sizes, the statistic's null distribution hardly moves.
_MOST_REGIONS, _MOST_STEPS = 400, 100


def cips(values: np.ndarray, lags: int = 1) -> tuple[float, float]:
    """The truncated CIPS statistic of steps x regions, and its p-value. Small p: stationary.

    The p-value comes from seeded random walks of the panel's size. Constant series are left out.
    Residuals whose mean is zero at every step have no common factor to add to the regressions, so
    their random walks are centred in the same way.
    """
    centred = bool(np.abs(values.mean(axis=1)).max() <= 1e-9 * np.abs(values).max())
    varying = np.ptp(values, axis=0) > 0
    if varying.sum() < 2 or len(values) < 3 * lags + 8:
        return np.nan, np.nan
    scores = cadf(values, lags)[varying]
    scores = scores[np.isfinite(scores)]
    if len(scores) < 2:
        return np.nan, np.nan
    statistic = float(scores.clip(*_TRUNCATION).mean())
    null = _null(min(len(values), _MOST_STEPS), min(len(scores), _MOST_REGIONS), lags, centred)
    return statistic, float((1 + (null <= statistic).sum()) / (1 + len(null)))


def cadf(values: np.ndarray, lags: int) -> np.ndarray:
    """Each region's t-ratio of ``b``, or NaN where its regression has no solution:

    ``dy_t = a + b y_t-1 + c mean_t-1 + sum_j d_j dmean_t-j + sum_j e_j dy_t-j + error``
    """
    changes = np.diff(values, axis=0)
    rows = len(changes) - lags
    level = values[lags:-1]
    shifted = [changes[lags - j : lags - j + rows] for j in range(lags + 1)]
    common = np.column_stack([np.ones(rows), *(part.mean(axis=1) for part in (level, *shifted))])
    basis, strengths, _ = np.linalg.svd(common, full_matrices=False)
    basis = basis[:, strengths > 1e-9 * strengths[0]]

    # Frisch-Waugh: take the common regressors out of all, then each own lag out of the rest.
    parts = [part - basis @ (basis.T @ part) for part in (shifted[0], level, *shifted[1:])]
    while len(parts) > 2:
        last = parts.pop()
        size = _dot(last, last)
        size[size < 1e-18] = np.inf
        parts = [part - last * (_dot(part, last) / size) for part in parts]
    change, level = parts
    cross, spread = _dot(change, level), _dot(level, level)
    spread[spread < 1e-18] = np.nan
    noise = (_dot(change, change) - cross**2 / spread) / (rows - basis.shape[1] - lags - 1)
    return cross / np.sqrt(np.where(noise > 1e-18, noise, np.nan) * spread)


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ti,ti->i", first, second)


@lru_cache(maxsize=32)
def _null(steps: int, regions: int, lags: int, centred: bool) -> np.ndarray:
    random, statistics = np.random.default_rng(0), []
    for _ in range(int(np.clip(_SIMULATED_CELLS // (steps * regions), *_REPLICATES))):
        report(current_progress().fraction)
        walks = random.standard_normal((steps, regions)).cumsum(axis=0)
        if centred:
            walks -= walks.mean(axis=1, keepdims=True)
        statistics.append(cadf(walks, lags).clip(*_TRUNCATION).mean())
    return np.array(statistics)
