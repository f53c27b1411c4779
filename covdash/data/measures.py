"""Interventions (NPIs), and the periods into which their dates cut a window."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset

PEAK, LOW, TURN = "Peak of the curve", "Low of the curve", "Turn in the data"


@dataclass(frozen=True)
class Measure:
    date: date
    name: str = ""
    region: str | None = None  # None: everywhere

    @property
    def is_turn(self) -> bool:
        """Whether the date was read off the curve, and so is no intervention."""
        return self.name in (PEAK, LOW, TURN)

    def applies_to(self, dataset: Dataset, selection: Sequence[str]) -> bool:
        """Whether the measure holds in the whole of a selection."""
        return self.region is None or dataset.regions.covers(self.region, selection)


def measures_of(dataset: Dataset, group: str = "default") -> tuple[Measure, ...]:
    """A dataset's measures of one group (see ``layers``), by date.

    The default group includes the turning points that stand in where measures are lacking.
    """

    def read() -> tuple[Measure, ...]:
        found = []
        if dataset.has("measures"):
            table = dataset.table("measures")
            rows = table.loc[table["group"] == group, ["date", "name", "region"]]
            found = [
                Measure(day.date(), name, None if pd.isna(region) else region)
                for day, name, region in rows.itertuples(index=False)
            ]
        if group == "default":
            turns = dataset.meta.extra.get("turning_points", {})
            found += [Measure(date.fromisoformat(day), name) for day, name in turns.items()]
        return tuple(sorted(found, key=lambda measure: measure.date))

    return dataset.prepared(("measures", group), read)


def change_dates(
    dataset: Dataset, measures: Sequence[Measure], selection: Sequence[str], start: date, end: date
) -> tuple[date, ...]:
    """The dates of those measures that hold in a selection and start a period in the window."""
    inside = (m for m in measures if start < m.date <= end)
    return tuple(sorted({m.date for m in inside if m.applies_to(dataset, selection)}))


@dataclass(frozen=True)
class Periods:
    """A window, both ends included. A period runs from its date to the day before the next."""

    start: date
    end: date
    changes: tuple[date, ...] = ()

    def __len__(self) -> int:
        return len(self.changes) + 1

    @property
    def bounds(self) -> list[tuple[date, date]]:
        lasts = [*(day - timedelta(1) for day in self.changes), self.end]
        return list(zip([self.start, *self.changes], lasts, strict=True))

    def index(self, days: pd.DatetimeIndex | pd.Series) -> np.ndarray:
        """The period of each day, counted from 0."""
        changes = np.array(self.changes, dtype="datetime64[D]")
        return np.searchsorted(changes, np.asarray(days, dtype="datetime64[D]"), side="right")

    def table(self) -> pd.DataFrame:
        """The columns ``period`` (from 1), ``start`` and ``end``."""
        firsts, lasts = zip(*self.bounds, strict=True)
        return pd.DataFrame(
            {
                "period": np.arange(1, len(self) + 1),
                "start": pd.to_datetime(list(firsts)),
                "end": pd.to_datetime(list(lasts)),
            }
        )
