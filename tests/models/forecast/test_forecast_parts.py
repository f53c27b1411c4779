"""The forecast's scores, baseline, distribution and members."""

import numpy as np
import pytest
import statsmodels.api as sm

from covdash.models.forecast import regression, trend
from covdash.models.forecast.distribution import MEDIAN, QUANTILES, Distribution, quantiles_of
from covdash.models.forecast.ensemble import expected
from covdash.models.forecast.scores import baseline, covers, weighted_interval_score
from covdash.models.history import History
from tests.outbreaks import WEEKDAYS


def distribution(means, national=0.15):
    return Distribution(np.array([means], float), *np.array([[[3.0]], [[0.3]], [[national]]]))


def test_the_score_is_the_weighted_sum_of_interval_scores():
    quantiles, outcome = 100 * QUANTILES, 93.0
    total = abs(outcome - quantiles[MEDIAN]) / 2
    for k in range(MEDIAN):
        alpha, lower, upper = 2 * QUANTILES[k], quantiles[k], quantiles[-1 - k]
        total += alpha / 2 * (upper - lower + 2 / alpha * max(lower - outcome, outcome - upper, 0))
    assert weighted_interval_score(quantiles, outcome) == pytest.approx(total / 11.5)
    assert weighted_interval_score(np.full(23, 10.0), 14.0) == pytest.approx(4)
    assert covers(quantiles, outcome, 0.9) and not covers(quantiles, outcome, 0.5)


def test_the_baseline_adds_past_changes_of_either_sign():
    # Every change is 10: one week on is 15 +- 10, and two weeks on -5 (so 0), 15 or 35.
    quantiles = baseline(np.array([[5.0], [15], [25], [15]]), 2)[..., 0]
    assert quantiles[[2, MEDIAN, -3]].T.tolist() == [[5, 15, 25], [0, 15, 35]]


def test_quantiles_draws_and_chances_describe_one_distribution():
    errors = distribution([0.5, 20, 3000])
    drawn = quantiles_of(errors.draws(np.arange(3)))
    assert errors.quantiles()[2:-2] == pytest.approx(drawn[2:-2], rel=0.06, abs=1)
    local = distribution([20], national=0)
    below = local.local_chance_of(np.arange(2000.0)[None])[0].cumsum()
    assert below[-1] == pytest.approx(1)
    assert below.searchsorted(QUANTILES) == pytest.approx(local.quantiles()[:, 0, 0], abs=1)


def test_a_region_has_the_same_draws_in_every_selection():
    errors, states = distribution([5, 50, 500]), np.array([0, 0, 1])
    assert (errors.draws(states, np.array([1])) == errors.draws(states)[:, [1]]).all()


def test_steady_growth_is_read_through_the_weekdays():
    totals = 1e6 * np.tile(WEEKDAYS, 3) * 1.1 ** (np.arange(21) / 7)
    for days in range(15, 22):
        assert trend.weekly_growth(totals[:days], 7) == pytest.approx(np.log(1.1), rel=0.01)


def test_one_outbreak_does_not_set_the_national_trend():
    counts = np.full((35, 100), 5.0)
    counts[-4:, 0] = 900
    others = expected(History(counts, 7), 1)["ensemble"][0, 1:]
    assert counts[-7:].sum() > 2 * counts[-14:-7].sum()
    assert others.mean() == pytest.approx(35, rel=0.3)


def test_the_regression_agrees_with_statsmodels_and_recovers_its_slopes():
    rng, slopes = np.random.default_rng(0), np.array([0.5, 0.2, 0.1, -0.1])
    terms, sizes = rng.normal(0, 0.5, (3, 300, 4)), rng.dirichlet(np.full(300, 5))
    mean = np.array([[5e3], [1e4], [3e4]]) * sizes * np.exp(terms @ slopes)
    cases = rng.negative_binomial(regression.SHAPE, regression.SHAPE / (regression.SHAPE + mean))
    ours = regression.fit_slopes(cases, terms, sizes, precision=0)
    design = np.column_stack([terms.reshape(-1, 4), np.eye(3).repeat(300, axis=0)])
    family = sm.families.NegativeBinomial(alpha=1 / regression.SHAPE)
    theirs = sm.GLM(cases.ravel(), design, family, offset=np.tile(np.log(sizes), 3)).fit()
    assert ours == pytest.approx(theirs.params[:4], abs=1e-4)
    assert ours == pytest.approx(slopes, abs=0.04)
