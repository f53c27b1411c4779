"""Withholding values that rest on so few cases that they could point to a person.

One rule for maps, tables and charts: with the threshold ``least``, a count from 1 to
``least - 1`` is withheld, along with what is computed from it. Zero is shown.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from covdash.figures.maps import MapData
from covdash.figures.table import Column, Table
from covdash.i18n import tr


def is_small(counts: Any, least: int) -> Any:
    return (counts > 0) & (counts < least)


def explanation(least: int) -> str:
    return tr("Values that rest on 1 to {most} cases are withheld.", most=least - 1)


def suppress_map(data: MapData, least: int) -> MapData:
    if data.counts is None:
        return data
    small = data.counts.index[is_small(data.counts.astype(float), least)]
    return replace(
        data,
        values=data.values.drop(small, errors="ignore"),
        counts=data.counts.drop(small),
        # A note may quote any count, such as last week's.
        notes=None if least else data.notes,
        marked=[id_ for id_ in data.marked if id_ not in small],
        withheld=list(small),
    )


def suppress_table(table: Table, least: int) -> Table:
    """Empty the cells, and say in a last column which rows lost one."""
    rows = table.rows.copy()
    touched = np.zeros(len(rows), dtype=bool)
    for column in table.columns:
        if column.count is not None:
            small = is_small(table.rows[column.count].astype(float), least).to_numpy()
            touched |= small
            for key in (column.key, *(column.interval or ())):
                rows[key] = rows[key].astype(object).mask(small, None)
    if not touched.any():
        return table
    rows["_withheld"] = np.where(touched, tr("under {least} cases", least=least), "")
    return replace(table, rows=rows, columns=[*table.columns, Column("_withheld", tr("Withheld"))])


def suppress_traces(traces: list[dict[str, Any]], least: int) -> list[dict[str, Any]]:
    """On each axis that shows counts, leave out the small values of every series.

    A mean or a fitted line beside the counts would give them away. Bands are kept.
    """

    def heights(trace: dict[str, Any]) -> pd.Series:
        return pd.to_numeric(pd.Series(trace.get("y", []), dtype=object), errors="coerce")

    def counts(trace: dict[str, Any]) -> bool:
        known = heights(trace).dropna()
        placed = trace.get("orientation") == "h" or "error_x" in trace or "z" in trace
        return not placed and len(known) > 2 and bool((known % 1 == 0).all())

    axes = {trace.get("yaxis", "y") for trace in traces if counts(trace)}
    kept = []
    for trace in traces:
        if trace.get("yaxis", "y") in axes and trace.get("fill") != "toself" and "y" in trace:
            small = is_small(heights(trace), least)
            gap = 0 if trace.get("fill") == "tozeroy" else None  # A filled outline has no gaps.
            trace = trace | {"y": [gap if s else y for y, s in zip(trace["y"], small, strict=True)]}
        kept.append(trace)
    return kept
