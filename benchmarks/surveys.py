"""10,000 bootstrap eigenvalues of a contact matrix, and the whole comparison on Belgium's data."""

from datetime import date
from functools import partial

import numpy as np

from benchmarks.harness import fresh_home, seconds, show
from covdash.data.download import download
from covdash.models.surveys import SurveysSpec, fit
from covdash.models.surveys.bootstrap import resample
from covdash.models.surveys.sample import Sample, take_sample

DRAWS = 10_000


def one_by_one(sample: Sample) -> np.ndarray:
    """The classic bootstrap of the last wave: draw diaries, build the matrix, solve it."""
    rows = np.flatnonzero(sample.people["wave"] == sample.waves.index[-1])
    group, weight = (sample.people[column].to_numpy()[rows] for column in ("group", "weight"))
    member, met = np.eye(len(sample.groups))[group], sample.by_age[rows].sum(axis=1)
    rng, population, values = np.random.default_rng(0), sample.population[:, None], []
    for _ in range(DRAWS):
        drawn = rng.integers(len(rows), size=len(rows))
        weighted = member[drawn].T * weight[drawn]
        meetings = weighted @ met[drawn] / weighted.sum(axis=1, keepdims=True) * population
        values.append(np.linalg.eigvals((meetings + meetings.T) / 2 / population).real.max())
    return np.array(values)


def main() -> None:
    with fresh_home():
        dataset = download("belgium-2020")
        first_wave = SurveysSpec(end=date(2020, 4, 30), draws=DRAWS).resolve(dataset)
        sample = take_sample(dataset, first_wave)[0]
        assert sample is not None
        plain = seconds(lambda: one_by_one(sample), 1)
        show("NumPy loop: 10,000 eigenvalues of one wave", plain, "s")
        ours = seconds(lambda: resample(sample, DRAWS, np.random.default_rng(0)), 3)
        work = "covdash: 10,000 each for that wave and POLYMOD, all and at home"
        show(work, ours, "s", at_most=2)
        found = resample(sample, DRAWS, np.random.default_rng(0)).eigenvalue[1:, -1]
        show(
            "Their standard deviation, over the loop's", found.std() / one_by_one(sample).std(), ""
        )
        for draws in (SurveysSpec().draws, DRAWS):
            spec = SurveysSpec(draws=draws).resolve(dataset)
            whole = seconds(partial(fit, dataset, spec), 3)
            show(f"covdash: the whole fit of 8 waves, {draws:,} draws", whole, "s")


if __name__ == "__main__":
    main()
