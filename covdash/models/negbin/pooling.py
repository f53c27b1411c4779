"""Rubin's rule: one estimate from several imputed datasets."""

from collections import defaultdict

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Pool:
    """Collects named vectors of estimates, with their variances, from each imputation."""

    def __init__(self) -> None:
        self._estimates: dict[str, list[np.ndarray]] = defaultdict(list)
        self._variances: dict[str, list[np.ndarray]] = defaultdict(list)

    def __contains__(self, name: str) -> bool:
        return name in self._estimates

    def add(self, name: str, estimates: ArrayLike, variances: ArrayLike = 0.0) -> None:
        self._estimates[name].append(np.array(estimates, float, ndmin=1))
        self._variances[name].append(np.array(variances, float, ndmin=1))

    def mean(self, name: str) -> np.ndarray:
        return np.mean(self._estimates[name], axis=0)

    def table(self, name: str, *, logged: bool = False) -> pd.DataFrame:
        """``estimate``, ``lower``, ``upper`` and ``se``. ``logged`` values are transformed back.

        The variance is ``within + (1 + 1 / K) between``, and the interval is Student's, on
        ``(K - 1) (variance / ((1 + 1 / K) between))^2`` degrees of freedom.
        """
        draws = np.array(self._estimates[name])
        count, estimate = len(draws), draws.mean(axis=0)
        between = (1 + 1 / count) * draws.var(axis=0, ddof=min(1, count - 1))
        variance = np.mean(self._variances[name], axis=0) + between
        share = np.divide(between, variance, out=np.zeros_like(between), where=variance > 0)
        se = np.sqrt(variance)
        reach = se * stdtrit(max(count - 1, 1) / share.clip(min=1e-4) ** 2, 0.975)
        values = {"estimate": estimate, "lower": estimate - reach, "upper": estimate + reach}
        if logged:
            values = {column: np.exp(value) for column, value in values.items()}
            se = se * values["estimate"]
        return pd.DataFrame({**values, "se": se})
