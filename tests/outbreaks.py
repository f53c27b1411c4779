"""Simulated counts for the tests of alerts and forecasts, and changed copies of datasets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset

WEEKDAYS = np.array([0.85, 1.15, 1.25, 1.2, 1.15, 0.85, 0.55])


def wave(seed, days=56, regions=49, level=10.0, weekly_growth=1.0, shape=10):
    """Negative binomial counts with a weekday pattern, as days x regions."""
    rng = np.random.default_rng(seed)
    mean = level * weekly_growth ** (np.arange(days) / 7) * WEEKDAYS[np.arange(days) % 7]
    return rng.poisson(mean[:, None] * rng.gamma(shape, 1 / shape, (days, regions)))


def incomplete(dataset, days):
    return Dataset(dataset.name, replace(dataset.meta, incomplete_days=days), dataset.tables)


def with_another_future(dataset, end):
    """Other counts after ``end``, among them corrections large enough to reach back before it."""
    cases = dataset.table("cases")
    later = cases["date"] > pd.Timestamp(end)
    other = np.random.default_rng(0).integers(-40, 30, len(cases))
    changed = cases.assign(cases=cases["cases"].where(~later, other))
    return Dataset(dataset.name, dataset.meta, {**dataset.tables, "cases": changed})


def assert_same_tables(one, other):
    assert list(one.tables) == list(other.tables)
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other[name], check_exact=True)
