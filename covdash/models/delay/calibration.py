"""Make the fitted delays reproduce the known cases' own onset curve.

Looking back from a report, a delay is likelier if many people fell ill on the day it points to.
Where the epidemic turns, no smooth negative binomial can follow that, and imputed weeks come out
wrong by far more than their intervals. So each probability is multiplied by a factor for its day of
onset and one for its length, found by iterative proportional fitting.
"""

from dataclasses import dataclass, replace

import numpy as np

from covdash.models.delay.records import LONGEST_DELAY

# Each factor starts from 1 with the weight of this many cases.
PRIOR_CASES = 10.0
_ROUNDS = 100
_DELAYS = np.arange(LONGEST_DELAY + 1)


@dataclass(frozen=True)
class Calibration:
    """``by_onset`` and ``evidence`` start ``LONGEST_DELAY`` days before the dataset does."""

    by_onset: np.ndarray
    by_delay: np.ndarray
    evidence: np.ndarray

    def factors(self) -> np.ndarray:
        """As (report days, delays)."""
        return self.by_onset[_onset_days(len(self.by_onset) - LONGEST_DELAY)] * self.by_delay

    def drawn(self, rng: np.random.Generator) -> "Calibration":
        """With the sampling noise of the known cases behind each day's factor."""
        return replace(self, by_onset=self.by_onset * rng.gamma(self.evidence, 1 / self.evidence))


def calibrate(observed: np.ndarray, expected: np.ndarray) -> Calibration:
    """From the known cases and the model's expectation of them, both (report days, delays)."""
    onset, reported = _onset_days(len(observed)), observed.sum(axis=1, keepdims=True)
    onset_totals = np.bincount(onset.ravel(), observed.ravel()) + PRIOR_CASES
    by_onset, by_delay = np.ones(len(onset_totals)), np.ones(len(_DELAYS))

    def fitted() -> np.ndarray:
        table = expected * by_onset[onset] * by_delay
        return table * reported / table.sum(axis=1, keepdims=True).clip(min=1e-300)

    for _ in range(_ROUNDS):
        exposure = np.bincount(onset.ravel(), fitted().ravel()) / by_onset
        by_onset = onset_totals / (exposure + PRIOR_CASES)
        exposure = fitted().sum(axis=0) / by_delay
        by_delay = (observed.sum(axis=0) + PRIOR_CASES) / (exposure + PRIOR_CASES)
    return Calibration(by_onset, by_delay, onset_totals)


def _onset_days(report_days: int) -> np.ndarray:
    return np.arange(report_days)[:, None] - _DELAYS + LONGEST_DELAY
