"""Make the fitted delays reproduce the known cases' own onset curves.

Looking back from a report, a delay is likelier if many people fell ill on the day it points to.
No smooth negative binomial can follow that where the epidemic turns or an outbreak strikes, and
imputed weeks then come out wrong by far more than their intervals. So each probability gets a
factor for its length, one for its day of onset, and one for that day in its district. They are
found by iterative proportional fitting.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csc_array

from covdash.models.delay.records import LONGEST_DELAY, Records

# Each factor starts from 1 with the weight of this many cases.
PRIOR_CASES = 10.0
_NATIONAL_ROUNDS = 100
_LOCAL_ROUNDS = 6
_WIDTH = LONGEST_DELAY + 1


@dataclass(frozen=True)
class Calibration:
    """``by_onset`` and the ``known`` cases are (districts, days from ``-LONGEST_DELAY`` on)."""

    by_onset: np.ndarray
    by_delay: np.ndarray
    known: np.ndarray

    def factors(self, district: np.ndarray, day: np.ndarray) -> np.ndarray:
        """For reports in these districts on these days, with a last axis of delays."""
        return _looking_back(self.by_onset)[district, day] * self.by_delay

    def drawn(self, rng: np.random.Generator) -> "Calibration":
        """With the sampling noise of the known cases behind each factor."""
        local, national = self.known + PRIOR_CASES, self.known.sum(axis=0) + PRIOR_CASES
        noise = rng.gamma(local, 1 / local) * rng.gamma(national, 1 / national)
        return replace(self, by_onset=self.by_onset * noise)


def calibrate(
    known: Records,
    district: np.ndarray,
    day: np.ndarray,
    expected: np.ndarray,
    shape: tuple[int, int],
) -> Calibration:
    """``expected`` holds the fitted delays of the known cases of each ``district`` and ``day``.

    ``shape`` is the dataset's numbers of districts and days.
    """
    districts, days = shape
    span = days + LONGEST_DELAY
    cell = known.district.astype(np.intp) * span + known.onset + LONGEST_DELAY
    observed = np.bincount(cell, known.cases, districts * span)
    by_day = csc_array((np.ones(len(day)), day, np.arange(len(day) + 1)), (days, len(day)))
    national, by_delay = _national(
        observed.reshape(districts, span).sum(axis=0),
        np.bincount(known.delay, known.cases, _WIDTH),
        by_day @ expected,
    )

    reported = expected.sum(axis=1)
    expected = expected * (_looking_back(national) * by_delay)[day]
    onset = (district * span + day + LONGEST_DELAY)[:, None] - np.arange(_WIDTH)
    rows = np.arange(0, expected.size + 1, _WIDTH)
    spread = csc_array((expected.ravel(), onset.ravel(), rows), (len(observed), len(day)))
    observed = observed.reshape(districts, span)
    local, shared = np.ones_like(observed), np.ones(span)
    for _ in range(_LOCAL_ROUNDS):
        factors = (local * shared).ravel()
        exposure = (spread @ (reported / (factors @ spread))).reshape(districts, span)
        local = (observed + PRIOR_CASES) / (exposure * shared + PRIOR_CASES)
        # One district's outbreak has bent the national factors. Its own now take that over.
        shared = (observed.sum(axis=0) + PRIOR_CASES) / (
            (exposure * local).sum(axis=0) + PRIOR_CASES
        )
    return Calibration(local * shared * national, by_delay, observed)


def _national(
    onsets: np.ndarray, delays: np.ndarray, expected: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Factors by onset and by delay that give ``expected`` (days, delays) these two margins."""
    onset, reported = _looking_back(np.arange(len(onsets))), expected.sum(axis=1, keepdims=True)
    by_onset, by_delay = np.ones(len(onsets)), np.ones(_WIDTH)

    def fitted() -> np.ndarray:
        table = expected * by_onset[onset] * by_delay
        return table * reported / table.sum(axis=1, keepdims=True).clip(min=1e-300)

    for _ in range(_NATIONAL_ROUNDS):
        exposure = np.bincount(onset.ravel(), fitted().ravel()) / by_onset
        by_onset = (onsets + PRIOR_CASES) / (exposure + PRIOR_CASES)
        by_delay = (delays + PRIOR_CASES) / (fitted().sum(axis=0) / by_delay + PRIOR_CASES)
    return by_onset, by_delay


def _looking_back(by_onset: np.ndarray) -> np.ndarray:
    """A view in which the last axis, of onset days, becomes (report days, delays)."""
    return sliding_window_view(by_onset, _WIDTH, axis=-1)[..., ::-1]
