"""Matheron's estimator, in equal bins of distance, and its block bootstrap.

gamma(r_k) = sum over the N_k pairs in bin k of (z_i - z_j)^2 / (2 N_k)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from covdash.models.variogram.pairs import BLOCKS, Pairs

REPLICATES = 300
# A 95% interval from 16 blocks: plain percentiles are too narrow for so few, so the tails are
# Phi(-sqrt(16 / 15) * t), with Student's t on 15 degrees of freedom (Hesterberg's expansion).
TAILS = (0.014, 0.986)


@dataclass(frozen=True)
class Empirical:
    """The bins that hold a pair. The last axis of ``semivariance`` runs over them."""

    max_distance_km: float
    distance_km: np.ndarray
    pairs: np.ndarray
    semivariance: np.ndarray


class Bins:
    """A cut of the sorted pairs. A bin includes its lower edge and stands at its midpoint."""

    def __init__(self, pairs: Pairs, max_distance_km: float, count: int) -> None:
        edges_km = np.linspace(0, max_distance_km, count + 1)
        edges = np.searchsorted(pairs.distance_km, edges_km)
        filled = np.diff(edges) > 0
        self.max_distance_km = max_distance_km
        self.distance_km = ((edges_km[:-1] + edges_km[1:]) / 2)[filled]
        self.starts, self.sizes, self.stop = edges[:-1][filled], np.diff(edges)[filled], edges[-1]
        self.pairs = self.total(pairs.weight)

    def __len__(self) -> int:
        return len(self.starts)

    def total(self, per_pair: np.ndarray) -> np.ndarray:
        return np.add.reduceat(per_pair[: self.stop], self.starts) if len(self) else np.empty(0)

    def holding(self, semivariance: np.ndarray) -> Empirical:
        return Empirical(self.max_distance_km, self.distance_km, self.pairs, semivariance)


def semivariances(values: np.ndarray, pairs: Pairs, cuts: Sequence[Bins]) -> list[Empirical]:
    """The variograms of ``values`` (fields x regions) under each cut, as fields x bins."""
    stop = max(bins.stop for bins in cuts)
    sums = [np.empty((len(values), len(bins))) for bins in cuts]
    for row, field in enumerate(values):
        squares = _squares(field, pairs, stop)
        for bins, total in zip(cuts, sums, strict=True):
            total[row] = bins.total(squares)
    return [bins.holding(total / (2 * bins.pairs)) for bins, total in zip(cuts, sums, strict=True)]


def bootstrap(values: np.ndarray, pairs: Pairs, bins: Bins) -> Empirical:
    """Variograms under random weights on blocks of regions, as replicates x fields x bins.

    Whole blocks are weighted because neighbours are not independent. The weights are exponential
    (Rubin's Bayesian bootstrap), so that no bin ever falls empty.
    """
    cell = pairs.blocks[: bins.stop] * len(bins) + np.repeat(np.arange(len(bins)), bins.sizes)

    def by_blocks(per_pair: np.ndarray) -> np.ndarray:
        return np.bincount(cell, per_pair, BLOCKS**2 * len(bins)).reshape(BLOCKS**2, len(bins))

    block = np.random.default_rng(0).exponential(size=(REPLICATES, BLOCKS))
    both = block[:, :, None] * block[:, None, :]
    both[:, np.arange(BLOCKS), np.arange(BLOCKS)] = block
    both = both.reshape(REPLICATES, -1)
    sums = np.hstack([by_blocks(_squares(field, pairs, bins.stop)) for field in values])
    counts = both @ by_blocks(pairs.weight[: bins.stop])
    return bins.holding((both @ sums).reshape(REPLICATES, len(values), -1) / (2 * counts[:, None]))


def _squares(field: np.ndarray, pairs: Pairs, stop: int) -> np.ndarray:
    squares = field.take(pairs.first[:stop])
    squares -= field.take(pairs.second[:stop])
    squares *= squares
    if pairs.sampled:
        squares *= pairs.weight[:stop]
    return squares
