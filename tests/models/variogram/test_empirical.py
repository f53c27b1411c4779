import numpy as np
import pytest
from scipy.spatial.distance import pdist

from covdash.models.variogram.empirical import Bins, bootstrap, semivariances
from covdash.models.variogram.pairs import ALL_PAIRS_UP_TO, BLOCKS, compact_blocks, find_pairs


def variogram(points, values, max_distance_km, bins):
    pairs = find_pairs(np.asarray(points, float))
    cut = Bins(pairs, max_distance_km, bins)
    return semivariances(np.atleast_2d(values).astype(float), pairs, [cut])[0]


def test_four_points_on_a_line():
    # 10 km apart: (1 + 4 + 16) / 6. 20 km: (9 + 36) / 4. The pair at 30 km is on the cut-off.
    found = variogram([[0, 0], [10, 0], [20, 0], [30, 0]], [1, 2, 4, 8], 30, 3)
    assert found.distance_km.tolist() == [15, 25]
    assert found.pairs.tolist() == [3, 2]
    assert found.semivariance[0] == pytest.approx([3.5, 11.25])


def test_agrees_with_gstools():
    import gstools

    random = np.random.default_rng(1)
    points, values = random.uniform(0, 300, (120, 2)), random.gamma(2, size=120)
    centres, expected = gstools.vario_estimate(points.T, values, np.linspace(0, 200, 11))
    found = variogram(points, values, 200, 10)
    assert found.distance_km == pytest.approx(centres)
    assert found.semivariance[0] == pytest.approx(expected)


def test_a_large_geography_is_sampled_without_changing_the_variogram():
    random = np.random.default_rng(2)
    points = random.uniform(0, 1000, (2000, 2))
    values = np.sin(points[:, 0] / 60) + np.cos(points[:, 1] / 90) + random.normal(0, 0.3, 2000)
    pairs = find_pairs(points)
    assert pairs.sampled
    assert len(pairs.first) < 1.1 * ALL_PAIRS_UP_TO**2 / 2

    distances = pdist(points)
    counts, _ = np.histogram(distances, 25, (0, 600))
    sums, _ = np.histogram(distances, 25, (0, 600), weights=pdist(values[:, None]) ** 2)
    found = semivariances(values[None], pairs, [Bins(pairs, 600, 25)])[0]
    assert pairs.largest_km == pytest.approx(distances.max())
    assert found.pairs[0] == counts[0]
    assert found.pairs == pytest.approx(counts, rel=0.04)
    assert found.semivariance[0] == pytest.approx(sums / counts / 2, rel=0.04)


def test_blocks_are_squares_on_a_square_grid():
    points = np.argwhere(np.ones((8, 8))).astype(float)
    block = compact_blocks(points)
    assert [np.ptp(points[block == b], axis=0).tolist() for b in range(BLOCKS)] == [[1, 1]] * BLOCKS


def test_the_bootstrap_scatters_around_the_estimate():
    random = np.random.default_rng(3)
    pairs, values = find_pairs(random.uniform(0, 300, (200, 2))), random.normal(size=(2, 200))
    bins = Bins(pairs, 150, 6)
    replicates = bootstrap(values, pairs, [bins])[0].semivariance
    estimate = semivariances(values, pairs, [bins])[0].semivariance
    assert replicates.mean(axis=0) == pytest.approx(estimate, rel=0.06)
    assert (replicates.std(axis=0) > 0.03).all()
