"""A contact survey whose true matrices are known, and whose sample is as skewed as a real one.

In every wave, the true matrix's largest eigenvalue is the story's contact level times its value
before the epidemic.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from covdash.data.demo.story import DAYS, Story
from covdash.data.surveys.layout import OLDEST, SETTINGS, YEARS, as_layer, by_year_of_age

HOUSEHOLDS = pd.DataFrame({"size": [1, 2, 3, 4, 5], "share": [0.35, 0.32, 0.15, 0.12, 0.06]})
WAVE_STARTS = pd.to_datetime(
    ["2020-03-16", "2020-03-30", "2020-04-20", "2020-05-11", "2020-06-01", "2020-07-06",
     "2020-07-27", "2020-08-17", "2020-09-14", "2020-10-05", "2020-10-30", "2020-11-09"]
)  # fmt: skip
PANEL, BASELINE, RESPONSE = 1500, 2500, 0.8
# By setting: contacts a day before the epidemic, their factor at weekends, and how closely they
# follow the restrictions (as a power).
_USUAL = np.array([2.4, 2.9, 1.9, 0.5, 2.2, 1.4])
_AT_WEEKENDS = np.array([1.15, 0.25, 0.05, 0.6, 1.6, 1.1])
_FOLLOWING = np.array([0.25, 0.85, 1.3, 1.0, 1.1, 0.8])
# How much likelier than their share people are to take part, by household size.
_WILLING = np.array([1.7, 1.3, 0.9, 0.6, 0.5])
_WEEKEND_SHARE, _SOCIABILITY_SHAPE = 0.15, 3.0
_NO_AGE, _ESTIMATED_AGE, _NO_CONTACT_AGE = 0.01, 0.4, 0.04


def run_survey(
    rng: np.random.Generator, tables: dict[str, pd.DataFrame], story: Story
) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """The layers of the survey, and the truth behind them."""
    people = by_year_of_age(tables["age_population"])
    shares = people.sum(axis=1).to_numpy() / people.to_numpy().sum()
    states = tables["regions"].query("level == 'state'").set_index("id")["population"]
    usual = _usual_matrices(shares)
    levels = story.contact_level[DAYS.get_indexer(WAVE_STARTS)]
    matrices = [usual, *(_restricted(usual, shares, level) for level in levels)]

    before = _recruit(rng, people, states, BASELINE)
    baseline = _keep_diaries(rng, before, usual, DAYS[0]).drop(columns="date")
    panel, waves = _recruit(rng, people, states, PANEL), []
    for wave, (start, matrix) in enumerate(zip(WAVE_STARTS, matrices[1:], strict=True), start=1):
        asked = panel[rng.random(PANEL) < RESPONSE].assign(wave=wave)
        asked["participant"] += wave * PANEL
        waves.append(_keep_diaries(rng, asked, matrix, start))
    layers = {
        "survey": pd.concat(waves, ignore_index=True),
        "baseline_survey": baseline,
        "households": HOUSEHOLDS,
    }
    means = np.array([matrix.sum(axis=2) @ shares for matrix in matrices])
    truth = {
        "start": WAVE_STARTS.strftime("%Y-%m-%d").tolist(),
        "eigenvalue_ratio": levels.round(3).tolist(),
        "mean_contacts": means.sum(axis=1).round(3).tolist(),
        "by_setting": dict(zip(SETTINGS, means.T.round(3).tolist(), strict=True)),
    }
    return layers, truth


def _usual_matrices(shares: np.ndarray) -> np.ndarray:
    """Contacts a day as settings x own age x the other's age. Each is reciprocal."""
    gap = np.abs(YEARS[:, None] - YEARS)

    def near(years: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((gap - years) / width) ** 2)

    def among(youngest: int, oldest: int, rest: float) -> np.ndarray:
        takes_part = np.where((youngest <= YEARS) & (oldest >= YEARS), 1, rest)
        return np.outer(takes_part, takes_part)

    affinity = np.array(
        [
            near(0, 4) + 0.45 * near(29, 5) + 0.06,
            among(19, 64, 0.03) * (1 + near(0, 12)),
            among(3, 20, 0.04) * (near(0, 2) + 0.12),
            among(12, 70, 0.4),
            among(10, 35, 0.7) * (near(0, 7) + 0.15),
            among(18, 80, 0.5) * (near(0, 20) + 0.5),
        ]
    )
    matrices = affinity * shares
    return matrices * (_USUAL / (matrices.sum(axis=2) @ shares))[:, None, None]


