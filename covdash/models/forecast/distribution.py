"""How a week's count scatters around its forecast, in one region and in a sum of regions.

A region's own variance is ``scatter * mean + (local * mean)^2``. On the scale that makes it
constant, the error is a sinh-arcsinh variable: skewed and long-tailed, because of outbreaks.
The regions of a state share a part of it. One log-normal error of the national trend then
multiplies all regions alike.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

QUANTILES = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
MEDIAN = len(QUANTILES) // 2

_SKEW, _TAIL = 0.08, 0.7
# A count of y stands for the values up to y + 0.75, as in the Poisson's root approximation.
_EDGE = 0.75
# The median lies below the mean by this part of the squared coefficient of variation.
_MEDIAN_GAP = 0.45
_STATE_SHARE = 0.08
_DRAWS = 2000
# Two Fibonacci numbers: their lattice covers a region's two errors far more evenly than draws.
_POINTS, _STRIDE = 610, 377


@dataclass(frozen=True)
class Distribution:
    """``mean`` is horizons x regions, and the others are horizons x 1."""

    mean: np.ndarray
    scatter: np.ndarray
    local: np.ndarray
    national: np.ndarray

    def quantiles(self, regions: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Each region by itself, as quantiles x horizons x regions."""
        own = _even_normals(_POINTS)
        national = own[(np.arange(_POINTS) * _STRIDE + _STRIDE // 2) % _POINTS]
        return quantiles_of(self._counts(regions, own, national))

    def draws(self, states: np.ndarray, regions: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Horizons x regions x draws, to be summed. Every selection gets the same draws."""
        rng = np.random.default_rng(0)
        by_state, own = (
            rng.standard_normal((size, _DRAWS), np.float32)
            for size in (states.max() + 1, len(states))
        )
        mixed = _STATE_SHARE**0.5 * by_state[states[regions]]
        mixed += (1 - _STATE_SHARE) ** 0.5 * own[regions]
        return self._counts(regions, mixed, _even_normals(_DRAWS))

    def local_chance_of(self, counts: np.ndarray) -> np.ndarray:
        """The probability of exactly these counts, if the national trend was right."""
        centre = self._centre()
        up_to, below = (
            ndtr(_normal(self._stabilised(np.maximum(edge, 0)) - centre))
            for edge in (counts + _EDGE, counts + _EDGE - 1)
        )
        return up_to - np.where(counts > 0, below, 0)

    def _stabilised(self, counts: np.ndarray) -> np.ndarray:
        return 2 / self.local * np.arcsinh(self.local * np.sqrt(counts / self.scatter))

    def _centre(self) -> np.ndarray:
        gap = _MEDIAN_GAP * (self.scatter / (self.mean + self.scatter) + self.local**2)
        return self._stabilised(self.mean * np.exp(-gap))

    def _counts(
        self, regions: np.ndarray | slice, own: np.ndarray, national: np.ndarray
    ) -> np.ndarray:
        """The counts that standard normal errors stand for, with those on the last axis."""
        centre, scatter, local, spread = (
            values[..., None].astype(np.float32)
            for values in (self._centre()[:, regions], self.scatter, self.local, self.national)
        )
        angle = ((centre + _error(own)) * (local / 2)).clip(0, 12)
        factor = scatter / local**2 * np.exp(spread * national)
        return np.abs(np.ceil(np.sinh(angle) ** 2 * factor - _EDGE))


def quantiles_of(counts: np.ndarray) -> np.ndarray:
    """The quantiles over the last axis, on a new first axis."""
    ranks = (QUANTILES * counts.shape[-1]).astype(int)
    return np.moveaxis(np.sort(counts)[..., ranks], -1, 0).astype(float)


def _even_normals(count: int) -> np.ndarray:
    return ndtri((np.arange(count) + 0.5) / count).astype(np.float32)


def _shape(normal: np.ndarray) -> np.ndarray:
    return np.sinh((np.arcsinh(normal) + _SKEW) / _TAIL) - float(np.sinh(_SKEW / _TAIL))


_SD = float(_shape(_even_normals(_DRAWS)).std())


def _error(normal: np.ndarray) -> np.ndarray:
    """From a standard normal to an error with median 0 and variance 1."""
    return _shape(normal) / _SD


def _normal(error: np.ndarray) -> np.ndarray:
    return np.sinh(_TAIL * np.arcsinh(error * _SD + np.sinh(_SKEW / _TAIL)) - _SKEW)
