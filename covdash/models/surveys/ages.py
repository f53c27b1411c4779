"""The age groups in which all waves and the baseline can be compared, like with like."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from covdash.data.surveys.layout import OLDEST

END = OLDEST + 1
FEWEST_IN_GROUP = 10


@dataclass(frozen=True)
class AgeGroups:
    """Group i runs from ``edges[i]`` to the year before ``edges[i + 1]``."""

    edges: tuple[int, ...] = (0, END)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def labels(self) -> list[str]:
        return [
            f"{first}+" if end == END else f"{first}-{end - 1}" if end > first + 1 else str(first)
            for first, end in pairwise(self.edges)
        ]

    @property
    def cover_everyone(self) -> bool:
        return (self.edges[0], self.edges[-1]) == (0, END)

    def of(self, ages: pd.Series) -> np.ndarray:
        """Each age's group, or -1. One group of everyone also holds those of unknown age."""
        if len(self) == 1 and self.cover_everyone:
            return np.zeros(len(ages), int)
        group = np.searchsorted(self.edges, ages.to_numpy(), side="right") - 1
        return np.where(group < len(self), group, -1)

    def shares(self, youngest: np.ndarray, oldest: np.ndarray, by_year: np.ndarray) -> np.ndarray:
        """Spread age ranges over the groups as the population is spread: ranges x groups."""
        running = np.append(0, (by_year + 1e-9 * by_year.max()).cumsum())
        first, end = youngest.astype(int)[:, None], oldest.astype(int)[:, None] + 1
        inside = np.diff(running[np.clip(self.edges, first, end)], axis=1)
        return inside / (running[end] - running[first])


def common_groups(people: pd.DataFrame, limits: Sequence[int]) -> AgeGroups:
    """Cut the wanted groups down to the ages that every wave asked, and join the thin ones."""
    known = people.dropna(subset="age")
    if (people["age"].notna().groupby(people["wave"]).mean() < 0.5).any():
        return AgeGroups()
    # A single wave may miss its youngest year by chance, so each survey counts as a whole here.
    by_survey = known["age"].groupby(known["wave"] > 0)
    youngest = int(by_survey.min().max())
    first = max(limits[0], youngest if youngest > 2 else 0)
    edges = [first, *(limit for limit in limits if limit > first), END]

    def counts() -> np.ndarray:
        """Of each group, in the wave that has fewest."""
        return np.min(
            [np.histogram(a, edges)[0] for _, a in known["age"].groupby(known["wave"])], 0
        )

    asked = np.flatnonzero(counts())
    if not len(asked):
        return AgeGroups()
    edges = edges[asked[0] : asked[-1] + 2]
    while len(edges) > 2 and (found := counts()).min() < FEWEST_IN_GROUP:
        del edges[max(1, int(found.argmin()))]
    return AgeGroups(tuple(edges))
