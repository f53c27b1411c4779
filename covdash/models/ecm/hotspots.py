"""Hot spots: districts with more cases in the last seven days than their surroundings predict.

The long run's residuals compare cumulative cases with the window's own mean, so after a first wave
they point at places that were hit long ago. This ranking looks at the last week only.
"""

from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.special import pdtrc

from covdash.data.dataset import Dataset
from covdash.data.incidence import PER
from covdash.spatial.moran import false_discovery_rates
from covdash.spatial.weights import NONE, Weights, build, defaults

# A hot spot has this many times its expected cases, and is no fluke of small numbers.
LEAST_RATIO = 1.5
FEWEST_CASES = 5
FALSE_DISCOVERY_RATE = 0.05


def hot_spots(dataset: Dataset, day: date, weights: str | None = None) -> pd.DataFrame:
    """Every district's excess in the seven days up to ``day``: hot spots first, largest first.

    The expected rate mixes the neighbours' rate and the nation's, in the proportion that fits
    that week best. The columns are ``region``, ``cases``, ``expected``, ``incidence`` and
    ``excess`` (both per 100,000), ``ratio``, ``hot`` and ``rank`` (from 1).

    Without a population, a district's size is its share of all cases up to ``day``, ``excess`` is
    in cases, and ``incidence`` is NaN. With ``weights`` "none", only the nation predicts.
    """
    ids = dataset.regions.ids("district")
    cases, sizes = recent_cases(dataset, day), district_sizes(dataset, day)
    rates = cases / sizes
    national = cases[np.isfinite(sizes)].sum() / np.nansum(sizes)
    name = defaults(dataset)[0] if weights is None else weights
    pull = 0.0 if name == NONE else _neighbours_pull(rates - national, build(dataset, name))
    expected = np.maximum((national + pull) * sizes, 0)

    # Half a case keeps the ratio and the test finite where nothing at all is expected.
    baseline = np.maximum(expected, 0.5)
    chance = np.where(cases > 0, pdtrc(np.maximum(cases - 1, 0), baseline), 1.0)
    surprising = false_discovery_rates(chance) <= FALSE_DISCOVERY_RATE
    hot = surprising & (cases >= LEAST_RATIO * baseline) & (cases >= FEWEST_CASES)
    per_person = dataset.has("population")
    excess = (cases - expected) * (PER / sizes if per_person else 1)
    columns = {
        "region": ids,
        "cases": cases,
        "expected": expected,
        "incidence": rates * (PER if per_person else np.nan),
        "excess": excess,
        "ratio": cases / baseline,
        "hot": hot,
    }
    order = np.lexsort((-excess, ~hot))
    ranked = {name: values[order] for name, values in columns.items()}
    return pd.DataFrame({**ranked, "rank": np.arange(1, len(ids) + 1)})


def recent_cases(dataset: Dataset, day: date) -> np.ndarray:
    """Each district's cases in the seven days up to ``day``, or in its week."""
    return dataset.counts("district", day - timedelta(6), day).to_numpy().sum(axis=0)


def district_sizes(dataset: Dataset, day: date) -> np.ndarray:
    """Inhabitants (NaN where unknown), or failing that, all cases so far."""
    if dataset.has("population"):
        people = dataset.population("district").to_numpy()
        return np.where(people > 0, people, np.nan)
    return dataset.counts("district", end=day).to_numpy().sum(axis=0) + 1.0


def _neighbours_pull(deviations: np.ndarray, weights: Weights) -> np.ndarray:
    """The part of each deviation from the national rate that the neighbours' deviations explain."""
    around = np.where(np.isnan(deviations), 0, weights.lag(deviations))
    slope = np.nansum(around * deviations) / (around @ around) if around.any() else 0.0
    # The nation keeps a tenth, so that quiet surroundings never predict no case at all.
    return np.clip(slope, 0, 0.9) * around
