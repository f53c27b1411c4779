"""Daily and weekly series alike, with a row for every day."""

from typing import TypeVar

import pandas as pd

WEEK = 7
Dated = TypeVar("Dated", pd.Series, pd.DataFrame)


def by_day(values: Dated, step_days: int | None = None) -> Dated:
    """Each day gets the values of the time step that holds it.

    Without ``step_days``, dates that all fall on one weekday are taken to start weeks.
    """
    dates = values.index
    if step_days is None:
        step_days = WEEK if len(dates) > 1 and dates.day_of_week.nunique() == 1 else 1
    days = pd.date_range(dates[0], dates[-1] + pd.Timedelta(days=step_days - 1))
    if step_days == 1:
        return values.reindex(days)
    return values.reindex(days, method="ffill", limit=step_days - 1)
