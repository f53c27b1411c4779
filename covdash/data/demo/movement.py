"""What phones and social networks would have seen: noisy views of the true contacts."""

import numpy as np
import pandas as pd

from covdash.data.demo.country import NATION_ID, Country, state_id
from covdash.data.demo.story import DAYS, Story

_COLOCATION_PARTNERS = 16
# For each of Google's categories: its change if all contacts ceased, and at the height of summer.
_CATEGORIES = {
    "retail": (-0.72, 0.22),
    "grocery": (-0.22, 0.06),
    "parks": (-0.15, 0.85),
    "transit": (-0.70, 0.10),
    "workplaces": (-0.55, -0.02),
    "residential": (0.19, -0.04),
}


def pairs(country: Country, matrix: np.ndarray) -> pd.DataFrame:
    """The cells of a district matrix that are not zero."""
    origin, destination = np.nonzero(matrix)
    ids = pd.Index(country.ids)
    return pd.DataFrame(
        {"origin": ids[origin], "destination": ids[destination], "value": matrix[matrix != 0]}
    )


def connectedness(rng: np.random.Generator, country: Country) -> pd.DataFrame:
    """Friendships fade with distance, and are likelier within a state and between cities."""
    noise = rng.normal(0, 0.15, (len(country), len(country)))
    index = (1 + country.distances_km / 12) ** -1.7 * np.exp(noise + noise.T)
    index *= 1 + 1.2 * (country.state[:, None] == country.state)
    index *= 1 + 0.8 * np.outer(country.city, country.city)
    return pairs(country, np.ceil(1e6 * index))


def colocation(
    rng: np.random.Generator, country: Country, flows: np.ndarray, story: Story
) -> pd.DataFrame:
    """By week, for each district's closest partners. Distant meetings fall most in a lockdown."""
    where = flows / flows.sum(axis=1, keepdims=True)
    usual = (where / flows.sum(axis=0)) @ where.T
    strong = usual >= np.sort(usual, axis=1)[:, [-_COLOCATION_PARTNERS]]
    first, second = np.nonzero(strong | strong.T)
    level = story.local_level.reshape(-1, 7, len(country)).mean(axis=1)
    level *= rng.lognormal(0, 0.05, level.shape)
    exponent = 0.2 + 0.25 * np.log1p(country.distances_km[first, second] / 25)
    values = usual[first, second] * (level[:, first] * level[:, second]) ** (exponent / 2)
    ids = pd.Index(country.ids)
    return pd.DataFrame(
        {
            "date": DAYS[::7].repeat(len(first)),
            "origin": ids[np.tile(first, len(level))],
            "destination": ids[np.tile(second, len(level))],
            "value": values.ravel().astype(np.float32),
        }
    )


def staying(rng: np.random.Generator, country: Country, story: Story) -> pd.DataFrame:
    weekend = np.array([0, 0, 0, 0, -0.01, 0.03, 0.08])[DAYS.day_of_week, None]
    share = 0.15 - 0.1 * np.log(story.local_level) + weekend
    return _series(country.ids, share + rng.normal(0, 0.008, share.shape))


def trips(rng: np.random.Generator, country: Country, story: Story) -> pd.DataFrame:
    usual = story.local_level**0.35 * (1 + 0.25 * _summer()[:, None])
    return _series(country.ids, usual * rng.lognormal(0, 0.04, usual.shape))


def mobility(rng: np.random.Generator, country: Country, story: Story) -> pd.DataFrame:
    """For the states and the nation. Movement follows the seasons too, as transmission does not."""
    states = np.unique(country.state)
    members = np.vstack([country.state == states[:, None], np.ones(len(country))])
    weights = members * country.population
    lost = 1 - (story.local_level @ weights.T / weights.sum(axis=1)) ** 0.8
    ids = np.array([*map(state_id, states), NATION_ID])
    tables = []
    for category, (without_contacts, in_summer) in _CATEGORIES.items():
        change = without_contacts * lost + in_summer * _summer()[:, None]
        weather = rng.normal(0, 0.012 + 0.12 * abs(in_summer), (len(DAYS), 1))
        noisy = change + weather + rng.normal(0, 0.008, change.shape)
        tables.append(_series(ids, noisy).assign(provider="simulated", category=category))
    return pd.concat(tables, ignore_index=True)


def _summer() -> np.ndarray:
    """0 in winter, rising to 1 in late July."""
    return np.exp(-(((DAYS.day_of_year.to_numpy() - 208) / 70) ** 2))


def _series(ids: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    region = pd.Index(ids)[np.tile(np.arange(len(ids)), len(DAYS))]
    return pd.DataFrame(
        {"date": DAYS.repeat(len(ids)), "region": region, "value": values.ravel().round(4)}
    )
