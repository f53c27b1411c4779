"""``MapData``: the one description of a choropleth, drawn by the screen and by the exports."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from covdash.figures.scales import Scale

__all__ = ["MapData", "Scale"]


@dataclass(frozen=True, eq=False)
class MapData:
    """What a map shows. Series are indexed by region id, and texts are already translated."""

    level: str
    # A region that is NaN or absent has no data and is grey.
    values: pd.Series
    scale: Scale
    title: str
    unit: str = ""
    day: date | None = None
    subtitle: str = ""
    # How ``format_value`` writes a value.
    format: str = ",.1f"
    # The case counts behind the values, so that an export can suppress small ones.
    counts: pd.Series | None = None
    # A short text for the tooltip.
    notes: pd.Series | None = None
    # Lines between regions: the columns origin, destination and weight.
    links: pd.DataFrame | None = None
    links_label: str = ""
    # Regions that get a symbol, so that colour is never the only signal, and what it means.
    marked: Sequence[str] = ()
    marked_label: str = ""
