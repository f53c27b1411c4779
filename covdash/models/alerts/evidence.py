"""What each method says of each region: a stretch of time, its cases, and how unusual they are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import betainc

# A signal needs this many cases, and this many times those expected.
FEWEST_CASES, LEAST_RATIO = 5, 1.5


def upper_tail(cases: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The negative binomial's chance of so many cases or more."""
    excess = np.maximum(variance - mean, 1e-6 * mean)
    tail = betainc(np.maximum(cases, 1), mean**2 / excess, excess / (mean + excess))
    return np.where(cases > 0, tail, 1.0)


def evidence(
    cases: np.ndarray, expected: np.ndarray, variance: np.ndarray, steps: int
) -> pd.DataFrame:
    """One row per region. The stretch is ``steps`` long, and ends ``ago`` steps before the end."""
    notable = (cases >= FEWEST_CASES) & (cases >= LEAST_RATIO * expected)
    p = np.where(notable, upper_tail(cases, expected, variance), 1.0)
    return pd.DataFrame({"cases": cases, "expected": expected, "p": p, "steps": steps, "ago": 0})


def strongest(candidates: Sequence[pd.DataFrame], tests: float = 1) -> pd.DataFrame:
    """Each region's smallest p, the first of equals, allowing for ``tests`` independent tries."""
    size = len(candidates[0])
    best = np.argmin([candidate["p"] for candidate in candidates], axis=0)
    chosen = pd.concat(candidates).iloc[best * size + np.arange(size)]
    return chosen.assign(p=(chosen["p"] * tests).clip(upper=1))
