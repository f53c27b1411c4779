import numpy as np
import pytest
from scipy.optimize import curve_fit
from scipy.spatial.distance import cdist

from covdash.models.variogram.curves import PERCENTILE, SHAPES, fit_curve
from covdash.models.variogram.empirical import TAILS, Bins, Empirical, bootstrap, semivariances
from covdash.models.variogram.pairs import find_pairs

DISTANCES = np.arange(5.0, 250, 10)


def empirical(semivariance):
    return Empirical(250, DISTANCES, DISTANCES * 10, np.atleast_2d(semivariance))


@pytest.mark.parametrize("shape", SHAPES)
def test_recovers_the_curves_of_gstools(shape):
    import gstools

    model = getattr(gstools, shape.capitalize())(dim=2, var=7, len_scale=63)
    curve = fit_curve(empirical(model.variogram(DISTANCES)), "none", shape)
    assert (curve.length_km[0], curve.sill[0]) == pytest.approx((63, 7), rel=2e-3)
    assert curve.r_squared[0] == pytest.approx(1, abs=1e-5)
    assert 63 * SHAPES[shape].percentile == pytest.approx(model.percentile_scale(PERCENTILE))


@pytest.mark.parametrize("weighting", ["none", "pairs"])
def test_agrees_with_scipy_on_noisy_bins(weighting):
    def exponential(distance, length, sill):
        return sill * (1 - np.exp(-distance / length))

    noisy = exponential(DISTANCES, 40, 5) + np.random.default_rng(0).normal(0, 0.4, 25)
    sigma = DISTANCES**-0.5 if weighting == "pairs" else None
    expected, _ = curve_fit(exponential, DISTANCES, noisy, (40, 5), sigma)
    curve = fit_curve(empirical(noisy), weighting)
    assert (curve.length_km[0], curve.sill[0]) == pytest.approx(expected, rel=2e-3)


def test_flat_straight_and_empty_variograms():
    flat, straight, empty = fit_curve(
        empirical([np.ones(25), DISTANCES, np.zeros(25)]), "none"
    ).length_km
    assert flat < DISTANCES[0]
    assert straight > 250
    assert np.isnan(empty)


def test_the_interval_holds_the_length_of_simulated_fields():
    random = np.random.default_rng(4)
    points = random.uniform(0, 600, (400, 2))
    root = np.linalg.cholesky(np.exp(-cdist(points, points) / 40))
    fields = random.normal(size=(60, 400)) @ root.T
    pairs = find_pairs(points)
    bins = Bins(pairs, 400, 25)
    lengths = fit_curve(semivariances(fields, pairs, [bins])[0], "none").length_km
    replicates = fit_curve(bootstrap(fields, pairs, [bins])[0], "none").length_km
    lower, upper = np.quantile(replicates, TAILS, axis=0)
    assert np.median(lengths) == pytest.approx(40, rel=0.15)
    assert np.mean((lower < 40) & (upper > 40)) >= 0.85
