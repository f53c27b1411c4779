"""Mobility and its weekly change, to hold beside R where contacts are not measured."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from covdash.data.dataset import Dataset

# Parks and homes say little about meeting other people.
_UNTELLING = ("parks", "residential", "grocery")


@dataclass(frozen=True)
class Change:
    """The last seven days against the seven before, as a fraction, with its 95% interval."""

    estimate: float
    lower: float
    upper: float


def mobility_of(dataset: Dataset, selection: Sequence[str]) -> tuple[str, pd.Series] | None:
    """The smallest region around a selection that has mobility data, and its daily level.

    The level is 1 at the provider's baseline, averaged over shops, transport and work.
    """
    if not dataset.has("mobility"):
        return None
    panel, regions = dataset.prepared("mobility level", lambda: _levels(dataset)), dataset.regions
    around = [id_ for id_ in panel if id_ in regions and regions.covers(id_, selection)]
    if not around:
        return None
    region = next(
        id_ for level in regions.levels for id_ in around if regions.level_of(id_) == level
    )
    return region, panel[region]


def weekly_change(daily: pd.Series, last: date) -> Change:
    """The interval is how much the seven weekdays disagree. NaN with fewer than four of them."""
    days = pd.date_range(end=last, periods=14)
    before, now = daily.where(daily > 0).reindex(days).to_numpy().reshape(2, 7)
    changes = np.log(now / before)
    changes = changes[np.isfinite(changes)]
    if len(changes) < 4:
        return Change(np.nan, np.nan, np.nan)
    margin = stdtrit(len(changes) - 1, 0.975) * changes.std(ddof=1) / np.sqrt(len(changes))
    return Change(*np.expm1(changes.mean() + np.array([0, -margin, margin])))


def _levels(dataset: Dataset) -> pd.DataFrame:
    table = dataset.table("mobility").astype({"region": "str"})
    telling = table[~table["category"].isin(_UNTELLING)]
    # Providers have different baselines, so their series are not mixed.
    telling = telling[telling["provider"].isin(telling["provider"].mode().head(1))]
    return 1 + telling.pivot_table("value", "date", "region")
