"""The R that a dataset's own institute published."""

import pandas as pd

from covdash.data.dataset import Dataset


def published_r(dataset: Dataset, region: str | None = None, kind: str = "r7") -> pd.Series | None:
    """By date, for a region or the nation. None if there is none of that kind."""
    if not dataset.has("official_r"):
        return None
    table = dataset.table("official_r")
    rows = table[table["region"] == (region or dataset.regions.nation)]
    return rows.set_index("date")[kind] if kind in rows and len(rows) else None
