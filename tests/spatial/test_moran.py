import esda
import numpy as np
import pandas as pd
import pytest
from libpysal.weights import W
from statsmodels.stats.multitest import multipletests

from covdash.spatial.moran import false_discovery_rates, local_moran, moran
from covdash.spatial.weights import Weights, build
from tests.toy import grid_dataset


@pytest.fixture(scope="module")
def grid():
    return grid_dataset(np.zeros((1, 144)))


def patchy(weights, seed=0):
    noise = np.random.default_rng(seed).gamma(2, size=len(weights))
    return pd.Series(noise + 2 * weights.lag(noise), weights.ids)


def test_a_chain_of_four_worked_on_paper():
    ids = pd.Index(list("abcd"))
    chain = Weights.from_pairs(ids, list("abbccd"), list("bacbdc"))
    # z is -1.5, -0.5, 0.5, 1.5 and its lag -0.5, -0.5, 0.5, 0.5: I is 2 / 5.
    row = moran(pd.DataFrame([[1, 2, 3, 4]], columns=ids), chain).iloc[0]
    assert (row["moran"], row["expected"]) == pytest.approx((0.4, -1 / 3))


@pytest.mark.parametrize("name", ["queen", "nearest:3", "inverse-distance:2"])
def test_the_global_statistic_agrees_with_esda_in_any_column_order(grid, name):
    weights = build(grid, name)
    values = patchy(weights)
    oracle = esda.Moran(values.to_numpy(), W.from_sparse(weights.matrix), permutations=0)
    row = moran(values[::-1].to_frame().T, weights).iloc[0]
    assert (row["moran"], row["z"], row["p"]) == pytest.approx(
        (oracle.I, oracle.z_rand, oracle.p_rand)
    )


def test_the_local_statistic_agrees_with_esda_and_its_p_with_plain_shuffling(grid):
    weights = build(grid, "rook")
    values = patchy(weights)
    table = local_moran(values, weights)
    oracle = esda.Moran_Local(values.to_numpy(), W.from_sparse(weights.matrix), permutations=0)
    assert table["moran"].to_numpy() == pytest.approx(oracle.Is)

    random = np.random.default_rng(1)
    for id_ in table["p"].nsmallest(8).index:
        around = values[weights.neighbours(id_).index]
        others = np.tile(values.drop(id_).to_numpy(), (10_000, 1))
        above = np.mean(random.permuted(others, axis=1)[:, : len(around)].mean(1) >= around.mean())
        assert table.loc[id_, "p"] == pytest.approx(2 * min(above, 1 - above), rel=0.4, abs=0.002)


def test_a_planted_cluster_is_found_and_noise_gives_hardly_any(grid):
    weights = build(grid, "queen")
    noise = np.random.default_rng(0).normal(size=(20, 144))
    alarms = [(local_moran(pd.Series(x, weights.ids), weights)["q"] <= 0.05).any() for x in noise]
    assert sum(alarms) <= 3
    noise[0].reshape(12, 12)[2:7, 2:7] += 4
    clusters = local_moran(pd.Series(noise[0], weights.ids), weights)["cluster"].to_numpy()
    assert (clusters.reshape(12, 12)[3:6, 3:6] == "high-high").all()


def test_constants_islands_and_gaps_get_no_number(grid):
    weights = build(grid, "queen").cut(["d0000"])
    assert moran(pd.DataFrame(1.0, [0], weights.ids), weights)["moran"].isna().all()
    values = patchy(weights)
    values["d0005"] = np.nan
    table = local_moran(values, weights)
    assert "d0005" not in table.index
    assert table.index[table["p"].isna()].tolist() == ["d0000"]


def test_false_discovery_rates_agree_with_statsmodels():
    p = np.random.default_rng(0).uniform(size=50) ** 3
    assert false_discovery_rates(p) == pytest.approx(multipletests(p, method="fdr_bh")[1])
