"""Intervals, p-values and labels, written alike in every figure and sentence."""

import pandas as pd

from covdash.i18n import format_value, tr


def with_interval(row: pd.Series, style: str) -> str:
    """A row's ``estimate``, ``lower`` and ``upper``, as "1.2 (0.9 to 1.5)"."""
    value, lower, upper = (format_value(row[key], style) for key in ("estimate", "lower", "upper"))
    return tr("{value} ({lower} to {upper})", value=value, lower=lower, upper=upper)


def interval_notes(lower: pd.Series, upper: pd.Series, style: str) -> pd.Series:
    """Each region's interval, for a map's tooltips."""
    pattern = tr("95% interval: {lower} to {upper}", lower="{0}", upper="{1}")
    notes = [
        pattern.format(format_value(low, style), format_value(high, style))
        for low, high in zip(lower.tolist(), upper.tolist(), strict=True)
    ]
    return pd.Series(notes, lower.index, dtype="str")


def p_text(p: float, least: float = 0.001, style: str = ".3f") -> str:
    """A p-value, or that it is below the ``least`` that can be told."""
    return "<\u00a0" + format_value(least) if p < least else format_value(p, style)


def age_label(age: str) -> str:
    return age.replace("-", "–")


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
