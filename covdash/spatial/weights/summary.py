"""A matrix in a few figures, and how alike two matrices are."""

import numpy as np

from covdash.spatial.weights.matrix import Weights


def summarise(weights: Weights) -> dict[str, float]:
    """Neighbours per region (``mean``, ``fewest``, ``most``), ``effective`` ones, and ``islands``.

    The effective number is the median of ``1 / sum(w^2)``: as many equal neighbours would
    concentrate a row's weight as much.
    """
    counts = weights.neighbour_counts
    concentration = (weights.matrix**2).sum(axis=1)[counts > 0]
    return {
        "mean": float(counts.mean()),
        "fewest": int(counts.min()),
        "most": int(counts.max()),
        "effective": float(np.median(1 / concentration)) if counts.any() else 0.0,
        "islands": len(weights.islands),
    }


def overlap(first: Weights, second: Weights) -> float:
    """The share of a region's weight that both matrices put on the same neighbours, on average.

    It is 1 for equal matrices and 0 for those with no link in common. Regions that are islands in
    both do not count.
    """
    second = second.subset(first.ids)
    linked = np.count_nonzero(first.neighbour_counts + second.neighbour_counts)
    return float(first.matrix.minimum(second.matrix).sum() / linked) if linked else np.nan
