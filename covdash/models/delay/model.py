"""A fitted delay model: its distributions, and draws of the onsets that are missing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.models.delay.calibration import Calibration
from covdash.models.delay.predictor import Cells, Predictor
from covdash.models.delay.records import LONGEST_DELAY, Records, case_records
from covdash.models.penalised import Posterior

SCALE_BOUNDS = (1e-4, 50.0)
_CHUNK_ROWS = 4096


@dataclass(frozen=True)
class Component:
    """The log mean or the log scale. ``tau`` is the standard deviation between districts."""

    coefficients: np.ndarray
    posterior: Posterior
    tau: float


@dataclass(frozen=True)
class DelayModel:
    """The delay given the report's day, district, age and sex, cut off after ``LONGEST_DELAY``."""

    dataset: Dataset
    predictor: Predictor
    mean: Component
    scale: Component
    calibration: Calibration
    converged: bool

    def parameters(self, records: Records) -> tuple[np.ndarray, np.ndarray]:
        """Each row's negative binomial mean and scale, before calibration."""
        cells = self.predictor.cells(records)
        return self._at(cells, self.mean.coefficients, self.scale.coefficients)

    def distribution(self, records: Records) -> np.ndarray:
        """Each row's probabilities of the delays 0 to ``LONGEST_DELAY``."""
        factors = self.calibration.factors(records.district, records.day)
        return probabilities(*self.parameters(records), factors)

    def pmf(self, level: str = "district") -> np.ndarray:
        """Probabilities as (``dataset.dates``, regions of ``level``, delays), at the average age.

        A unit has its district's. A state mixes its districts' by their shares of all cases.
        """
        regions, records = self.dataset.regions, case_records(self.dataset)
        districts, cases = regions.ids("district"), records.cases.clip(min=0)
        by_group = np.bincount(records.group, cases, records.groups)
        days = np.arange(len(self.dataset.dates))

        def grid(component: Component) -> np.ndarray:
            time, group, district = self.predictor.parts(component.coefficients)
            typical = np.average(group, weights=by_group)
            by_day = time.take(days - self.predictor.first_day, mode="clip")
            return np.exp(by_day[:, None] + typical + district)

        factors = self.calibration.factors(np.arange(len(districts)), days[:, None])
        pmf = probabilities(grid(self.mean), grid(self.scale).clip(*SCALE_BOUNDS), factors)
        if level == "district":
            return pmf
        if level == "unit":
            return pmf[:, districts.get_indexer(regions.parents("district", "unit"))]
        members = pd.get_dummies(regions.parents(level, "district")).to_numpy(float).T
        shares = members * (np.bincount(records.district, cases, len(districts)) + 1)
        return (shares / shares.sum(axis=1, keepdims=True)) @ pmf

    def impute(self, records: Records, draws: int) -> Iterator[Records]:
        """Give every case of ``records`` a drawn onset, ``draws`` times over.

        Each draw takes its own coefficients from their posterior, as Rubin's rule assumes. The
        first draws are the same however many are asked for.
        """
        records = records[records.cases > 0]
        cells = self.predictor.cells(records)
        for draw in range(draws):
            rng = np.random.default_rng([0, draw])
            drawn = (c.coefficients + c.posterior.noise(rng) for c in (self.mean, self.scale))
            mean, scale = self._at(cells, *drawn)
            calibration = self.calibration.drawn(rng)
            parts: list[tuple[np.ndarray, ...]] = [(np.zeros(0, np.int32),) * 3]
            for chunk in chunks(len(records)):
                factors = calibration.factors(records.district[chunk], records.day[chunk])
                shares = probabilities(mean[chunk], scale[chunk], factors)
                counts = rng.multinomial(records.cases[chunk], shares).ravel()
                filled = np.flatnonzero(counts > 0)
                row, delay = np.divmod(filled, LONGEST_DELAY + 1)
                parts.append((row + chunk.start, delay, counts[filled]))
            row, delay, cases = map(np.concatenate, zip(*parts, strict=True))
            split = records[row]
            yield replace(
                split, onset=split.day - delay, has_onset=np.ones(len(row), bool), cases=cases
            )

    def _at(
        self, cells: Cells, mean: np.ndarray, scale: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        exp_at = self.predictor.exp_at
        return exp_at(mean, cells), exp_at(scale, cells).clip(*SCALE_BOUNDS)


def probabilities(
    mean: np.ndarray, scale: np.ndarray, factors: np.ndarray | float = 1.0
) -> np.ndarray:
    """The negative binomial times ``factors``, summing to one over a new last axis of delays."""
    size, odds = 1 / scale, mean * scale / (1 + mean * scale)
    relative = np.ones((LONGEST_DELAY + 1, *mean.shape))
    for delay in range(LONGEST_DELAY):
        relative[delay + 1] = relative[delay] * odds * (size + delay) / (delay + 1)
    shares = np.moveaxis(relative, 0, -1)
    shares *= factors
    relative /= relative.sum(axis=0)
    return shares


def chunks(rows: int) -> Iterator[slice]:
    """Few enough rows at a time for their probabilities to stay in the processor's cache."""
    return (slice(first, first + _CHUNK_ROWS) for first in range(0, rows, _CHUNK_ROWS))
