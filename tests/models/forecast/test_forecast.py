"""The forecast and its backtest, from spec to tables."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from covdash.backend.fitting import fit
from covdash.errors import InputError
from covdash.models.forecast import ForecastSpec
from covdash.models.forecast.backtest import summarise
from covdash.models.forecast.ensemble import expected
from covdash.models.history import History
from tests.outbreaks import assert_same_tables, incomplete, wave, with_another_future
from tests.toy import grid_dataset


def run(dataset, extra=None, **options):
    return fit(dataset, ForecastSpec(**options), extra=extra, cache=False)


def test_every_region_gets_the_hubs_23_quantiles_for_four_weeks():
    result = run(grid_dataset(wave(0)), all_regions=True, end=date(2020, 4, 22))
    forecast = result["forecast"]
    assert list(forecast.columns) == ["region", "horizon", "quantile", "value"]
    assert len(forecast) == 49 * 4 * 23
    assert list(forecast["quantile"][:5]) == [0.01, 0.025, 0.05, 0.1, 0.15]
    assert (np.diff(forecast["value"].to_numpy().reshape(-1, 23)) >= 0).all()
    assert result["estimates"]["date"][0] == pd.Timestamp("2020-04-29")


@pytest.mark.parametrize("growth", [0.8, 1.0, 1.25])
def test_known_growth_is_recovered(growth):
    waves = [wave(seed, 63, 400, 10, growth).astype(float) for seed in range(8)]
    ratios = [expected(History(w[:-7], 7), 1)["ensemble"].sum() / w[-7:].sum() for w in waves]
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_districts_states_and_nation_are_coherent():
    dataset = grid_dataset(wave(2))
    every = run(dataset, all_regions=True, level="every")
    means = every["members"].query("horizon == 2").set_index("region")["ensemble"]
    assert means.filter(like="d").sum() == pytest.approx(means["XX"])
    assert means.filter(like="s").sum() == pytest.approx(means["XX"])
    state = every["forecast"].query("region == 's00'")["value"].tolist()
    assert (
        run(dataset, regions=tuple(f"d{i:04}" for i in range(7)))["forecast"]["value"].tolist()
        == state
    )
    weeks = every["estimates"].query("horizon == 1").set_index("region")
    parts, whole = weeks.filter(like="d0", axis=0), weeks.loc["XX"]
    assert whole["estimate"] == pytest.approx(means["XX"], rel=0.1)
    assert parts["lower"].sum() < whole["lower"] < whole["upper"] < parts["upper"].sum()


def test_incomplete_days_are_not_read_as_a_decline():
    counts = wave(3, 66, level=40, weekly_growth=1.2)
    thinned = counts[:-7].copy()
    thinned[-3:] //= 4
    result = run(incomplete(grid_dataset(thinned), 3))
    assert result.term("cases")["estimate"] == pytest.approx(counts[-7:].sum(), rel=0.07)
    assert "incomplete" in str(result.warnings[0])


@pytest.mark.parametrize(("step", "extra"), [("day", None), ("week", None), ("day", "backtest")])
def test_data_after_the_end_change_no_forecast(step, extra):
    dataset = grid_dataset(wave(4, regions=9), step=step, population=np.nan)
    options = {"end": dataset.last_date - timedelta(17), "all_regions": True, "level": "every"}
    changed = with_another_future(dataset, options["end"])
    assert not changed.counts(end=options["end"]).equals(dataset.counts(end=options["end"]))
    assert_same_tables(run(dataset, extra, **options), run(changed, extra, **options))


@pytest.mark.parametrize(
    "counts",
    [
        wave(5, 14, 1),
        wave(5, 70, 3, level=0.02),
        wave(5, 42, 4, level=1, weekly_growth=9),
        np.vstack([wave(5, 14, 4), np.zeros((70, 4), int)]),
        np.vstack([np.zeros((70, 4), int), [[0, 0, 5000, 0]]]),
    ],
    ids=["short", "rare", "explosive", "over", "sudden"],
)
@pytest.mark.parametrize("step", ["day", "week"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_series_give_finite_forecasts(counts, step):
    values = run(grid_dataset(counts, step=step, shapes=None), all_regions=True)["forecast"][
        "value"
    ]
    assert np.isfinite(values).all() and (values >= 0).all()


def test_too_little_data_is_named():
    with pytest.raises(InputError, match="nothing to forecast"):
        run(grid_dataset(np.zeros((30, 4), int)))
    with pytest.raises(InputError, match="a third to check"):
        run(grid_dataset(wave(6, 18)), "backtest")
    with pytest.raises(InputError, match="no level 'unit'"):
        run(grid_dataset(wave(6)), all_regions=True, level="unit")


def test_the_backtest_scores_the_forecasts_that_were_made():
    counts = wave(7, 45, 9)
    dataset, chosen = grid_dataset(counts), ("d0002", "d0004")
    backtest = run(dataset, "backtest", regions=chosen)
    row = backtest["record"].set_index(["origin", "horizon"]).loc[("2020-03-29", 2)]
    made = run(dataset, regions=chosen, end=date(2020, 3, 29))["estimates"]
    assert row["median"] == made["estimate"][1]
    assert row["observed"] == counts[35:42, [2, 4]].sum()
    scores = backtest["scores"].set_index(["model", "horizon"])
    assert list(scores.index.unique("model")) == [
        "ensemble",
        "growth",
        "negbin",
        "renewal",
        "baseline",
    ]
    assert list(scores.loc["baseline", "weeks"]) == [4, 3, 2, 1]
    assert (scores.loc["baseline", "relative_wis"] == 1).all()
    assert "revised data" in str(backtest.warnings[0])


def test_the_german_test_weeks_meet_their_targets(germany):
    spec = ForecastSpec(start=date(2020, 6, 7), end=date(2020, 11, 15))
    by_date = fit(germany, spec, extra="backtest")["scores_by_date"]
    scores = summarise(by_date.query("origin <= '2020-11-01'")).set_index("model").loc["ensemble"]
    assert list(scores["weeks"][:2]) == [22, 22]
    assert (scores["relative_wis"][:2] <= [0.65, 0.70]).all()
    assert scores["coverage_90"].between(0.85, 0.95).all()
