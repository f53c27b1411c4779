import numpy as np
import pytest
import statsmodels.api as sm

from covdash.models.ecm.unit_root import cadf, cips


def panel(random, root, steps=50, regions=30):
    """Autoregressions that share a factor, with unequal loadings."""
    values = random.normal(size=(steps + 50, 1)) * random.uniform(0.5, 1.5, regions)
    values += random.normal(size=values.shape)
    for step in range(1, len(values)):
        values[step] += root * values[step - 1]
    return values[50:]


def rejected(root, studies):
    random = np.random.default_rng(7)
    return np.mean([cips(panel(random, root))[1] <= 0.05 for _ in range(studies)])


def test_each_regions_statistic_is_the_t_ratio_of_statsmodels():
    values = panel(np.random.default_rng(0), 0.9)
    own, mean = values[:, 3], values.mean(axis=1)
    change, mean_change = np.diff(own), np.diff(mean)
    columns = [own[1:-1], mean[1:-1], mean_change[1:], mean_change[:-1], change[:-1]]
    oracle = sm.OLS(change[1:], sm.add_constant(np.column_stack(columns))).fit()
    assert cadf(values, 1)[3] == pytest.approx(oracle.tvalues[1])


def test_the_size_is_nominal():
    assert 0.03 <= rejected(1.0, 1000) <= 0.07


def test_the_size_is_nominal_on_residuals_without_a_daily_mean():
    walks = np.random.default_rng(7).normal(size=(600, 50, 30)).cumsum(axis=1)
    walks -= walks.mean(axis=2, keepdims=True)
    assert 0.025 <= np.mean([cips(values)[1] <= 0.05 for values in walks]) <= 0.075


def test_the_power_is_good():
    assert rejected(0.85, 200) > 0.9


def test_constant_and_short_series_give_no_verdict():
    values = panel(np.random.default_rng(0), 0.5)
    assert np.isnan(cips(np.ones((50, 30)))).all()
    assert np.isnan(cips(values[:8])).all()
    values[:, 0] = 3
    assert np.isfinite(cips(values)).all()
