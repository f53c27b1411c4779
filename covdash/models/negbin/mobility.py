"""The two mobility covariates: how concentrated meetings are, and how many people stay put."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.data.regions import positions
from covdash.i18n import Message

# The layers that can supply each covariate: the paper's, then its stand-in.
SOURCES = {"gini": ("colocation", "flows"), "staying": ("staying", "trips")}
STAND_IN_NOTES = {
    "gini": Message(
        "Commuter flows stand in for co-location data. They do not change from week to week."
    ),
    "staying": Message("The fall in trips stands in for the share of people staying put."),
}


@dataclass(frozen=True)
class Covariate:
    """``values`` is (weeks, districts), NaN where unknown."""

    values: np.ndarray
    stand_in: bool


def covariates(dataset: Dataset, weeks: pd.DatetimeIndex) -> dict[str, Covariate]:
    """Those that the dataset can supply, as means over the weeks that start on ``weeks``."""
    found = {}
    for name, layers in SOURCES.items():
        if layer := next(filter(dataset.has, layers), None):
            found[name] = Covariate(_weekly(dataset, layer, weeks), layer != layers[0])
    return found


def standardised(values: np.ndarray) -> np.ndarray:
    """Each week's values as z-scores. Unknown ones, and weeks without variation, become 0."""
    known = np.isfinite(values)
    count = known.sum(axis=1, keepdims=True)
    mean = np.where(known, values, 0).sum(axis=1, keepdims=True) / count.clip(min=1)
    centred = np.where(known, values - mean, 0)
    spread = np.sqrt((centred**2).sum(axis=1, keepdims=True) / (count - 1).clip(min=1))
    return np.divide(centred, spread, out=np.zeros_like(centred), where=spread > 1e-9 * abs(mean))


def gini(rows: np.ndarray, values: np.ndarray, size: int, others: int) -> np.ndarray:
    """The Gini index of each of ``size`` rows of ``others`` cells, given the cells above zero.

    With a row's cells sorted, ``sum_ml |x_m - x_l| / (2 N sum x)`` is
    ``sum_k (2 k - N - 1) x_k / (N sum x)``. An empty row gives NaN.
    """
    order = np.lexsort((values, rows))
    rows, values = rows[order], values[order]
    rank = others - (np.bincount(rows, minlength=size).cumsum()[rows] - 1 - np.arange(len(rows)))
    total = np.bincount(rows, values, size)
    spread = np.bincount(rows, (2 * rank - others - 1) * values, size)
    return np.divide(spread, others * total, out=np.full(size, np.nan), where=total > 0)


def _weekly(dataset: Dataset, layer: str, weeks: pd.DatetimeIndex) -> np.ndarray:
    panel = dataset.prepared(("negbin_mobility", layer), lambda: _panel(dataset, layer))
    if layer == "flows":
        return np.tile(panel.to_numpy(), (len(weeks), 1))
    days = pd.date_range(weeks[0], periods=7 * len(weeks))
    if panel.empty:
        return np.full((len(weeks), panel.shape[1]), np.nan)
    # A weekly layer is dated by each week's first day, and holds for the six days after.
    spacing = np.diff(panel.index).min() if len(panel) > 1 else pd.Timedelta(days=7)
    holds = min(pd.Timedelta(spacing), pd.Timedelta(days=7)) - pd.Timedelta(days=1)
    daily = panel.reindex(days, method="ffill", tolerance=holds)
    return daily.groupby(np.arange(len(days)) // 7).mean().to_numpy()


def _panel(dataset: Dataset, layer: str) -> pd.DataFrame:
    """Dates x districts. Fewer trips stand for more people staying put."""
    table, ids = dataset.table(layer), dataset.regions.ids("district")
    size = len(ids)
    values = table["value"].to_numpy(float)
    if layer == "flows":
        step, dates = np.zeros(len(table), int), pd.RangeIndex(1)
    else:
        step, dates = pd.factorize(table["date"], sort=True)
    known = np.isfinite(values) & (step >= 0)

    if "region" in table:
        district = positions(table["region"], ids)
        known &= district >= 0
        cell = (step * size + district)[known]
        counts = np.bincount(cell, minlength=len(dates) * size)
        means = np.bincount(cell, values[known], len(counts)) / np.where(counts, counts, np.nan)
        return pd.DataFrame((-means if layer == "trips" else means).reshape(-1, size), dates, ids)

    origin, destination = positions(table["origin"], ids), positions(table["destination"], ids)
    known &= (origin >= 0) & (destination >= 0) & (origin != destination) & (values > 0)
    step, origin, destination, values = (x[known] for x in (step, origin, destination, values))
    # Both directions count, which also completes a table that lists each pair once.
    row = np.concatenate([step * size + origin, step * size + destination])
    cell, pairs = pd.factorize(row * size + np.concatenate([destination, origin]))
    summed = np.bincount(cell, np.tile(values, 2))
    indices = gini(pairs // size, summed, len(dates) * size, size - 1)
    return pd.DataFrame(indices.reshape(-1, size), dates, ids)
