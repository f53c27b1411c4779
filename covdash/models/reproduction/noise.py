"""How much counts scatter: their dispersion, their weekday pattern, and gamma intervals."""

from functools import cache

import numpy as np
from scipy.special import gammaincinv

from covdash.models.reproduction.windows import quotient, shifted, trailing_sum, window_sum

Z_95 = 1.959964
_DAYS, _WEEKS = 28, 8
_SMALL_CLUSTER = 3


def dispersion(counts: np.ndarray, step_days: int) -> np.ndarray:
    """Variance over mean, from the last weeks before each step, and at least 1 (Poisson).

    Each day is held against the same weekday a week before: given the sum of the two, it is
    binomial with the share that the weeks around them have. That needs no model of trend or
    weekday. Weekly data use second differences of square roots, whose variance is 6/4 under
    Poisson. ``counts`` is NaN where it is incomplete.
    """
    if step_days > 1:
        root = np.sqrt(counts + 3 / 8)
        squares = (shifted(root, -1) - 2 * root + shifted(root, 1)) ** 2
        expected, steps = np.where(np.isnan(squares), np.nan, 6 / 4), _WEEKS
    else:
        week, both = window_sum(counts, -3, 3), counts + shifted(counts, -7)
        share = quotient(week, week + shifted(week, -7))
        squares = (counts - share * both) ** 2
        expected, steps = share * (1 - share) * both * 6 / 7, _DAYS
    measured = quotient(trailing_sum(squares, steps), trailing_sum(expected, steps), 1)
    # The scatter of a large outbreak does not carry over to the small counts after it.
    recent = 7 // step_days
    level = trailing_sum(counts, recent) / trailing_sum(np.isfinite(counts), recent).clip(min=1)
    level[np.isnan(counts)] = np.inf
    return measured.clip(1, _SMALL_CLUSTER + level)


def weekday_factors(daily: np.ndarray) -> np.ndarray:
    """Each day's weekday against the mean day, over the nine weeks around it."""
    mean = window_sum(daily, -3, 3) / 7
    known = ~np.isnan(mean)
    count, level = (
        sum(shifted(np.where(known, values, 0), 7 * weeks, fill=0) for weeks in range(-4, 5))
        for values in (daily, mean)
    )
    return np.asarray((count + 1) / (level + 1))


def gamma_interval(mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The central 95% of gamma distributions, widened where needed to hold the mean."""
    log_shapes, lower, upper = _gamma_quantiles()
    log_shape = np.log(quotient(mean**2, variance, np.inf).clip(min=1e-9))
    return (
        mean * np.interp(log_shape, log_shapes, lower, right=1),
        mean * np.interp(log_shape, log_shapes, upper, right=1).clip(min=1),
    )


@cache
def _gamma_quantiles() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Quantiles at unit mean. The exact function is too slow for every region and day."""
    shapes = np.geomspace(1e-2, 1e8, 1000)
    return np.log(shapes), gammaincinv(shapes, 0.025) / shapes, gammaincinv(shapes, 0.975) / shapes
