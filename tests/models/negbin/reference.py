"""The design on which mgcv's reference figures were computed."""

import numpy as np
import pandas as pd

from covdash.models.negbin.design import Design, Weekly
from covdash.models.negbin.groups import PAPER_AGES, Groups
from covdash.models.negbin.splines import thin_plate

DESIGN_FILE = "reference/negbin_design.csv.gz"
_SMOOTHS = {"geographic": ["east_km", "north_km"], "social": ["social_1", "social_2"]}


def read_rows(path):
    rows = pd.read_csv(path, dtype={"district": str})
    rows["male"] = (rows["sex"] == "M").astype(int)
    return rows.sort_values(["age", "male", "week", "district"], ignore_index=True)


def design_of(rows, c=0.5):
    """Districts are in the order of their ids."""
    weeks, districts = rows["week"].nunique(), rows["district"].nunique()

    def cube(column):
        return rows[column].to_numpy(float).reshape(4, weeks, districts)

    points = {name: rows[columns].to_numpy()[:districts] for name, columns in _SMOOTHS.items()}
    return Design(
        cube("y"),
        np.log(cube("population")[:, :1] / 10_000),
        {"ar": cube("lag_rate")},
        c,
        {name: Weekly(cube(f"lag_{name}")[0], np.arange(weeks)) for name in ("gini", "staying")},
        Groups(PAPER_AGES, ("female", "male")).contrasts,
        {name: thin_plate(at)(at) for name, at in points.items()},
    )
