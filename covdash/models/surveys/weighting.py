"""Weights that make each wave resemble the population: raking to its known margins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.data.surveys.layout import SURVIVING, by_year_of_age
from covdash.models.surveys.ages import END, AgeGroups

LARGEST_WEIGHT = 5.0
WEEK_SHARES = np.array([5 / 7, 2 / 7])
_ROUNDS = 100
_LARGEST_HOUSEHOLD, _MOST_REGIONS = 5, 40
# From this age on, a survey is one of adults. The first two members of a household are taken to be
# adults, and this share of the others.
_ADULT, _FURTHER_ADULTS = 15, 0.25

# Each diary's category, or -1 where it is unknown, and the population of each category.
Margin = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Population:
    """Without a census (``is_known``), the first wave's participants stand in for it."""

    by_year: np.ndarray
    by_group: np.ndarray
    by_sex: pd.Series
    is_known: bool


def population_of(dataset: Dataset, people: pd.DataFrame, groups: AgeGroups) -> Population:
    if dataset.has("age_population"):
        table = dataset.prepared(
            "population by year of age", lambda: by_year_of_age(dataset.table("age_population"))
        )
        by_year, edges = table.sum(axis=1).to_numpy(), groups.edges
        by_group = np.diff(np.append(0, by_year.cumsum())[list(edges)])
        if (by_group > 0).all():
            return Population(by_year, by_group, table.iloc[edges[0] : edges[-1]].sum(), True)
    waves = people["wave"]
    first = people[waves == (waves[waves > 0].min() if waves.any() else 0)]
    by_group = np.bincount(first["group"] + 1, minlength=len(groups) + 1)[1:]
    return Population(SURVIVING, by_group.astype(float), first["sex"].value_counts(), False)


def rake(margins: Sequence[Margin], count: int) -> np.ndarray:
    """Iterative proportional fitting. The weights average 1, and stay within a factor of 5 of it.

    A diary whose category is unknown is not moved by that margin.
    """
    weights = np.ones(count)
    for _ in range(_ROUNDS):
        before = weights
        for category, population in margins:
            sums = np.bincount(category + 1, weights, len(population) + 1)[1:]
            wanted = np.where(sums > 0, population, 0)
            if wanted.any():
                factors = wanted / wanted.sum() * sums.sum() / np.where(sums > 0, sums, 1)
                weights = weights * np.append(factors, 1)[category]
        weights = _trimmed(weights)
        if np.abs(weights - before).max() < 1e-6:
            break
    return weights


def _trimmed(weights: np.ndarray) -> np.ndarray:
    """Cutting the extremes moves the mean, so the two steps alternate."""
    for _ in range(_ROUNDS):
        weights = np.clip(weights / weights.mean(), 1 / LARGEST_WEIGHT, LARGEST_WEIGHT)
        if abs(weights.mean() - 1) < 1e-9:
            break
    return weights


def weigh(people: pd.DataFrame, margins: Mapping[str, Margin]) -> np.ndarray:
    """Rake each wave by itself."""
    weights = np.ones(len(people))
    for rows in people.groupby("wave").indices.values():
        own = [(category[rows], population) for category, population in margins.values()]
        weights[rows] = rake(own, len(rows))
    return weights


def margins_of(
    dataset: Dataset, people: pd.DataFrame, groups: AgeGroups, population: Population
) -> dict[str, Margin]:
    """The margins that both the diaries and the dataset know, under the names of ``MARGINS``."""
    found = {
        "age": (people["group"].to_numpy(), population.by_group),
        "sex": (population.by_sex.index.get_indexer(people["sex"]), population.by_sex.to_numpy()),
        "household": _households(dataset, people["household_size"], groups),
        "weekday": (people["weekend"].fillna(-1).to_numpy(int), WEEK_SHARES),
        "region": _regions(dataset, people["home"]),
    }
    return {
        name: margin
        for name, margin in found.items()
        if margin and len(margin[1]) > 1 and (margin[0] >= 0).any()
    }


def _households(dataset: Dataset, sizes: pd.Series, groups: AgeGroups) -> Margin | None:
    """The layer counts households, but a survey samples people."""
    if not dataset.has("households") or groups.edges[-1] < END:
        return None
    size, share = dataset.table("households")[["size", "share"]].to_numpy().T
    adults = np.minimum(size, 2) + _FURTHER_ADULTS * np.maximum(size - 2, 0)
    members = adults if groups.edges[0] >= _ADULT else size
    largest = min(_LARGEST_HOUSEHOLD, size.max())
    population = np.bincount(np.minimum(size, largest).astype(int) - 1, share * members)
    return sizes.clip(upper=largest).fillna(0).to_numpy(int) - 1, population


def _regions(dataset: Dataset, homes: pd.Series) -> Margin | None:
    regions = dataset.regions
    level = regions.state_or("district")
    ids = regions.ids(level)
    if not dataset.has("population") or len(ids) > _MOST_REGIONS:
        return None
    population = dataset.population(level).reindex(ids).to_numpy()
    around = {
        home: next((id_ for id_ in regions.lineage(home) if id_ in ids), "")
        for home in homes.dropna().unique()
        if home in regions
    }
    category = ids.get_indexer(homes.map(around).astype("str"))
    return (category, population) if np.isfinite(population).all() else None
