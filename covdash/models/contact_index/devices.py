"""The index from imported histograms."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.data.regions import positions
from covdash.i18n import Message
from covdash.models.contact_index import moments
from covdash.models.contact_index.track import Track
from covdash.models.days import WEEK

# Below this share of the people, a study of one place has probably been scaled to a country.
_SMALLEST_SHARE = 1e-4


@dataclass(frozen=True)
class _Rows:
    """The layer ``degrees`` as positions in ``days``, the districts and ``k``. -1: no district."""

    days: pd.DatetimeIndex
    k: np.ndarray
    day: np.ndarray
    district: np.ndarray
    degree: np.ndarray
    devices: np.ndarray

    def histograms(self, chosen: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
        """Devices as groups x values of k. ``group`` has an entry for each chosen row."""
        cells = group.astype(np.int64) * len(self.k) + self.degree[chosen]
        return np.bincount(cells, self.devices[chosen], groups * len(self.k)).reshape(groups, -1)


def _rows(dataset: Dataset) -> _Rows:
    def build() -> _Rows:
        table = dataset.table("degrees")
        days = pd.date_range(table["date"].min(), table["date"].max(), name="date")
        degree, k = pd.factorize(table["contacts"].to_numpy(), sort=True)
        district = positions(table["region"], dataset.regions.ids("district"))
        day = days.get_indexer(table["date"])
        day, district, degree = (values.astype(np.int32) for values in (day, district, degree))
        return _Rows(days, k, day, district, degree, table["devices"].to_numpy())

    return dataset.prepared("degree rows", build)


def has_districts(dataset: Dataset) -> bool:
    return dataset.prepared("degrees by district", lambda: _rows(dataset).district.max() >= 0)


def _inhabitants(dataset: Dataset, level: str) -> pd.Series:
    if dataset.has("population"):
        return dataset.population(level)
    return pd.Series(np.nan, dataset.regions.ids(level))


class DeviceTrack(Track):
    """The devices whose district of the day is in the selection, with all their contacts."""

    def __init__(self, dataset: Dataset, regions: Sequence[str], population: float | None) -> None:
        rows = _rows(dataset)
        self.regions = tuple(regions) if has_districts(dataset) else ()
        ids = dataset.regions.ids("district")
        inside = ids.isin(dataset.regions.members(self.regions, "district"))
        chosen = np.append(inside, not self.regions)[rows.district]
        self.k = rows.k
        self.histograms = pd.DataFrame(
            rows.histograms(chosen, rows.day[chosen], len(rows.days)), rows.days
        )
        self.totals = moments.sums(self.histograms.to_numpy(), rows.k).set_index(rows.days)
        devices = self.totals["devices"]

        inhabitants = _inhabitants(dataset, "district").to_numpy()
        people = population or inhabitants[inside].sum()
        self.totals["people"] = devices if np.isnan(people) else people * (devices > 0)
        self.daily = moments.index_of(self.totals)["index"]

        self.warnings = []
        heard = np.bincount(rows.district[chosen] + 1, minlength=len(ids) + 1)[1:] > 0
        partial = heard.any() and inhabitants[heard].sum() < people / 2
        if np.isnan(people):
            self.warnings.append(
                Message("The population is unknown, so the index counts observed devices only.")
            )
        elif not population and (partial or devices.max() < _SMALLEST_SHARE * people):
            self.warnings.append(
                Message(
                    "The devices seem to cover only part of this area. Changes of the index hold, "
                    "but its level is too high unless you say how many people they stand for."
                )
            )

    def over(self, spans: Sequence[tuple[date, date]]) -> pd.DataFrame:
        parts = [self.totals.loc[pd.Timestamp(a) : pd.Timestamp(b)].sum() for a, b in spans]
        return moments.index_of(pd.DataFrame(parts))

    def smoothed(self) -> pd.DataFrame:
        pooled = self.totals.rolling(WEEK, center=True, min_periods=1).sum()
        days = self.daily.rolling(WEEK, center=True, min_periods=1).count()
        levels = moments.index_of(pooled)
        return levels.assign(index=levels["index"].where(days > WEEK // 2))

    def change_margin(self, weeks: pd.DataFrame, end: date) -> float:
        return moments.Z * float(np.hypot(*weeks["log_se"]))

    def details(self) -> pd.DataFrame:
        totals = self.totals[self.totals["devices"] > 0]
        return pd.DataFrame(
            {
                "devices": totals["devices"],
                "pairs": totals["contacts"] / 2,
                "mean_contacts": totals["contacts"] / totals["devices"],
                "moment_ratio": totals["onward"] / totals["contacts"] + 1,
            }
        )


def by_region(dataset: Dataset, level: str, first: date, last: date) -> pd.DataFrame:
    """Each region's index over some days, by id, with its ``devices`` on a mean day."""
    rows, ids = _rows(dataset), dataset.regions.ids(level)
    begin, stop = (pd.Timestamp(day) - rows.days[0] for day in (first, last))
    chosen = (rows.day >= begin.days) & (rows.day <= stop.days)
    chosen = np.flatnonzero(chosen & (rows.district >= 0))
    parents = dataset.prepared(
        ("district positions", level),
        lambda: ids.get_indexer(dataset.regions.parents(level, "district")),
    )
    region = parents[rows.district[chosen]]
    totals = moments.sums(rows.histograms(chosen, region, len(ids)), rows.k).set_index(ids)
    region_days = np.unique(rows.day[chosen].astype(np.int64) * len(ids) + region)
    days = np.bincount(region_days % len(ids), minlength=len(ids))
    if dataset.has("population"):
        totals["people"] = dataset.population(level) * days
    else:
        totals["people"] = totals["devices"]
    return moments.index_of(totals).assign(devices=totals["devices"] / np.maximum(days, 1))
