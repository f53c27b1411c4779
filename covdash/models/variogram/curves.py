"""The curves ``sill * shape(distance / length)``, and their least-squares fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from covdash.models.variogram.empirical import Empirical

# The percentile scale is the distance at which a curve reaches this share of its sill.
PERCENTILE = 0.9
_GRID_SIZE = 160


@dataclass(frozen=True)
class Shape:
    """A curve of unit sill and length, scaled as in GSTools, and where it reaches PERCENTILE."""

    at: Callable[[np.ndarray], np.ndarray]
    percentile: float


def _spherical(lag: np.ndarray) -> np.ndarray:
    inside = np.minimum(lag, 1)
    return inside * (1.5 - 0.5 * inside * inside)


_DECAY = float(-np.log(1 - PERCENTILE))
SHAPES = {
    "exponential": Shape(lambda lag: -np.expm1(-lag), _DECAY),
    "gaussian": Shape(lambda lag: -np.expm1(-np.pi / 4 * lag**2), (4 / np.pi * _DECAY) ** 0.5),
    "spherical": Shape(_spherical, float(2 * np.sin(np.arcsin(PERCENTILE) / 3))),
}


@dataclass(frozen=True)
class Curve:
    """Fitted values, one for each variogram. All are NaN where the rates do not vary."""

    length_km: np.ndarray
    sill: np.ndarray
    r_squared: np.ndarray


def fit_curve(empirical: Empirical, weighting: str, shape: str = "exponential") -> Curve:
    """Fit every variogram at once.

    For a given length, with ``f`` the shape at the bins, the best sill is ``<f, gamma> / <f, f>``
    and leaves ``<gamma, gamma> - <f, gamma>^2 / <f, f>``. The length is searched on a logarithmic
    grid, because a local optimiser often slides to zero, and refined by a parabola.
    """
    at, distance_km = SHAPES[shape].at, empirical.distance_km
    gamma = empirical.semivariance.reshape(-1, len(distance_km))
    weight = empirical.pairs if weighting == "pairs" else np.ones(len(distance_km))

    # Below the first end every curve is flat at the bins, and above the second a straight line.
    grid = np.log(np.geomspace(distance_km[0] / 5, 10 * empirical.max_distance_km, _GRID_SIZE))
    basis = at(distance_km / np.exp(grid)[:, None])
    score = gamma @ (basis * weight / np.sqrt(basis**2 @ weight)[:, None]).T
    best = score.argmax(axis=1)
    inner = best.clip(1, _GRID_SIZE - 2)
    left, middle, right = (score[np.arange(len(score)), inner + step] for step in (-1, 0, 1))
    with np.errstate(divide="ignore", invalid="ignore"):
        shift = np.nan_to_num((left - right) / (2 * (left - 2 * middle + right))).clip(-0.5, 0.5)
        length_km = np.exp(grid[best] + (best == inner) * shift * (grid[1] - grid[0]))
        length_km[~gamma.any(axis=1)] = np.nan

        curve = at(distance_km / length_km[:, None])
        sill = (curve * gamma) @ weight / (curve**2 @ weight)
        spread = (gamma - (gamma @ weight / weight.sum())[:, None]) ** 2 @ weight
        r_squared = 1 - (gamma - sill[:, None] * curve) ** 2 @ weight / spread
    r_squared[spread == 0] = np.nan
    stacked = empirical.semivariance.shape[:-1]
    return Curve(length_km.reshape(stacked), sill.reshape(stacked), r_squared.reshape(stacked))
