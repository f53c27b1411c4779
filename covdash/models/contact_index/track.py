"""The index of one area over time, whatever its source."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from datetime import date
from typing import TypeVar

import pandas as pd

from covdash.i18n import Message

WEEK = 7
Dated = TypeVar("Dated", pd.Series, pd.DataFrame)


def by_day(values: Dated, step_days: int) -> Dated:
    """A row for every day, each with the values of the time step that holds it."""
    days = pd.date_range(values.index[0], values.index[-1] + pd.Timedelta(days=step_days - 1))
    if step_days == 1:
        return values.reindex(days)
    return values.reindex(days, method="ffill", limit=step_days - 1)


class Track(ABC):
    """Tables of levels have the columns ``index``, ``log_se`` and ``weak``."""

    # The area that the data are for. It is wider than the selection where they do not go so deep.
    regions: tuple[str, ...]
    # On every day from the first to the last; NaN where there are no data.
    daily: pd.Series
    warnings: list[Message]

    @abstractmethod
    def over(self, spans: Sequence[tuple[date, date]]) -> pd.DataFrame:
        """The level in each span of days, both ends included."""

    @abstractmethod
    def smoothed(self) -> pd.DataFrame:
        """The level in the seven days around each day."""

    @abstractmethod
    def change_margin(self, weeks: pd.DataFrame, end: date) -> float:
        """Half the 95% interval of the log ratio of two ``weeks``, the later up to ``end``."""

    def details(self) -> pd.DataFrame:
        """What else is known of each day."""
        return pd.DataFrame(index=self.daily.index)
