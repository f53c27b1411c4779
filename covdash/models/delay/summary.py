"""Tables that show how many onsets are missing, and how well the delays are fitted."""

import numpy as np
import pandas as pd

from covdash.models.delay.model import DelayModel, chunks
from covdash.models.delay.records import LONGEST_DELAY, Records


def onsets_table(
    records: Records, week: np.ndarray, weeks: pd.DatetimeIndex, model: DelayModel | None
) -> pd.DataFrame:
    """By week of report: cases with and without onset, and the known ones' mean delay in days."""

    def total(values: np.ndarray) -> np.ndarray:
        return np.bincount(week, records.cases * values, len(weeks))

    def mean(values: np.ndarray, among: np.ndarray) -> np.ndarray:
        counted = total(among)
        return total(values * among) / np.where(counted > 0, counted, np.nan)

    usable = records.has_plausible_delay
    columns = {
        "date": weeks,
        "known": total(records.has_onset),
        "missing": total(~records.has_onset),
        "missing_share": mean(~records.has_onset, np.ones(len(records))),
        "delay_days": mean(records.delay, usable),
    }
    if model:
        columns["fitted_delay_days"] = mean(model.parameters(records)[0], usable)
    return pd.DataFrame(columns)


def delays_table(records: Records, model: DelayModel) -> pd.DataFrame:
    """The shares of each delay: ``observed``, ``fitted`` to those cases, and ``imputed``."""

    def expected(rows: Records) -> np.ndarray:
        parts = (rows.cases[chunk] @ model.distribution(rows[chunk]) for chunk in chunks(len(rows)))
        return sum(parts, np.zeros(LONGEST_DELAY + 1))

    known = records[records.has_plausible_delay]
    counts = pd.DataFrame(
        {
            "observed": np.bincount(known.delay, known.cases, LONGEST_DELAY + 1),
            "fitted": expected(known),
            "imputed": expected(records[~records.has_onset]),
        }
    )
    return (counts / counts.sum()).rename_axis("delay_days").reset_index()
