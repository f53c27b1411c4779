"""SEIRD against the paper's method: speed, convergence, and whether its intervals can be trusted.

Times are also given in calls of SciPy's ``solve_ivp``, of which the paper makes 200,000 per region.
"""

import statistics
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from benchmarks import seird_reference as reference
from benchmarks.harness import fresh_home, germany, peak_memory, seconds, show
from covdash.backend.fitting import fit
from covdash.data.dataset import Dataset
from covdash.models.seird import SeirdSpec
from tests.toy import grid_dataset

SUMMER = SeirdSpec(start=date(2020, 3, 1), end=date(2020, 9, 30))
DISTRICTS = {
    "Munich": "09162",
    "Hamburg": "02000",
    "Duisburg": "05112",
    "Jena": "16053",
    "Gütersloh": "05754",
    "Salzwedel": "15081",
}


def change_days(dataset: Dataset) -> list[int]:
    periods = SUMMER.resolve(dataset).periods
    return [(day - periods.start).days for day in periods.changes]


def baseline(dataset: Dataset) -> float:
    rates, r = (0.25, 0.25, 0.07, 0.005), (4.0, 2.5, 0.8, 0.6, 0.8, 1.15, 1.2)
    start, betas = reference.steady_start(rates, r[0], 3, 1.5e6), reference.betas_of(rates, r)
    changes = change_days(dataset)
    call = seconds(lambda: reference.solve(rates, betas, changes, start, 214), 101)
    show("Baseline: one solve_ivp call, 214 days", call * 1e3, "ms")
    return call


def single_districts(dataset: Dataset, call: float) -> None:
    for name, id_ in DISTRICTS.items():
        results = [fit(dataset, replace(SUMMER, regions=(id_,)), cache=False) for _ in range(3)]
        took = statistics.median(result.seconds for result in results)
        show(f"{name}: one fit ({took:.2f} s)", took / call, "calls", at_most=100)
        show(f"{name}: largest R-hat", results[0].diagnostic("max_rhat"), "", at_most=1.05)
        show(f"{name}: smallest bulk ESS", results[0].diagnostic("min_ess"), "", at_least=400)
        show(f"{name}: days in the 95% band", 100 * results[0].diagnostic("coverage"), "%")


def all_regions(dataset: Dataset, call: float) -> None:
    with peak_memory() as peak:
        result = fit(dataset, replace(SUMMER, all=True))
    label = f"All {result.diagnostic('regions'):.0f} regions"
    show(f"{label} ({result.seconds:.0f} s)", result.seconds / call, "calls", at_most=18_000)
    show(f"{label}: converged", 100 * result.diagnostic("converged"), "%", at_least=95)
    show(f"{label}: peak memory", peak(), "GB", at_most=2)


def against_emcee(dataset: Dataset) -> None:
    spec = replace(SUMMER, regions=(DISTRICTS["Duisburg"],))
    ours = fit(dataset, spec)["estimates"].query("term == 'R'")[["lower", "estimate", "upper"]]
    counts = (dataset.series(spec.regions, spec.start, spec.end, w) for w in ("cases", "deaths"))
    cases, deaths = (series.to_numpy() for series in counts)
    people, start_r = dataset.population_of(spec.regions), ours["estimate"]
    draws = reference.sample_with_emcee(cases, deaths, change_days(dataset), people, start_r, 9000)
    theirs = np.quantile(draws["R"], [0.025, 0.5, 0.975], axis=0).T
    gaps = np.abs(ours.to_numpy() - theirs) / draws["R"].std(axis=0)[:, None]
    show("Duisburg against emcee: largest gap between medians of R", gaps[:, 1].max(), "sd")
    show("Duisburg against emcee: largest gap between bounds of R", gaps[:, ::2].max(), "sd")


def recovery() -> None:
    rng, changes = np.random.default_rng(7), (20, 50, 85)
    studies = {
        "the model": (*reference.simulate_districts(100, changes, 120, 3e5, rng), 3e5, 90),
        "chance epidemics": (
            *reference.simulate_chance_epidemics(100, changes, 120, rng),
            1e9,
            None,
        ),
    }
    for name, (cases, truth, people, target) in studies.items():
        dataset = grid_dataset(cases, population=people)
        npi = tuple(dataset.first_date + timedelta(day) for day in changes)
        ids = tuple(dataset.regions.ids())
        spec = SeirdSpec(regions=ids, compare=True, start=dataset.first_date, npi=npi)
        r = fit(dataset, spec)["estimates"].query("term == 'R'")
        held = (r["lower"] <= truth.ravel()) & (truth.ravel() <= r["upper"])
        label = f"100 districts from {name}: intervals that hold R"
        show(label, 100 * held.mean(), "%", at_least=target)


if __name__ == "__main__":
    with fresh_home():
        data = germany()
        one_call = baseline(data)
        single_districts(data, one_call)
        all_regions(data, one_call)
        against_emcee(data)
        recovery()
