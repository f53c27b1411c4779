"""Means, reciprocal matrices and eigenvalues of every wave, for the data and for each resample.

Resampling is the Bayesian bootstrap (Rubin 1981): each person gets an exponential weight, the same
in all waves. No age group can come out empty, and a panel's waves stay correlated. In every array
of draws, the first row is the data as they are.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from covdash.models.surveys.sample import Sample
from covdash.progress import report

_CELLS_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Draws:
    """``by_setting`` is draws x waves x settings, and the eigenvalues are draws x waves.

    ``matrices`` is waves x own group x the other's group, for the data only.
    """

    by_setting: np.ndarray
    eigenvalue: np.ndarray
    home_eigenvalue: np.ndarray
    matrices: np.ndarray
    home_matrices: np.ndarray


def reciprocal(means: np.ndarray, population: np.ndarray) -> np.ndarray:
    """m'_ij = (N_i m_ij + N_j m_ji) / (2 N_i), so that each meeting is the same from both sides."""
    meetings = means * population[:, None]
    return (meetings + meetings.swapaxes(-1, -2)) / (2 * population[:, None])


def largest_eigenvalue(matrices: np.ndarray, population: np.ndarray) -> np.ndarray:
    """Of reciprocal matrices, which sqrt(N_i / N_j) m_ij makes symmetric."""
    root = np.sqrt(population)
    return np.linalg.eigvalsh(matrices * (root[:, None] / root))[..., -1]


def interval(draws: np.ndarray) -> dict[str, np.ndarray]:
    """The estimate and its 95% percentile interval, flattened over all other axes."""
    lower, upper = np.quantile(draws[1:], [0.025, 0.975], axis=0)
    return {"estimate": draws[0].ravel(), "lower": lower.ravel(), "upper": upper.ravel()}


def resample(sample: Sample, draws: int, rng: np.random.Generator) -> Draws:
    people, size = sample.people, len(sample.groups)
    person, everyone = pd.factorize(people["person"])
    columns = [np.ones(len(people)), sample.by_setting, sample.by_age.reshape(len(people), -1)]
    values = (np.column_stack(columns) * people[["weight"]].to_numpy()).astype(np.float32)
    cells = people.groupby([sample.waves.index.get_indexer(people["wave"]), "group"]).indices
    settings = slice(1, 1 + sample.by_setting.shape[1])

    def summarise(weights: np.ndarray) -> tuple[np.ndarray, ...]:
        # The last of the groups holds the people of unknown age.
        sums = np.zeros((weights.shape[1], len(sample.waves), size + 1, values.shape[1]))
        for (wave, group), rows in cells.items():
            sums[:, wave, group] = weights[person[rows]].T @ values[rows]
        totals = sums[..., : settings.stop].sum(axis=2)
        means = sums[:, :, :size, settings.stop :] / sums[:, :, :size, :1]
        home = reciprocal(means[..., :size], sample.population)
        whole = home + reciprocal(means[..., size:], sample.population)
        eigenvalues = (largest_eigenvalue(part, sample.population) for part in (whole, home))
        return totals[..., settings] / totals[..., :1], *eigenvalues, whole[0], home[0]

    parts = [summarise(np.ones((len(everyone), 1), np.float32))]
    step = max(1, _CELLS_AT_ONCE // max(len(everyone), len(cells) * values.shape[1]))
    for done in range(0, draws, step):
        report(0.1 + 0.7 * done / draws)
        shape = len(everyone), min(step, draws - done)
        parts.append(summarise(rng.standard_exponential(shape, np.float32))[:3])
    by_setting, whole, home = (np.concatenate([part[i] for part in parts]) for i in range(3))
    return Draws(by_setting, whole, home, *parts[0][3:])
