"""Moran's I: whether neighbours' values are more alike than chance would have them."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from covdash.spatial.weights import Weights


def moran(values: pd.DataFrame, weights: Weights) -> pd.DataFrame:
    """Global Moran's I of each row of ``values``, whose columns are region ids.

    ``I = n / S0 * z'Wz / z'z``, where z is the deviation from the mean and S0 the sum of the
    weights. Returns ``moran``, ``expected``, ``z`` and the two-sided ``p`` under randomisation
    (Cliff and Ord 1981), on the index of ``values``. Regions with a NaN are left out. A row that
    is constant, or a matrix without links, gives NaN.
    """
    values = values.dropna(axis="columns")
    weights = weights.subset(weights.ids[weights.ids.isin(values.columns)])
    w, n = weights.matrix, float(len(weights))
    if n < 4 or w.nnz == 0:
        return pd.DataFrame(np.nan, values.index, ["moran", "expected", "z", "p"])
    x = values.reindex(columns=weights.ids).to_numpy(float)
    z = x - x.mean(axis=1, keepdims=True)
    squares = np.where(np.ptp(x, axis=1) > 0, (z**2).sum(axis=1), np.nan)
    s0 = w.sum()
    s1 = ((w + w.T).data ** 2).sum() / 2
    s2 = ((w.sum(axis=0) + w.sum(axis=1)) ** 2).sum()
    statistic = n / s0 * (z * weights.lag(z)).sum(axis=1) / squares

    expected = -1 / (n - 1)
    kurtosis = n * ((z**2) ** 2).sum(axis=1) / squares**2
    variance = (
        n * ((n * n - 3 * n + 3) * s1 - n * s2 + 3 * s0**2)
        - kurtosis * ((n * n - n) * s1 - 2 * n * s2 + 6 * s0**2)
    ) / ((n - 1) * (n - 2) * (n - 3) * s0**2) - expected**2
    score = (statistic - expected) / np.sqrt(np.where(variance > 1e-14, variance, np.nan))
    return pd.DataFrame(
        {"moran": statistic, "expected": expected, "z": score, "p": 2 * ndtr(-np.abs(score))},
        values.index,
    )
