"""Withholding values that rest on so few cases that they could point to a person.

One rule for maps, tables and charts: with the threshold ``least``, a count from 1 to
``least - 1`` is withheld, along with what is computed from it. Zero is shown.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from covdash.figures import theme
from covdash.figures.maps import MapData
from covdash.figures.table import Column, Table
from covdash.i18n import tr

_COUNT = re.compile(r"(?<![\d.,])(\d)(?:\s[^\W\d]+){0,2}?\s(?:case|death|\w*[Ff]all\b|\w*[Ff]älle)")


def is_small(counts: Any, least: int) -> Any:
    return (counts > 0) & (counts < least)


def explanation(least: int) -> str:
    return tr("Values that rest on 1 to {most} cases are withheld.", most=least - 1)


def quotes_small(sentence: str, least: int) -> bool:
    """Whether a sentence holds a small whole number that is followed by a word for cases."""
    return any(0 < int(found) < least for found in _COUNT.findall(sentence))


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


def suppress_chart(figure: dict[str, Any], least: int) -> dict[str, Any]:
    """On each axis that shows counts over time, cover all that lies below ``least``.

    The values also leave the traces, since a cover can be lifted off an SVG. Those of a mean or a
    fitted line go too: they would give the counts away.
    """
    traces, layout = figure["data"], figure["layout"]
    if least < 2 or not layout["meta"].get("time"):
        return figure
    axes = sorted({trace.get("yaxis", "y") for trace in traces if _shows_counts(trace)})

    def without_small(trace: dict[str, Any]) -> dict[str, Any]:
        if trace.get("yaxis", "y") not in axes or "y" not in trace:
            return trace
        gap = 0 if "fill" in trace else None  # A filled outline has no gaps.
        small = is_small(_heights(trace), least)
        return trace | {"y": [gap if s else y for y, s in zip(trace["y"], small, strict=True)]}

    covers = [
        {
            "type": "rect", "xref": "paper", "x0": 0, "x1": 1, "yref": axis, "y0": 0, "y1": least,
            "fillcolor": theme.GRID, "line": {"width": 0}, "layer": "above",
            "name": tr("withheld: few cases"), "showlegend": axis == axes[0],
        }
        for axis in axes
    ]  # fmt: skip
    return {
        "data": list(map(without_small, traces)),
        "layout": layout | {"shapes": [*covers, *layout["shapes"]]},
    }


def _heights(trace: dict[str, Any]) -> pd.Series:
    return pd.to_numeric(pd.Series(trace.get("y", []), dtype=object), errors="coerce")


def _shows_counts(trace: dict[str, Any]) -> bool:
    """Told from the values, so that a new chart is covered without declaring anything."""
    known = _heights(trace).dropna()
    whole = len(known) > 2 and bool((known % 1 == 0).all())
    return whole and known.min() >= 0 and trace["type"] != "heatmap"
