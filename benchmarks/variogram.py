"""The variograms of all periods against GSTools, 4,000 regions, and the interval's coverage."""

import time
import tracemalloc
import warnings

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.harness import fresh_home, germany, seconds, show
from covdash.data.dataset import Dataset
from covdash.models.variogram import VariogramSpec, fit
from covdash.models.variogram.curves import fit_curve
from covdash.models.variogram.empirical import TAILS, Bins, bootstrap
from covdash.models.variogram.field import field_of, sites_of
from tests.toy import grid_dataset


def all_periods(dataset: Dataset) -> None:
    import gstools

    spec, sites = VariogramSpec().resolve(dataset), sites_of(dataset)
    edges = np.linspace(0, sites.default_cutoff_km, spec.bins + 1)

    def baseline() -> None:
        for rates in field_of(dataset, sites, spec.periods).rates:
            centres, gamma = gstools.vario_estimate(sites.points_km.T, rates, edges)
            gstools.Exponential(dim=2).fit_variogram(centres, gamma, nugget=False)

    fit(dataset, spec)
    with warnings.catch_warnings(action="ignore"):
        show("GSTools: 9 periods, one curve each, no interval", 1000 * seconds(baseline, 3), "ms")
    work = "covdash: 9 periods, three curves, interval, cut-offs, Moran's I"
    show(work, 1000 * seconds(lambda: fit(dataset, spec), 31), "ms", at_most=20)


def large_geographies() -> None:
    for size in (1000, 2000, 4000):
        dataset = grid_dataset(np.random.default_rng(0).poisson(5, (90, size)))
        spec = VariogramSpec(npi=tuple(dataset.dates[10::10].date)).resolve(dataset)
        started = time.perf_counter()
        fit(dataset, spec)
        show(f"{size:,} regions, 9 periods: first fit", time.perf_counter() - started, "s")
        show(f"{size:,} regions: refit", 1000 * seconds(lambda d=dataset, s=spec: fit(d, s)), "ms")
        tracemalloc.start()
        fit(dataset, spec)
        show(f"{size:,} regions: memory of a refit", tracemalloc.get_traced_memory()[1] / 1e6, "MB")
        tracemalloc.stop()


def coverage(dataset: Dataset) -> None:
    """Gaussian fields of known length, at the dataset's centroids."""
    sites, random = sites_of(dataset), np.random.default_rng(0)
    bins = Bins(sites.pairs, sites.default_cutoff_km, 25)
    for length_km in (10, 20, 40, 80, 160):
        root = np.linalg.cholesky(np.exp(-cdist(sites.points_km, sites.points_km) / length_km))
        fields = random.normal(size=(200, len(root))) @ root.T
        replicates = fit_curve(bootstrap(fields, sites.pairs, [bins])[0], "none").length_km
        lower, upper = np.quantile(replicates, TAILS, axis=0)
        held = np.mean((lower < length_km) & (length_km < upper))
        show(f"95% intervals that hold a true length of {length_km} km", 100 * held, "%")


def main() -> None:
    with fresh_home():
        dataset = germany()
        all_periods(dataset)
        coverage(dataset)
    large_geographies()


if __name__ == "__main__":
    main()
