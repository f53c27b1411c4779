"""The linear predictor that the delay's log mean and log scale each have.

    time(report day) + weekend + group + state + district

Every column depends on the day, the group or the district alone, so its cross products follow
from three two-way tables of the weights.
"""

from dataclasses import dataclass

import numpy as np

from covdash.models.delay.records import Records
from covdash.models.penalised import Crossproducts

KNOT_SPACING_DAYS = 7
MOST_SEGMENTS = 60


class Cells:
    """Where rows lie among the days, groups and districts of a predictor."""

    def __init__(self, day: np.ndarray, group: np.ndarray, district: np.ndarray) -> None:
        self.day, self.group, self.district = (x.astype(np.intp) for x in (day, group, district))


@dataclass(frozen=True)
class Predictor:
    """Coefficients: level, weekend, slope, the P-spline's bends, groups, states, districts."""

    first_day: int
    by_day: np.ndarray  # (days, columns)
    groups: int
    by_district: np.ndarray  # (districts, states)

    @property
    def blocks(self) -> list[slice]:
        size = len(self.prior)
        return [slice(3, self.by_day.shape[1]), slice(size - len(self.by_district), size)]

    @property
    def prior(self) -> np.ndarray:
        """Unit precision lets every group and state have a column, even one without cases."""
        precision = np.ones(self.by_day.shape[1] + self.groups + sum(self.by_district.shape))
        precision[0] = 0.01
        return precision

    def cells(self, records: Records) -> Cells:
        """Days outside the fitted range take the value at its nearer end."""
        day = (records.day - self.first_day).clip(0, len(self.by_day) - 1)
        return Cells(day, records.group, records.district)

    def parts(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The effect of each day, of each group and of each district."""
        sizes = [self.by_day.shape[1], self.groups, self.by_district.shape[1]]
        time, group, state, district = np.split(coefficients, np.cumsum(sizes))
        return self.by_day @ time, group, self.by_district @ state + district

    def exp_at(self, coefficients: np.ndarray, cells: Cells) -> np.ndarray:
        time, group, district = map(np.exp, self.parts(coefficients))
        return time.take(cells.day) * group.take(cells.group) * district.take(cells.district)

    def score(self, residuals: np.ndarray, cells: Cells) -> np.ndarray:
        district = np.bincount(cells.district, residuals, len(self.by_district))
        return np.concatenate(
            [
                np.bincount(cells.day, residuals, len(self.by_day)) @ self.by_day,
                np.bincount(cells.group, residuals, self.groups),
                district @ self.by_district,
                district,
            ]
        )

    def crossproducts(self, weights: np.ndarray, cells: Cells) -> Crossproducts:
        def table(row: np.ndarray, column: np.ndarray, rows: int, columns: int) -> np.ndarray:
            return np.bincount(row * columns + column, weights, rows * columns).reshape(rows, -1)

        time, states = self.by_day, self.by_district
        group_day = table(cells.group, cells.day, self.groups, len(time))
        district_day = table(cells.district, cells.day, len(states), len(time))
        district_group = table(cells.district, cells.group, len(states), self.groups)
        own = district_group.sum(axis=1)
        cross = np.hstack([district_day @ time, district_group, own[:, None] * states])
        group_time = group_day @ time
        top = np.block(
            [
                [(time.T * group_day.sum(axis=0)) @ time, group_time.T],
                [group_time, np.diag(group_day.sum(axis=1))],
            ]
        )
        bottom = states.T @ cross
        shared = np.vstack([np.hstack([top, bottom[:, : len(top)].T]), bottom])
        return Crossproducts(shared, cross[None], own[:, None, None])


def time_columns(weekend: np.ndarray) -> np.ndarray:
    """Level, weekend, and a cubic P-spline whose second-difference penalty is a ridge."""
    segments = int(np.clip(len(weekend) // KNOT_SPACING_DAYS, 1, MOST_SEGMENTS))
    position = np.linspace(0, segments, len(weekend))
    distance = np.abs(position[:, None] - np.arange(-1, segments + 2))
    splines = ((2 - distance).clip(min=0) ** 3 - 4 * (1 - distance).clip(min=0) ** 3) / 6
    bends = splines @ np.linalg.pinv(np.diff(np.eye(segments + 3), 2, axis=0))
    return np.column_stack([np.ones(len(weekend)), weekend, position / segments - 0.5, bends])
