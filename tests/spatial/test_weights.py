import geopandas
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from scipy import sparse

from covdash.errors import InputError
from covdash.spatial.geometry import centroids_km, shapes_km
from covdash.spatial.weights import Weights, available, build, check, defaults, zones
from covdash.spatial.weights.summary import overlap, summarise
from tests.toy import grid_dataset

IDS = pd.Index(list("abcd"))


def grid(**tables):
    return grid_dataset(np.ones((1, 9)), **tables)


def pairs(*rows):
    return pd.DataFrame(rows, columns=["origin", "destination", "value"])


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("queen", lambda shapes: Graph.build_contiguity(shapes, rook=False)),
        ("rook", lambda shapes: Graph.build_contiguity(shapes, rook=True)),
    ],
)
def test_contiguity_agrees_with_libpysal(name, oracle):
    dataset = grid_dataset(np.ones((1, 23)))
    expected = oracle(geopandas.GeoSeries(shapes_km(dataset))).transform("r").sparse
    assert build(dataset, name).matrix.toarray() == pytest.approx(expected.toarray())


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("nearest:5", lambda points: Graph.build_knn(points, 5)),
        ("band:70", lambda points: Graph.build_distance_band(points, 70)),
        (
            "inverse-distance:2",
            lambda points: Graph.build_distance_band(points, 1e4, binary=False, alpha=-2),
        ),
    ],
)
@pytest.mark.filterwarnings("ignore:divide by zero")
def test_distance_weights_agree_with_libpysal(demo, name, oracle):
    points = geopandas.GeoSeries.from_xy(*centroids_km(demo, "district").to_numpy().T)
    expected = oracle(points).transform("r").sparse.toarray()
    np.testing.assert_allclose(build(demo, name).matrix.toarray(), expected, atol=1e-9)


def test_germanys_matrices_have_the_known_links(germany):
    queen = build(germany, "queen")
    assert (len(queen), queen.matrix.nnz, len(queen.islands)) == (401, 2096, 0)
    assert len(build(germany, "zones").islands) == 169
    assert germany.regions.name(build(germany, "flows").neighbours("09162").index[0]).startswith(
        "München"
    )


def test_links_between_districts_reach_boroughs_and_states(germany):
    boroughs = build(germany, "flows", "unit").neighbours("11001")
    assert boroughs.sum() == pytest.approx(1)
    assert boroughs.index[0].startswith("110")
    assert build(germany, "flows", "state").neighbours("11").index[0] == "12"


def test_flows_count_both_directions_and_not_the_diagonal():
    flows = pairs(
        ("d0000", "d0001", 10),
        ("d0001", "d0000", 20),
        ("d0008", "d0000", 10),
        ("d0000", "d0000", 99),
    )
    weights = build(grid(flows=flows), "flows")
    assert weights.neighbours("d0000").to_dict() == {"d0001": 0.75, "d0008": 0.25}
    assert len(weights.islands) == 6


def test_zones_link_their_members_equally():
    table = pd.DataFrame({"region": ["d0004", "d0000", "d0002", "d0001"], "zone": list("xxxy")})
    weights = build(grid(zones=table), "zones")
    assert weights.neighbours("d0000").to_dict() == {"d0002": 0.5, "d0004": 0.5}
    assert "d0001" in weights.islands


def test_wide_zones_recover_planted_labour_markets():
    market = np.arange(32) % 4
    flows = np.random.default_rng(0).uniform(1, 2, (32, 32)) * (
        1 + 30 * (market[:, None] == market)
    )
    found = zones.cluster(sparse.csr_array(flows + flows.T))
    assert ((found[:, None] == found) == (market[:, None] == market)).all()


def test_a_lag_matches_by_id_and_leaves_out_unknown_neighbours():
    weights = Weights.from_pairs(IDS, list("aab"), list("bca"), [1, 3, 5])
    assert weights.lag(pd.Series({"d": 7, "c": 8, "b": 4, "a": 1})).to_dict() == {
        "d": 0,
        "c": 0,
        "b": 1,
        "a": 7,
    }
    assert weights.lag(pd.Series({"a": 1, "b": 4, "c": np.nan}))["a"] == 4


def test_cutting_removes_both_directions_and_rescales_the_rest():
    cut = build(grid(), "rook").cut(["d0004"])
    assert cut.islands.tolist() == ["d0004"]
    assert cut.neighbours("d0001").to_dict() == {"d0000": 0.5, "d0002": 0.5}


def test_summary_and_overlap_worked_on_paper():
    queen, rook = build(grid(), "queen"), build(grid(), "rook")
    assert summarise(rook) == pytest.approx(
        {"mean": 24 / 9, "fewest": 2, "most": 4, "effective": 3, "islands": 0}
    )
    # Corners share 2 of 3 links, sides 3 of 5, and the centre 4 of 8.
    assert overlap(queen, rook) == pytest.approx((4 * 2 / 3 + 4 * 3 / 5 + 1 / 2) / 9)
    assert overlap(queen, queen) == pytest.approx(1)


def test_names_are_normalised_and_offered_only_with_their_layer():
    assert check(grid(), " Inverse-Distance:1.0") == "inverse-distance"
    assert check(grid(), "nearest") == "nearest:6"
    only_flows = grid(shapes=None, flows=pairs(("d0000", "d0001", 1)))
    assert available(only_flows) == ["wide-zones", "flows"]
    assert defaults(only_flows) == ("flows", "none")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("king", "The choices are queen"),
        ("queen:2", "no weight matrix"),
        ("nearest:2.5", "as in nearest:6"),
        ("band:nan", "needs a number"),
        ("zones", "commuting zones"),
        ("saved:mine", "No matrix is saved as 'mine'"),
    ],
)
def test_a_bad_name_is_refused_with_the_way_out(name, reason):
    with pytest.raises(InputError, match=reason):
        build(grid(), name)
