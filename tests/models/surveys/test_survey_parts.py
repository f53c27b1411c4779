"""Weights, age groups, matrices, calibrations and the ANOVA: on paper, and against libraries."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from statsmodels.stats.anova import AnovaRM

from covdash.models.surveys import daily
from covdash.models.surveys.ages import AgeGroups, common_groups
from covdash.models.surveys.anova import repeated_measures
from covdash.models.surveys.bootstrap import largest_eigenvalue, reciprocal
from covdash.models.surveys.calibration import Indicator, calibrate
from covdash.models.surveys.tracking import compare
from covdash.models.surveys.weighting import rake

LIMITS = (0, 5, 18, 30, 50, 70)


def test_raking_meets_every_margin():
    rng = np.random.default_rng(0)
    age = rng.choice(3, 900, p=[0.2, 0.3, 0.5])
    weekend = (rng.random(900) < 0.15 + 0.05 * age).astype(int)
    weights = rake([(age, np.array([3, 4, 3])), (weekend, np.array([5, 2]))], 900)
    assert np.bincount(age, weights) / 900 == pytest.approx([0.3, 0.4, 0.3], abs=1e-5)
    assert np.bincount(weekend, weights) / 900 == pytest.approx([5 / 7, 2 / 7], abs=1e-5)


def test_raking_passes_over_unknown_and_empty_categories_and_limits_the_weights():
    weights = rake([(np.array([0, 0, 0, 1, -1]), np.array([1, 1, 8]))], 5)
    assert weights == pytest.approx([2 / 3, 2 / 3, 2 / 3, 2, 1])
    lonely = rake([(np.array([0] * 99 + [1]), np.array([1, 1]))], 100)
    assert lonely.max() == pytest.approx(5, rel=1e-3)


def people(*ages_by_wave):
    return pd.concat(
        pd.DataFrame({"wave": wave, "age": np.repeat(np.array(ages, float), 10)})
        for wave, ages in enumerate(ages_by_wave)
    ).reset_index(drop=True)


@pytest.mark.parametrize(
    ("waves", "labels"),
    [
        ([range(90), range(1, 90)], ["0-4", "5-17", "18-29", "30-49", "50-69", "70+"]),
        ([range(90), range(18, 90), range(19, 90)], ["18-29", "30-49", "50-69", "70+"]),
        ([range(90), range(16, 65)], ["16-17", "18-29", "30-49", "50-69"]),
        ([range(90), range(18, 90), range(90)], ["18-29", "30-49", "50-69", "70+"]),
        ([range(90), [18, 60, 80]], ["18-49", "50-69", "70+"]),
        ([range(90), [np.nan, np.nan, 30]], ["0+"]),
    ],
)
def test_age_groups_are_those_that_every_wave_has(waves, labels):
    assert common_groups(people(*waves), LIMITS).labels == labels


def test_an_age_range_is_spread_as_the_population_is():
    by_year = np.where(np.arange(101) < 20, 1.0, 3.0)
    shares = AgeGroups((18, 20, 101)).shares(np.array([16, 5]), np.array([21, 5]), by_year)
    assert shares == pytest.approx(np.array([[0.2, 0.6], [0, 0]]))


def test_the_eigenvalue_is_that_of_the_general_solver():
    rng = np.random.default_rng(1)
    population = rng.uniform(1, 9, 7)
    matrices = reciprocal(rng.random((20, 7, 7)), population)
    meetings = matrices * population[:, None]
    assert meetings == pytest.approx(meetings.swapaxes(1, 2))
    expected = np.linalg.eigvals(matrices).real.max(axis=1)
    assert largest_eigenvalue(matrices, population) == pytest.approx(expected)


def test_each_weekday_counts_the_same_in_a_wave():
    days = pd.date_range("2020-03-07", periods=30)
    series = pd.DataFrame({"weekend": 7.0 * (days.day_of_week >= 5), "gaps": np.nan}, days)
    waves = pd.DataFrame({"start": days[[0, 10]], "end": days[[8, 10]]})
    means = daily.over_waves(series, waves, 100, np.random.default_rng(0))
    assert means[0, :, 0] == pytest.approx([2, 2])
    assert np.isnan(means[..., 1]).all()


OVERALL = np.array([0.75, 0.72, 0.60, 0.55, 0.5])
HOME = np.array([0.30, 0.35, 0.42, 0.33, 0.4])
ELSEWHERE = np.array([0.92, 0.88, 0.70, 0.62, 0.55])
TARGET = np.array([0.69, 0.68, 0.62, 0.50, 0.57])
W = (2 * OVERALL - HOME) / ELSEWHERE
AS_IN_THE_PAPER = {
    "scale": (1, lambda b: b[0] * OVERALL),
    "home": (2, lambda b: (b[0] * HOME + b[1] * W * ELSEWHERE) / 2),
    "attack-rates": (1, lambda b: b[0] * (21.1 * HOME + 2.23 * W * ELSEWHERE) / 23.33 / 2),
}


@pytest.mark.parametrize("calibration", AS_IN_THE_PAPER)
def test_calibrations_match_an_optimiser_on_the_papers_sums(calibration):
    size, scaled = AS_IN_THE_PAPER[calibration]

    def best(waves):
        return minimize(
            lambda b: ((scaled(b) - TARGET)[waves] ** 2).sum(), np.ones(size), tol=1e-9
        ).x

    found = calibrate(Indicator(OVERALL[None], HOME[None]), TARGET[None], calibration)
    assert found.factors[0] == pytest.approx(best(np.arange(5)), abs=1e-4)
    held_out = [(scaled(best(np.arange(5) != i)) - TARGET)[i] for i in range(5)]
    assert found.held_out_error == pytest.approx(held_out, abs=1e-4)
    unsplit = calibrate(Indicator(OVERALL[None]), TARGET[None], calibration)
    assert (unsplit is None) == (calibration != "scale")


def test_the_anova_matches_statsmodels():
    values = np.random.default_rng(2).normal([0, 0.5, 1.5], 1, (6, 3))
    long = pd.DataFrame(values).stack().rename_axis(["wave", "indicator"]).reset_index(name="error")
    expected = AnovaRM(long, "error", "wave", ["indicator"]).fit().anova_table.iloc[0]
    found = repeated_measures(values)
    assert [found[key] for key in ("f", "df", "df_error", "p")] == pytest.approx(expected.tolist())
    assert found["p_corrected"] > found["p"]
    pair = repeated_measures(values[:, :2])
    assert pair["p_corrected"] == pytest.approx(pair["p"])


@pytest.mark.parametrize(
    ("waves", "noises", "verdict"),
    [
        (20, (0.005, 0.1), "clear"),
        (4, (0.005, 0.1), "too_few_waves"),
        (8, (0.02, 0.021), "unclear"),
        (20, (0.5, 0.5), "none_tracks"),
        (20, (0.01,), "no_rival"),
    ],
)
def test_the_verdict_claims_no_more_than_the_waves_show(waves, noises, verdict):
    rng = np.random.default_rng(3)
    target = np.tile(np.linspace(0.3, 0.7, waves), (3, 1))
    indicators = {
        f"mobility:{i}": Indicator(0.5 * (target + rng.normal(0, noise, waves)))
        for i, noise in enumerate(noises)
    }
    tables, warnings = compare(indicators, target, np.arange(waves))
    found = tables["verdict"].set_index("calibration").loc["scale"]
    assert found["verdict"] == verdict
    assert verdict != "clear" or found["best"] == "mobility:0"
    assert ("at least 6" in " ".join(map(str, warnings))) == (waves == 4)


def test_an_indicator_with_few_waves_does_not_shorten_the_comparison():
    target = np.tile(np.linspace(0.3, 0.7, 9), (3, 1))
    short = Indicator(np.where(np.arange(9) < 3, target, np.nan))
    tables, warnings = compare(
        {"r": Indicator(target / 2), "mobility:Apple": short}, target, np.arange(9)
    )
    assert set(tables["verdict"]["waves"]) == {9}
    assert "Apple" in str(warnings[0])
