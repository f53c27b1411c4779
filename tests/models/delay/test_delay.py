from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.models.delay import LONGEST_DELAY, case_records, check_delays, fit_delay
from covdash.models.delay.model import probabilities
from covdash.models.delay.predictor import time_columns
from covdash.models.delay.summary import delays_table, onsets_table
from covdash.models.negbin import NegbinSpec
from covdash.models.negbin.pooling import Pool
from covdash.models.negbin.study import Study
from tests.toy import grid_dataset

DAYS, DISTRICTS = 84, 36


def with_cases(day, district, delay, **columns):
    """One case per row. A delay of NaN is a missing onset."""
    reported = pd.Timestamp("2020-03-02") + pd.to_timedelta(day, "D")
    cases = {
        "date": reported,
        "region": [f"d{i:04}" for i in district],
        "cases": 1,
        "onset": reported - pd.to_timedelta(delay, "D"),
    }
    return grid_dataset(np.zeros((1, DISTRICTS)), cases=pd.DataFrame(cases | columns))


@pytest.fixture(scope="module")
def simulated():
    """A dataset from the paper's equation 3, and each case's true mean and scale."""
    rng, size = np.random.default_rng(0), 60_000
    day, district, male = (rng.integers(0, top, size) for top in (DAYS, DISTRICTS, 2))
    place = rng.normal(0, 0.15, DISTRICTS) + rng.normal(0, 0.1, 6).repeat(6)
    mean = 4 * np.exp(0.3 * np.sin(day / 12) - 0.2 * (day % 7 > 4) + 0.1 * male + place[district])
    scale = 0.3 * np.exp(-0.5 * male + (day - 42) / 100)
    delay = rng.negative_binomial(1 / scale, 1 / (1 + mean * scale))
    known = np.where(rng.random(size) < 0.3, np.nan, delay)
    return with_cases(day, district, known, sex=np.where(male, "male", "female")), mean, scale


def test_probabilities_on_paper_and_against_scipy():
    # Mean 1 and scale 1 is the geometric distribution: 1/2, 1/4, 1/8, ...
    shares = probabilities(np.array([1.0, 9.0]), np.array([1.0, 0.4]))
    np.testing.assert_allclose(shares[0, :3], [1 / 2, 1 / 4, 1 / 8])
    uncut = stats.nbinom.pmf(np.arange(LONGEST_DELAY + 1), 2.5, 1 / (1 + 9 * 0.4))
    np.testing.assert_allclose(shares[1], uncut / uncut.sum())


def test_the_time_spline_can_follow_a_cubic():
    columns, cubic = time_columns(np.arange(70) % 7 > 4), np.linspace(-1, 2, 70) ** 3
    np.testing.assert_allclose(columns @ np.linalg.lstsq(columns, cubic)[0], cubic, atol=1e-9)


def test_location_and_scale_are_recovered(simulated):
    dataset, mean, scale = simulated
    model = fit_delay(dataset)
    found_mean, found_scale = model.parameters(case_records(dataset))
    assert model.converged
    assert np.abs(np.log(found_mean / mean)).mean() < 0.03
    assert np.abs(np.log(found_scale / scale)).mean() < 0.08
    assert model.mean.tau == pytest.approx(0.15, abs=0.05)
    for level, regions in (("district", DISTRICTS), ("state", 6), ("nation", 1)):
        np.testing.assert_allclose(model.pmf(level).sum(axis=2), np.ones((DAYS, regions)))


def test_draws_keep_every_case_and_are_seeded(simulated):
    dataset, mean, _ = simulated
    records, model = case_records(dataset), fit_delay(dataset)
    missing = records[~records.has_onset]
    first, second = model.impute(missing, 2)
    np.testing.assert_array_equal(first.day, missing.day)
    assert first.has_plausible_delay.all()
    assert first.delay.mean() == pytest.approx(mean[~records.has_onset].mean(), rel=0.03)
    assert (first.onset != second.onset).any()
    np.testing.assert_array_equal(next(model.impute(missing, 1)).onset, first.onset)


def test_the_tables_show_missing_shares_and_fitted_delays(simulated):
    dataset = simulated[0]
    records, model = case_records(dataset), fit_delay(dataset)
    onsets = onsets_table(records, records.day // 7, dataset.dates[::7], model)
    np.testing.assert_allclose(onsets["missing_share"], 0.3, atol=0.03)
    np.testing.assert_allclose(onsets["fitted_delay_days"], onsets["delay_days"], rtol=0.03)
    delays = delays_table(records, model)
    np.testing.assert_allclose(delays["fitted"], delays["observed"], atol=0.002)


@pytest.mark.parametrize("delay", [0, 3])
def test_delays_that_never_vary_are_imputed_as_they_are(delay):
    day = np.arange(3000) % DAYS
    dataset = with_cases(day, np.arange(3000) % 5, np.where(np.arange(3000) % 11, delay, np.nan))
    records = case_records(dataset)
    drawn = next(fit_delay(dataset).impute(records[~records.has_onset], 1))
    assert (drawn.delay == delay).mean() > 0.8


def test_implausible_delays_train_nothing():
    delays = np.repeat([-2, 45, np.nan, 3], [100, 100, 100, 49])
    dataset = with_cases(np.arange(349) % DAYS, np.zeros(349, int), delays)
    with pytest.raises(InputError, match="Only 49 cases"):
        check_delays(dataset)
    assert NegbinSpec().resolve(dataset).imputations == 0


def test_hidden_onsets_come_back_within_their_intervals(germany):
    cases = germany.table("cases")
    plausible = (cases["date"] - cases["onset"]).dt.days.between(0, LONGEST_DELAY)
    cases = cases[plausible & (cases["cases"] > 0) & (cases["date"] < "2020-07-25")]
    layers = {name: germany.table(name) for name in ("regions", "age_population")}
    spec = NegbinSpec(start=date(2020, 3, 3), end=date(2020, 6, 22))

    def weekly(table, spec):
        dataset = Dataset("hidden", germany.meta, {**layers, "cases": table})
        return [d.cases.sum(axis=0) for d in Study(dataset, spec.resolve(dataset)).designs()]

    (truth,) = weekly(cases, replace(spec, imputations=0))
    national, local = [], []
    for seed in range(6):
        hidden = np.random.default_rng(seed).binomial(cases["cases"], 0.3)
        without = cases.assign(cases=hidden, onset=cases["onset"].where(hidden < 0))
        pool = Pool()
        for counts in weekly(
            pd.concat([cases.assign(cases=cases["cases"] - hidden), without]), spec
        ):
            pool.add("national", counts.sum(axis=1))
            pool.add("local", counts.ravel())
        national.append(pool.table("national").assign(truth=truth.sum(axis=1)))
        local.append(pool.table("local").assign(truth=truth.ravel()).query("estimate > 20"))
    # A share of 90 national weeks has a standard error of 0.023. Districts' counts are small and
    # discrete, so Student's interval is only roughly right for them.
    for table, least in ((pd.concat(national), 0.9), (pd.concat(local), 0.93)):
        assert least < table["truth"].between(table["lower"], table["upper"]).mean() < 0.99
    assert pd.concat(national).eval("abs(estimate / truth - 1)").mean() < 0.01
