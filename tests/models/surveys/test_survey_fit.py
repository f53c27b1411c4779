"""The whole fit: a case on paper, the demo's truth, the real surveys, and thin data."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from covdash.backend import registry
from covdash.cli.fit import _as_json
from covdash.errors import InputError
from covdash.models.surveys import SurveysSpec
from covdash.models.surveys import fit as fit_resolved
from tests.diaries import country, mobility, survey

NAN = np.nan
BEFORE = survey(
    (30, 1, [("school", 10)] * 4 + [("home", 40)] * 6),
    (30, 40, [("work", 40)] * 4),
)
DURING = survey((30, 1, [("home", 40)] * 3), (30, 40, [("home", 10)]), wave=1)


def fit(dataset, **options):
    spec = SurveysSpec(**{"draws": 200, **options})
    return fit_resolved(dataset, spec.resolve(dataset))


def term(result, name, column="estimate"):
    estimates = result["estimates"]
    return estimates.loc[estimates["term"] == name, column].to_numpy()


def warned(result, words):
    return any(words in str(warning) for warning in result.warnings)


def test_a_case_worked_on_paper():
    """Children are a quarter. They report 6 adults, who report no child: 6/4 meetings against 0.

    So the matrix is [[4, 3], [1, 4]], with the eigenvalue 4 + sqrt(3); later [[0, 3], [1, 0]].
    """
    result = fit(country(baseline_survey=BEFORE, survey=DURING), age_limits=(0, 18))
    assert result["samples"]["raw_mean"].tolist() == [7, 2]
    assert term(result, "mean_contacts") == pytest.approx([5.5, 1.5])
    assert result["matrices"]["contacts"].tolist() == pytest.approx([4, 3, 1, 4, 0, 3, 1, 0])
    ratio = 3**0.5 / (4 + 3**0.5)
    assert term(result, "reduction_survey_simple") == pytest.approx([1 - 1.5 / 5.5])
    assert term(result, "reduction_survey_eigenvalue") == pytest.approx([1 - ratio])
    assert term(result, "implied_r") == pytest.approx([2.6 * ratio])
    assert term(result, "reduction_r") == pytest.approx([1 - 1 / 2.6])
    before = result["settings"].query("wave == 0").set_index("setting")["estimate"]
    assert before[["home", "work", "school"]].tolist() == pytest.approx([1.5, 3, 1])
    assert warned(result, "at least 6")
    assert "tracking" not in result


def test_a_survey_of_adults_is_compared_with_the_baselines_adults():
    adults = survey((30, 40, [("work", 40), ("home", 10)]), wave=1)
    result = fit(country(baseline_survey=BEFORE, survey=adults), age_limits=(0, 18))
    assert term(result, "mean_contacts") == pytest.approx([4, 2])
    assert warned(result, "like with like")


def test_missing_ages_are_counted_and_their_contacts_kept():
    met = [("work", 10), ("work", 40), ("work", 40), ("work", 40)] + [("work", NAN)] * 4
    gaps = survey((30, 1, [("home", NAN)] * 4), (30, 40, met), (12, NAN, []))
    result = fit(country(baseline_survey=gaps), age_limits=(0, 18), weight_by=())
    counted = result["samples"].iloc[0]
    assert (counted["without_age"], counted["contacts_without_age"]) == (12, 240)
    assert term(result, "mean_contacts") == pytest.approx([5])
    # Adults meet 2 children and 6 adults. With no age known, children meet 1 and 3, as at random.
    assert result["matrices"]["contacts"].tolist() == pytest.approx([1, 4.5, 1.5, 6])


def test_without_any_ages_there_is_still_the_simple_reduction():
    before, during = survey((40, NAN, [("work", NAN)] * 4)), survey((40, NAN, []), wave=1)
    result = fit(country(baseline_survey=before, survey=during))
    assert term(result, "reduction_survey_simple") == pytest.approx([1])
    assert "matrices" not in result
    assert warned(result, "usable age")


def test_a_limit_on_contacts_scales_the_long_diaries_down():
    table = survey((99, 40, [("home", 40)] * 2), (1, 40, [("work", 40)] * 102), wave=1)
    result, limited = (fit(country(survey=table), max_contacts=most) for most in (None, 2))
    assert (term(result, "mean_contacts"), term(limited, "mean_contacts")) == pytest.approx((3, 2))
    assert warned(result, "holds 34%")
    assert warned(result, "such as POLYMOD")


def test_the_interval_agrees_with_scipys_bootstrap():
    counts = np.random.default_rng(0).negative_binomial(2, 0.3, 400)
    table = survey(*[(1, 40, [("work", 40)] * count) for count in counts])
    result = fit(country(baseline_survey=table), draws=4000)
    expected = stats.bootstrap((counts,), np.mean, method="percentile", rng=1).confidence_interval
    found = [term(result, "mean_contacts", bound)[0] for bound in ("lower", "upper")]
    assert found == pytest.approx(list(expected), abs=0.04)


def test_a_panel_is_resampled_by_person():
    kinds = [(20, 40, [("work", 40)] * count) for count in (1, 9)]
    table = pd.concat([survey(*kinds, wave=1), survey(*kinds, wave=2, day="2020-04-06")])
    result = fit(country(survey=table))
    assert term(result, "mean_contacts", "upper")[0] > 5.5
    assert term(result, "change", "upper") == pytest.approx([0], abs=1e-6)


def test_mobility_alone_is_compared_by_fortnight_and_states_stand_in_for_the_nation():
    states = pd.concat([mobility(-0.2, region="s00"), mobility(-0.4, region="s01")])
    result = fit(
        country(mobility=pd.concat([states, mobility(0.9, "Google", 120, "s00", "parks")]))
    )
    assert term(result, "reduction_mobility:Google") == pytest.approx([0.3] * 8)
    factor = result["factors"].query("calibration == 'scale'")["estimate"].item()
    assert factor == pytest.approx((1 - 1 / 2.6) / 0.3)
    assert warned(result, "fortnights")


def test_r_is_read_after_the_lag():
    days = pd.date_range("2020-03-02", periods=120)
    rising = pd.DataFrame({"date": days, "region": "XX", "r7": np.arange(120) / 100})
    dataset = country(survey=DURING, official_r=rising)
    assert term(fit(dataset), "r") == pytest.approx([0.21])
    assert term(fit(dataset, lag_days=0), "r") == pytest.approx([0.14])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ages": "0,18,x"}, "--ages"),
        ({"ages": "0,180"}, "from 0 to 100"),
        ({"weight_by": "age,income"}, "income"),
        ({"r0": "nan"}, "--r0"),
        ({"draws": "5"}, "--draws"),
        ({"r": "published"}, "officially published R"),
        ({"start": "2020-05-01"}, "Choose other dates"),
    ],
)
def test_bad_options_are_refused(options, cause):
    dataset = country(survey=DURING)
    with pytest.raises(InputError, match=cause):
        fit_resolved(dataset, registry.spec("surveys", **options).resolve(dataset))


@pytest.fixture(scope="module")
def on_demo(demo):
    return fit(demo, draws=500), demo.meta.extra["truth"]["survey"]


def test_weighting_recovers_the_demos_true_means(on_demo):
    result, truth = on_demo
    assert not result.warnings
    true = np.array(truth["mean_contacts"])
    assert (result["samples"]["raw_mean"] / true).mean() < 0.93
    assert (term(result, "mean_contacts") / true).mean() == pytest.approx(1, abs=0.03)
    lower, upper = (term(result, "mean_contacts", bound) for bound in ("lower", "upper"))
    assert ((lower < true) & (true < upper)).sum() >= 11
    found = result["settings"].groupby("setting")["estimate"].sum()
    assert found.to_dict() == pytest.approx(
        {k: sum(v) for k, v in truth["by_setting"].items()}, 0.07
    )
    assert set(result["samples"]["weighted_by"]) == {"age,sex,household,weekday,region"}


def test_the_eigenvalues_recover_the_demos_contact_level(on_demo):
    """Wide age groups hide some mixing within a year of age, so 4 points are allowed."""
    result, truth = on_demo
    ratios = 1 - term(result, "reduction_survey_eigenvalue")
    assert ratios == pytest.approx(truth["eigenvalue_ratio"], abs=0.04)
    assert 1 - term(result, "reduction_contact_index") == pytest.approx(ratios, abs=0.04)
    ranking = result["tracking"].query("calibration == 'scale'")["indicator"].tolist()
    assert ranking[-1] == "mobility:simulated"


def test_in_belgium_the_survey_tracks_r_better_than_mobility(belgium):
    result = fit(belgium)
    assert result["samples"]["raw_mean"].round(3).tolist() == [
        *(11.837, 2.934, 2.958, 4.489, 4.991, 4.843, 5.310, 4.800, 3.537)
    ]
    assert sum("questionnaire" in str(warning) for warning in result.warnings) == 1
    assert warned(result, "From 21 May on")
    assert result["ages"]["age"].iloc[0] == "18-29"
    assert result["samples"]["used"].iloc[0] == 481
    errors = result["tracking"].query("calibration == 'scale'").set_index("indicator")["error"]
    assert errors[["survey_simple", "survey_eigenvalue"]].max() < errors["mobility:Google"] / 2
    assert set(result["factors"]["calibration"]) == {"scale", "home", "attack-rates"}
    assert json.loads(_as_json("surveys", result))["tables"]["anova"][0]["df_error"] == 14
    pd.testing.assert_frame_equal(fit(belgium)["calibrated"], result["calibrated"])
