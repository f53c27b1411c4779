"""Picking out of a SEIRD result what figures and sentences show."""

import pandas as pd

from covdash.models.result import Result

# Below this share of susceptible people, R is shown with immunity taken into account.
_NOTICEABLE_IMMUNITY = 0.95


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


def clear_changes(result: Result) -> pd.DataFrame:
    """The sound changes whose interval excludes zero, the surest large fall first."""
    changes = result["changes"]
    clear = (changes["flag"] == "") & ((changes["upper"] < 0) | (changes["lower"] > 0))
    return changes[clear].sort_values("upper")
