"""The national trend, which all members share."""

import numpy as np

from covdash.models.history import History

# A day's growth counts this much against that of the day after it.
_DAILY_DECAY = 0.5
# The part of the last fall in growth that is expected to go on. A rise in growth is not.
_MOMENTUM = 0.5
# Weekly log growth levels off towards these, in the first week and in later ones: people and
# governments react to fast change. It also fades by a factor each week.
_FASTEST, _FASTEST_LATER, _DAMPING = 0.8, 0.3, 0.9
# Keeps a handful of cases from passing for a trend.
_STEADYING_CASES = 10
# A region counts in the trend with at most this many times the national rate.
_OUTBREAK_RATIO = 3.0


def ordinary(history: History) -> np.ndarray:
    """Each region's weight in the trend, so that one large outbreak does not set it."""
    cases = history.weeks(2).sum(axis=0)
    due = cases.sum() * history.before(2 * history.week).sizes() + _STEADYING_CASES
    return np.minimum(1, _OUTBREAK_RATIO * due / np.maximum(cases, 1))


def weekly_growth(totals: np.ndarray, week: int) -> float:
    """The log growth expected for the next week. Each day is held against its own weekday."""

    def log_ratio(weights: np.ndarray, back: int = 0) -> float:
        latest_first = totals[::-1][back:]
        weights = weights[: len(latest_first) - week]
        weights = weights * week / weights.sum()
        now, before = (weights @ latest_first[lag : lag + len(weights)] for lag in (0, week))
        return float(np.log((now + _STEADYING_CASES) / (before + _STEADYING_CASES)))

    growth = log_ratio(_DAILY_DECAY ** (np.arange(2 * week) * 7 / week))
    if len(totals) >= 3 * week:
        change = log_ratio(np.ones(week)) - log_ratio(np.ones(week), back=week)
        growth += _MOMENTUM * min(change, 0)
    return _FASTEST * float(np.tanh(growth / _FASTEST))


def levels(history: History, weights: np.ndarray, weeks: int) -> np.ndarray:
    """The weighted national count of each coming week."""
    totals = history.counts[-3 * history.week :] @ weights
    steps = [weekly_growth(totals, history.week)]
    while len(steps) < weeks:
        steps.append(_DAMPING * _FASTEST_LATER * np.tanh(steps[-1] / _FASTEST_LATER))
    return (totals[-history.week :].sum() + 0.5) * np.exp(np.cumsum(steps))
