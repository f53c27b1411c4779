"""Picking out of a SEIRD result what figures and sentences show."""

import numpy as np
import pandas as pd

from covdash.models.result import Result

# Below this share of susceptible people, R is shown with immunity taken into account.
_NOTICEABLE_IMMUNITY = 0.95
# On top of chance, the logarithms of the two weekly ratios may differ by this much.
_TREND_TOLERANCE = 0.2


def immunity_matters(result: Result) -> bool:
    return bool(result["periods"]["susceptible"].min() < _NOTICEABLE_IMMUNITY)


def leading_r(result: Result) -> pd.DataFrame:
    """R per period (and region), times S / N where that is noticeably below 1."""
    table = result["estimates"]
    wanted = table["term"] == ("R_effective" if immunity_matters(result) else "R")
    return table[wanted | table["estimate"].isna() & (table["term"] == "R")]


def includes_neighbours(result: Result) -> bool:
    return bool((result["estimates"]["term"] == "eta").any())


def series_of(result: Result, name: str) -> pd.DataFrame:
    """The rows of ``fitted`` for "cases" or "deaths"."""
    return result["fitted"][result["fitted"]["series"] == name]


def missed_trend(result: Result) -> tuple[float, float] | None:
    """The last week's change in the reports and in the model, if the two clearly disagree.

    A turn between two NPI dates makes the curve overshoot, and the next R make up for it.
    """
    rows = series_of(result, "cases")
    weeks_back = (rows["date"].max() - rows["date"]).dt.days // 7
    weeks = rows.groupby(weeks_back)[["observed", "estimate"]].sum().head(2)
    if len(weeks) < 2 or not (weeks > 0).all(axis=None):
        return None
    reported, modelled = weeks.iloc[0] / weeks.iloc[1]
    chance = 2 * np.sqrt((1 / weeks["observed"]).sum())
    if abs(np.log(modelled / reported)) < _TREND_TOLERANCE + chance:
        return None
    return reported - 1, modelled - 1


def clear_changes(result: Result) -> pd.DataFrame:
    """The sound changes whose interval excludes zero, the surest large fall first."""
    changes = result["changes"]
    clear = (changes["flag"] == "") & ((changes["upper"] < 0) | (changes["lower"] > 0))
    return changes[clear].sort_values("upper")
