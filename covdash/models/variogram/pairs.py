"""Pairs of regions, sorted by distance. They depend on the geography alone."""

from dataclasses import dataclass

import numpy as np

# Up to this many regions every pair is used. Above it, about as many pairs as that would give.
ALL_PAIRS_UP_TO = 1000
_PAIR_BUDGET = ALL_PAIRS_UP_TO * (ALL_PAIRS_UP_TO - 1) // 2
# The interval resamples this many compact blocks of regions.
BLOCKS = 16


@dataclass(frozen=True)
class Pairs:
    """``first`` and ``second`` are positions of regions. Each pair stands for ``weight`` pairs."""

    first: np.ndarray
    second: np.ndarray
    distance_km: np.ndarray
    weight: np.ndarray
    # The two regions' blocks, as `first block * BLOCKS + second block`.
    blocks: np.ndarray
    largest_km: float
    sampled: bool


def find_pairs(points_km: np.ndarray) -> Pairs:
    """Pair up points (n x 2), holding one point's distances in memory at a time.

    In a large geography a pair is kept with probability ``min(1, reach / distance)``. That keeps
    all the short pairs, which are rare and decide the length, and fills all bins about evenly.
    """
    size = len(points_km)
    places = points_km[:, 0] + 1j * points_km[:, 1]
    random = np.random.default_rng(0)
    sampled = size > ALL_PAIRS_UP_TO
    reach_km = _reach_km(places, random) if sampled else np.inf
    partners, largest_km = [], 0.0
    for one in range(size - 1):
        distances = np.abs(places[one + 1 :] - places[one])
        largest_km = max(largest_km, distances.max())
        kept = random.random(len(distances)) * distances <= reach_km
        partners.append(one + 1 + np.flatnonzero(kept))
    first = np.repeat(np.arange(size - 1), [len(found) for found in partners])
    second = np.concatenate(partners)
    distance_km = np.abs(places[first] - places[second])
    order = np.argsort(distance_km, kind="stable")
    first, second, distance_km = first[order], second[order], distance_km[order]
    block = compact_blocks(points_km)
    return Pairs(
        first=first,
        second=second,
        distance_km=distance_km,
        weight=np.maximum(1.0, distance_km / reach_km),
        blocks=block[first] * BLOCKS + block[second],
        largest_km=float(largest_km),
        sampled=sampled,
    )


def compact_blocks(points_km: np.ndarray) -> np.ndarray:
    """Each point's block, of ``BLOCKS`` equally full ones: halve along the longer side."""
    groups = [np.arange(len(points_km))]
    while len(groups) < BLOCKS:
        groups = [half for group in groups for half in _halves(points_km, group)]
    block = np.empty(len(points_km), dtype=np.intp)
    for number, group in enumerate(groups):
        block[group] = number
    return block


def _halves(points_km: np.ndarray, group: np.ndarray) -> list[np.ndarray]:
    if len(group) > 1:
        along = points_km[group, points_km[group].std(axis=0).argmax()]
        group = group[np.argsort(along, kind="stable")]
    return np.array_split(group, 2)


def _reach_km(places: np.ndarray, random: np.random.Generator) -> float:
    """The distance up to which all pairs can be kept within the budget."""
    one, other = random.choice(places, (2, 20_000))
    distances = np.abs(one - other).clip(min=1e-6)
    wanted = _PAIR_BUDGET / (len(places) * (len(places) - 1) / 2)
    candidates = np.geomspace(distances.mean() / 1e4, distances.max(), 100)
    shares = [np.minimum(1, reach / distances).mean() for reach in candidates]
    return float(np.interp(wanted, shares, candidates))
