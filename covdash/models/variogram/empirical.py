"""Matheron's estimator, in equal bins of distance, and its block bootstrap.

gamma(r_k) = sum over the N_k pairs in bin k of (z_i - z_j)^2 / (2 N_k)
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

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
    sums = _sums(values, pairs, max(bins.stop for bins in cuts), [bins.total for bins in cuts])
    return [bins.holding(total / (2 * bins.pairs)) for bins, total in zip(cuts, sums, strict=True)]


def bootstrap(
    values: np.ndarray, pairs: Pairs, cuts: Sequence[Bins]
) -> tuple[Empirical, list[Empirical]]:
    """The first cut's variograms under random weights on blocks, and all plain ``semivariances``.

    The former are replicates x fields x bins. One pass over the pairs gives both.
    """
    first = cuts[0]
    cell = pairs.blocks[: first.stop] * len(first) + np.repeat(np.arange(len(first)), first.sizes)

    def by_blocks(per_pair: np.ndarray) -> np.ndarray:
        return np.bincount(cell, per_pair[: first.stop], BLOCKS**2 * len(first))

    totals = [by_blocks, *(bins.total for bins in cuts)]
    blocked, *sums = _sums(values, pairs, max(bins.stop for bins in cuts), totals)
    above = _block_weights() @ blocked.reshape(len(values), BLOCKS**2, -1)
    counts = _block_weights() @ by_blocks(pairs.weight).reshape(BLOCKS**2, -1)
    plain = [bins.holding(total / (2 * bins.pairs)) for bins, total in zip(cuts, sums, strict=True)]
    return first.holding((above / (2 * counts)).swapaxes(0, 1)), plain


@cache
def _block_weights() -> np.ndarray:
    """Replicates x pairs of blocks.

    Whole blocks are weighted because neighbours are not independent. The weights are exponential
    (Rubin's Bayesian bootstrap), so that no bin ever falls empty.
    """
    block = np.random.default_rng(0).exponential(size=(REPLICATES, BLOCKS))
    both = block[:, :, None] * block[:, None, :]
    both[:, np.arange(BLOCKS), np.arange(BLOCKS)] = block
    return both.reshape(REPLICATES, -1)


def _sums(
    values: np.ndarray,
    pairs: Pairs,
    stop: int,
    totals: Sequence[Callable[[np.ndarray], np.ndarray]],
) -> list[np.ndarray]:
    """Apply each of ``totals`` to each field's squared differences, one field at a time."""
    rows = []
    for field in values:
        squares = field.take(pairs.first[:stop])
        squares -= field.take(pairs.second[:stop])
        squares *= squares
        if pairs.sampled:
            squares *= pairs.weight[:stop]
        rows.append([total(squares) for total in totals])
    return [np.array(column) for column in zip(*rows, strict=True)]