def _restricted(usual: np.ndarray, shares: np.ndarray, level: float) -> np.ndarray:
    root = np.sqrt(shares)
    symmetric = usual * root[:, None] / root

    def eigenvalue(openness: float) -> float:
        return np.linalg.eigvalsh(np.tensordot(openness**_FOLLOWING, symmetric, 1))[-1]

    target = level * eigenvalue(1)
    openness = brentq(lambda value: eigenvalue(value) - target, 0, 1, xtol=1e-4)
    return usual * (openness**_FOLLOWING)[:, None, None]


def _recruit(
    rng: np.random.Generator, people: pd.DataFrame, states: pd.Series, count: int
) -> pd.DataFrame:
    """The old, women, small households and some states are keener to take part."""

    def draw(chances: Any) -> np.ndarray:
        flat = np.ravel(chances)
        return rng.choice(len(flat), count, p=flat / flat.sum())

    keen = np.outer(0.7 + YEARS / 50, np.where(people.columns == "female", 1.25, 1))
    age, sex = np.divmod(draw(people.to_numpy() * keen), people.shape[1])
    columns = {
        "participant": np.arange(count),
        "person": np.arange(count),
        "age": age,
        "sex": people.columns[sex],
        "household_size": 1 + draw(HOUSEHOLDS["size"] * HOUSEHOLDS["share"] * _WILLING),
        "home": states.index[draw(states * np.linspace(0.7, 1.3, len(states)))],
        "sociability": rng.gamma(_SOCIABILITY_SHAPE, 1 / _SOCIABILITY_SHAPE, count),
        "tells_age": rng.random(count) > _NO_AGE,
    }
    return pd.DataFrame(columns)


def _keep_diaries(
    rng: np.random.Generator, asked: pd.DataFrame, matrices: np.ndarray, start: pd.Timestamp
) -> pd.DataFrame:
    week = pd.date_range(start, periods=7)
    chances = np.where(week.day_of_week >= 5, _WEEKEND_SHARE / 2, (1 - _WEEKEND_SHARE) / 5)
    dates = week[rng.choice(7, len(asked), p=chances)]
    weekend, age = dates.day_of_week >= 5, asked["age"].to_numpy()
    # Each factor is 1 on average over the population and the week.
    factor = np.where(weekend[:, None], _AT_WEEKENDS, (7 - 2 * _AT_WEEKENDS) / 5)
    size, share = HOUSEHOLDS.to_numpy().T
    factor[:, 0] *= (asked["household_size"] - 0.5) / np.average(size - 0.5, weights=size * share)
    factor[:, 1:] *= asked["sociability"].to_numpy()[:, None]

    counts = rng.poisson(matrices.sum(axis=2).T[age] * factor)
    row, setting = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(SETTINGS))
    limits = (matrices / matrices.sum(axis=2, keepdims=True)).cumsum()
    other = np.searchsorted(limits, setting * len(YEARS) + age[row] + rng.random(len(row)))
    other %= len(YEARS)
    knowledge = rng.random(len(row))
    width = np.where(knowledge < _ESTIMATED_AGE, 5, 1)
    youngest = np.where(knowledge < _NO_CONTACT_AGE, np.nan, other // width * width)
    contacts = {
        "participant": asked["participant"].to_numpy()[row],
        "setting": pd.Categorical.from_codes(setting, SETTINGS),
        "contact_age_min": youngest,
        "contact_age_max": np.minimum(youngest + width - 1, OLDEST),
    }
    told = asked.assign(date=dates, weekend=weekend, age=asked["age"].where(asked["tells_age"]))
    return as_layer(told.drop(columns=["sociability", "tells_age"]), pd.DataFrame(contacts))
