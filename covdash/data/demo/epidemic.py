"""A stochastic SEIRD model per district, coupled by borders and by commuters.

S -> E at the rate beta_i(t) * sum_j M_ij I_j / N_j, E -> I at alpha, E -> R at kappa,
I -> R at gamma and I -> D at mu. M mixes the district itself, its neighbours and its commuters.
"""

from dataclasses import dataclass

import numpy as np

from covdash.data.demo.country import Country
from covdash.data.demo.story import FIRST_R, Story

ALPHA, GAMMA, KAPPA, MU = 0.3, 0.2, 0.1, 0.004  # per day
R_PER_BETA = ALPHA / ((ALPHA + KAPPA) * (GAMMA + MU))
NEIGHBOUR_SHARE, COMMUTING_SHARE = 0.08, 0.18
# The negative binomial's k for the number of people whom one infectious person infects.
SUPERSPREADING_K = 0.8
# Half the people fall ill two days after they turn infectious, and half three.
PRESYMPTOMATIC_DAYS = 2.5
_STEPS_PER_DAY = 4


@dataclass(frozen=True)
class Epidemic:
    """Counts as days x districts."""

    onsets: np.ndarray
    deaths: np.ndarray
    infectious: np.ndarray


def run_epidemic(
    rng: np.random.Generator, country: Country, flows: np.ndarray, story: Story
) -> Epidemic:
    mixing = _mixing(country, flows)
    beta = story.local_level * FIRST_R / R_PER_BETA
    step = 1 / _STEPS_PER_DAY
    susceptible, alive = country.population.copy(), country.population.copy()
    exposed, infectious = np.zeros((2, len(country)), np.int64)
    turned, deaths, prevalence = np.zeros((3, *beta.shape), np.int64)
    shape = SUPERSPREADING_K * (GAMMA + MU)
    for day in range(len(beta)):
        vigour = rng.gamma(shape * np.maximum(infectious, 1)) / (shape * np.maximum(infectious, 1))
        for _ in range(_STEPS_PER_DAY):
            force = beta[day] * (mixing @ (vigour * infectious / alive))
            expected = step * (force * susceptible + story.imported[day])
            infected = np.minimum(rng.poisson(expected), susceptible)
            leaving_e = rng.binomial(exposed, step * (ALPHA + KAPPA))
            leaving_i = rng.binomial(infectious, step * (GAMMA + MU))
            ill = rng.binomial(leaving_e, ALPHA / (ALPHA + KAPPA))
            dead = rng.binomial(leaving_i, MU / (GAMMA + MU))
            susceptible -= infected
            exposed += infected - leaving_e
            infectious += ill - leaving_i
            alive -= dead
            turned[day] += ill
            deaths[day] += dead
        prevalence[day] = infectious
    early = rng.binomial(turned, 0.5)
    return Epidemic(delayed(early, 2) + delayed(turned - early, 3), deaths, prevalence)


def delayed(counts: np.ndarray, days: int) -> np.ndarray:
    return np.pad(counts[:-days], ((days, 0), (0, 0)))


def _mixing(country: Country, flows: np.ndarray) -> np.ndarray:
    """Whom the people of each row meet. Rows sum to 1."""
    both_ways = flows + flows.T
    np.fill_diagonal(both_ways, 0)
    away = sum(
        share * links / np.maximum(links.sum(axis=1, keepdims=True), 1)
        for share, links in ((NEIGHBOUR_SHARE, country.adjacent), (COMMUTING_SHARE, both_ways))
    )
    return away + np.diag(1 - np.sum(away, axis=1))
