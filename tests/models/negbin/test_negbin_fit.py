"""Whole fits of simulated data, with and without each layer."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.models.negbin import NegbinSpec, compare
from covdash.models.negbin.contributions import explain
from covdash.progress import CancelledError, Progress, watching
from tests.models.negbin.simulation import TRUTH, fitted, recovery, simulate
from tests.toy import grid_dataset


@pytest.fixture(scope="module")
def toy():
    return simulate(0).dataset


def changed(dataset, **tables):
    """With some tables replaced, or dropped if None."""
    kept = {name: t for name, t in {**dataset.tables, **tables}.items() if t is not None}
    return Dataset(dataset.name, dataset.meta, kept)


def said(result):
    return " ".join(map(str, result.warnings))


def test_effects_and_c_are_recovered_and_intervals_cover():
    found = recovery(range(100))
    assert set(found.index) == {*TRUTH, "week", "a", "b"}
    # A share of 100 has a standard error of 0.022, and a mean of 100 z-scores one of 0.1.
    assert (found["covered"] > 0.95 - 3 * 0.022).all()
    assert found["covered"].mean() == pytest.approx(0.95, abs=0.02)
    assert (found["z"].abs() < 0.3).all()
    terms = found.loc[list(TRUTH)]
    np.testing.assert_allclose(terms["estimate"], terms["truth"], rtol=0.06)


def test_the_neighbours_effect_is_recovered(toy):
    linked = simulate(0, side=12, neighbours=0.2).dataset
    for dataset, truth in ((linked, 0.2), (toy, 0)):
        effect = fitted(dataset, weights="queen").term("neighbours")
        assert abs(effect["estimate"] - truth) < 2.5 * effect["se"] < 0.12


def test_effects_change_at_the_npi_dates():
    # A week's mobility acts on the next, so the seventh is the first modelled with the new slope.
    dataset = simulate(0, staying_by_week=[0.2] * 5 + [-0.2] * 7).dataset
    result = fitted(dataset, effects="period", npi=(date(2020, 4, 13),))
    staying = result["effects"].query("term == 'staying'")
    assert staying["period"].tolist() == [1, 2]
    assert staying["start"].iloc[1] == pd.Timestamp("2020-04-13")
    np.testing.assert_allclose(staying["estimate"], [0.2, -0.2], atol=0.04)


def test_the_factors_multiply_to_the_observed_rate_ratio(toy):
    result, districts = fitted(toy), ["d0003", "d0010"]
    people = toy.table("age_population").groupby("region")["population"].sum()
    for span, weeks in (("window", slice(1, None)), ("last_week", slice(-1, None))):
        cases = toy.counts().iloc[weeks].sum()
        ratio = (cases[districts].sum() / cases.sum()) / (people[districts].sum() / people.sum())
        assert explain(result["contributions"], districts, span).prod() == pytest.approx(ratio)


def test_one_outbreak_is_told_from_a_lasting_effect(toy):
    cases = toy.table("cases")
    burst = (cases["region"] == "d0020") & (cases["date"] == "2020-04-06")
    steady = cases["region"] == "d0040"
    raised = cases.assign(cases=cases["cases"] * (1 + 30 * burst + 5 * steady))
    effects = fitted(changed(toy, cases=raised))["district_effects"]
    lasting = effects.query("term == 'a'").set_index("region")
    assert (lasting.loc[["d0020", "d0040"], "lower"] > 0).all()
    assert lasting.loc["d0020", "outbreak"] == pd.Timestamp("2020-04-06")
    assert pd.isna(lasting.loc["d0040", "outbreak"])


def test_a_selection_a_window_and_one_age_group(toy):
    result = fitted(toy, regions=("s00", "s01"), ages=("35-59",), end=date(2020, 4, 15))
    assert result.diagnostic("observations") == 16 * 5 * 2
    assert "age" not in result["estimates"]["term"].tolist()
    assert "after 12 April 2020 are left out" in said(result)


@pytest.mark.parametrize(
    ("layer", "term", "words"),
    [
        ("colocation", "gini", "concentrated meetings is left out"),
        ("staying", "staying", "staying put is left out"),
        ("age_population", "male", "age and sex are left out"),
        ("shapes", "geographic", "geographic effect is left out"),
    ],
)
def test_a_missing_layer_drops_its_term_and_says_so(toy, layer, term, words):
    for dataset, dropped in ((toy, False), (changed(toy, **{layer: None}), True)):
        result = fitted(dataset, c=0.8)
        terms = {*result["estimates"]["term"], *result["district_effects"]["term"]}
        assert (term not in terms) == (words in said(result)) == dropped


def test_fewer_trips_stand_in_for_staying_put(toy):
    trips = toy.table("staying").assign(value=lambda table: 1 - table["value"])
    result = fitted(changed(toy, staying=None, trips=trips))
    assert result.term("staying")["estimate"] == pytest.approx(
        fitted(toy).term("staying")["estimate"]
    )
    assert "stands in" in said(result)


def test_cases_alone_suffice_even_with_an_empty_district_and_week():
    counts = np.random.default_rng(0).poisson(3, (56, 9))
    counts[:, 0] = counts[21:28] = 0
    result = fitted(grid_dataset(counts, population=np.nan, shapes=None))
    assert result.diagnostic("converged") and "counts, not rates" in said(result)
    assert np.isfinite(result["estimates"]["estimate"]).all()
    assert result["trend"]["weak"].tolist() == [week == 2 for week in range(7)]


def test_the_comparison_prefers_the_terms_that_made_the_data(toy):
    table = compare(toy, NegbinSpec(weights="queen").resolve(toy))["comparison"]
    delta = table.set_index("model")["delta"]
    assert (delta[["no_gini", "no_staying", "no_long_term", "no_last_week"]] > 10).all()
    assert delta["no_neighbours"] < 2
    assert "no_social" not in delta


def test_imputations_are_seeded_and_widen_the_intervals(demo):
    options = {"regions": tuple(demo.regions.ids("state")[:2]), "end": date(2020, 5, 15)}
    first, again = (fitted(demo, imputations=3, **options) for _ in range(2))
    pd.testing.assert_frame_equal(first["estimates"], again["estimates"])
    trend = first["trend"][~first["trend"]["weak"]]
    assert (trend["cases_upper"] > trend["cases_lower"]).all()
    assert not first.diagnostic("gini_stand_in") and not first.diagnostic("staying_stand_in")


def test_a_fit_can_be_cancelled(toy):
    progress = Progress()
    progress.cancelled.set()
    with watching(progress), pytest.raises(CancelledError):
        fitted(toy)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"end": date(2020, 3, 20)}, "too short"),
        ({"regions": ("d0001",)}, "the selection has 1"),
        ({"regions": ("nowhere",)}, "nowhere"),
        ({"c": 0}, "c must be"),
        ({"c": float("nan")}, "c must be"),
        ({"c": "best"}, "not 'best'"),
        ({"imputations": -1}, "from 0 to 200"),
        ({"ages": ("80+",)}, "15-34 and 35-59"),
        ({"effects": "day"}, "not per 'day'"),
    ],
)
def test_bad_input_names_its_cause(toy, options, words):
    with pytest.raises(InputError, match=words):
        fitted(toy, **options)


def test_too_few_cases_are_refused():
    with pytest.raises(InputError, match="only 9 cases"):
        fitted(grid_dataset(np.eye(28, 9, -7, int)))
