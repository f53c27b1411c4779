"""Cases drawn from the short-run equation, on a grid of districts."""

import numpy as np
import pandas as pd

from covdash.spatial.weights import build
from tests.toy import grid_dataset

BURN_IN = 30


def random_flows(size, seed=0, partners=3):
    """Each district sends commuters to a few others, anywhere on the map."""
    random = np.random.default_rng(seed)
    origins = np.arange(size).repeat(partners)
    ends = {
        "origin": origins,
        "destination": (origins + random.integers(1, size, len(origins))) % size,
    }
    table = pd.DataFrame({end: [f"d{i:04}" for i in numbers] for end, numbers in ends.items()})
    return table.assign(value=random.integers(100, 1000, len(table)))


def epidemic(effects, *, size=100, days=200, own=0.4, seed=0, **settings):
    """A dataset whose log cases follow their own last day and that of the linked districts.

    ``effects`` gives each matrix's coefficient, as a number or as one number for each day.
    """
    random, flows = np.random.default_rng(seed), random_flows(size)
    geography = grid_dataset(np.zeros((1, size)), flows=flows)
    routes = [
        (build(geography, name), np.r_[np.full(BURN_IN, np.ravel(b)[0]), np.broadcast_to(b, days)])
        for name, b in effects.items()
    ]
    # Deviations from 150 cases a day, around a level of each district's own.
    logs = random.normal(0, 0.3, (BURN_IN + days, size)) + random.normal(0, 0.2, size)
    for day in range(1, len(logs)):
        last = logs[day - 1]
        logs[day] += own * last + sum(b[day] * weights.lag(last) for weights, b in routes)
    return grid_dataset(np.expm1(5 + logs[BURN_IN:]).round().astype(int), flows=flows, **settings)
