"""The contact index: on paper, on known networks, on the demo and on Germany."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from covdash.data.contacts.proximity import read_proximity
from covdash.errors import InputError, MissingLayerError
from covdash.models.contact_index import ContactIndexSpec, fit, moments
from covdash.models.contact_index.detection import detection_curve
from covdash.models.contact_index.lead import find_lead
from tests.toy import grid_dataset

DAYS = pd.date_range("2020-03-02", periods=140)


def run(dataset, **options):
    spec = ContactIndexSpec(**options).resolve(dataset)
    assert spec.resolve(dataset) == spec
    return fit(dataset, spec)


def toy(steps=14, **more):
    return grid_dataset(np.full((steps, 4), 50), **more)


def degrees(*rows):
    table = pd.DataFrame(rows, columns=["date", "region", "contacts", "devices"])
    return table.assign(date=pd.to_datetime(table["date"]))


def ready(values, region="XX", days=DAYS):
    return pd.DataFrame({"date": days[: len(values)], "region": region, "value": values})


# A star of four in one district, a pair in the next; then a day without contacts, after a gap.
STAR = degrees(
    ("2020-03-02", "d0000", 0, 6),
    ("2020-03-02", "d0000", 1, 3),
    ("2020-03-02", "d0000", 3, 1),
    ("2020-03-02", "d0001", 0, 8),
    ("2020-03-02", "d0001", 1, 2),
    ("2020-03-04", "d0000", 0, 10),
)


def test_a_small_case_worked_on_paper():
    dataset = toy(population=100, degrees=STAR)
    nation = run(dataset)
    # 400 people / 20 devices * (14 / 8 - 1)
    assert nation["series"]["index"].tolist() == pytest.approx([15, np.nan, 0], nan_ok=True)
    assert nation["series"].loc[0, ["pairs", "moment_ratio"]].tolist() == [4, 1.75]
    assert nation.diagnostic("days_without_contacts") == nation.diagnostic("days_without_data") == 1
    assert nation.term("weekly_change")["flag"] == "few_contacts"
    # 100 people / 10 devices * (12 / 6 - 1)
    assert run(dataset, regions=("d0000",))["series"]["index"][0] == 10
    assert run(dataset, population=40)["series"]["index"][0] == 1.5
    districts = nation["districts"]["index"].tolist()
    assert districts == pytest.approx([10, 0, np.nan, np.nan], nan_ok=True)


def test_without_a_population_the_index_is_unscaled_and_says_so():
    result = run(toy(population=np.nan, degrees=STAR))
    assert result["series"]["index"][0] == 0.75
    assert "population is unknown" in str(result.warnings[0])


def test_devices_in_one_corner_of_a_country_get_a_warning():
    result = run(toy(degrees=STAR[STAR["region"] == "d0000"]))
    assert "only part of this area" in str(result.warnings[0])


def known_network(rng, people):
    """Edges of a network with hubs, and its mean(k^2) / mean(k) - 1."""
    activity = rng.lognormal(0, 0.8, people)
    ends = np.sort(rng.choice(people, (10 * people, 2), p=activity / activity.sum()), axis=1)
    edges = np.column_stack(
        np.divmod(np.unique(ends[ends[:, 0] < ends[:, 1]] @ [people, 1]), people)
    )
    k = np.bincount(edges.ravel(), minlength=people)
    return edges, (k**2).sum() / k.sum() - 1


def test_a_tenth_of_a_known_network_recovers_its_index(tmp_path):
    rng, people = np.random.default_rng(0), 100_000
    edges, expected = known_network(rng, people)
    sampled = rng.random(people) < 0.1
    near, everyone = edges[sampled[edges].all(axis=1)], np.flatnonzero(sampled)
    # A distant record shows that a device without contacts was observed.
    far = np.column_stack([everyone, np.roll(everyone, 1)])
    records = pd.DataFrame(np.vstack([near, far]), columns=["a", "b"])
    records = records.assign(time="2020-03-02", distance=np.repeat([1, 30], [len(near), len(far)]))
    records.to_csv(tmp_path / "sample.csv", index=False)

    imported = read_proximity(tmp_path / "sample.csv").degrees
    found = run(toy(population=people // 4, degrees=imported)).term("last_week")
    assert found["estimate"] == pytest.approx(expected, rel=0.1)
    assert found["lower"] < expected < found["upper"]


def test_samples_of_a_network_are_unbiased_and_their_intervals_hold():
    rng, people = np.random.default_rng(1), 20_000
    edges, expected = known_network(rng, people)
    histograms = []
    for _ in range(200):
        sampled = rng.random(people) < 0.1
        k = np.bincount(edges[sampled[edges].all(axis=1)].ravel(), minlength=people)
        histograms.append(np.bincount(k[sampled], minlength=200))
    totals = moments.sums(np.array(histograms), np.arange(200)).assign(people=people)
    found = moments.with_bounds(moments.index_of(totals))
    assert found["index"].mean() == pytest.approx(expected, rel=0.02)
    assert ((found["lower"] < expected) & (expected < found["upper"])).mean() >= 0.93


def test_the_demo_gives_back_its_true_index(demo):
    truth = demo.meta.extra["truth"]
    result = run(demo)
    series = result["series"].set_index("date")
    true = pd.Series(truth["daily"]["contact_index"], pd.to_datetime(truth["daily"]["date"]))
    assert (series["index"] / true - 1).abs().mean() < 0.03
    change = result.term("weekly_change")
    assert change["estimate"] == pytest.approx(truth["late_rise"]["factor"] - 1, abs=0.04)
    assert not result.term("lead_days")["flag"]


def test_the_lead_of_a_shifted_series_and_scipys_correlations():
    rng = np.random.default_rng(0)
    wave = pd.Series(rng.normal(size=200), pd.date_range("2020-02-01", periods=200))
    wave = wave.rolling(9).mean()
    index = 40 + 20 * wave.reindex(DAYS)
    r = 1 + wave.shift(11) + rng.normal(0, 0.05, 200)
    found = find_lead(index, r)
    best = found.estimates.set_index("term")["estimate"]
    assert best["lead_days"] == 11
    assert best["threshold"] == pytest.approx(40, abs=0.3)
    for row in found.curve.itertuples():
        pairs = pd.DataFrame({"x": index, "y": r.shift(-row.lead_days)}).dropna()
        assert row.correlation == pytest.approx(stats.pearsonr(pairs["x"], pairs["y"]).statistic)


def test_no_lead_from_a_short_or_flat_series():
    r = pd.Series(np.linspace(0.5, 1.5, 140), DAYS)
    assert find_lead(r.head(30), r) is None
    assert find_lead(r * 0 + 33.3, r) is None


def test_germanys_published_index_leads_r_by_17_days(germany):
    result = run(germany, start=date(2020, 3, 15), end=date(2020, 11, 30))
    assert result.term("lead_days")["estimate"] == 17
    assert result.term("correlation")["estimate"] == pytest.approx(0.75, abs=0.005)


def test_a_ready_series_is_pooled_or_borrowed_from_a_wider_area():
    series = [ready([10] * 7 + [12] * 7), ready([20] * 14, "d0000"), ready([40] * 14, "d0001")]
    dataset = toy(contact_index=pd.concat(series), population=[100, 300, 1, 1])
    assert run(dataset).term("weekly_change")["estimate"] == pytest.approx(0.2)
    assert run(dataset, regions=("s00",)).term("last_week")["estimate"] == 35
    borrowed = run(dataset, regions=("d0002",))
    assert borrowed["area"]["region"].tolist() == ["XX"]
    assert "wider area" in str(borrowed.warnings[0])
    with pytest.raises(InputError, match="such as Place d0000"):
        run(toy(contact_index=series[1]), regions=("d0002",))


def test_weekly_cases_and_a_weekly_index():
    wave = np.sin(np.arange(30) / 2)
    cases = np.outer(1000 * np.exp(0.3 * np.roll(wave, 2).cumsum()), np.ones(4)).round()
    weeks = pd.date_range("2020-03-02", periods=30, freq="7D")
    result = run(grid_dataset(cases, step="week", contact_index=ready(30 + 9 * wave, days=weeks)))
    assert result["series"]["smoothed"].notna().all()
    assert result.term("correlation")["estimate"] > 0.9
    assert 4 <= result.term("lead_days")["estimate"] <= 21


def test_contacts_from_another_year_are_still_shown():
    result = run(toy(degrees=STAR.assign(date=STAR["date"] - pd.DateOffset(years=3))))
    assert result["series"]["date"].dt.year.unique().tolist() == [2017]
    assert "leads" not in result


def test_detection_agrees_with_the_formula_and_with_thrown_points():
    curve = detection_curve().set_index("distance_m")
    d = curve.index[curve.index <= 8] / 8
    assert curve["exact"][:8.0].to_numpy() == pytest.approx(1 - (4 * d - d**2) / np.pi, abs=0.002)
    rng, n = np.random.default_rng(1), 200_000
    turn = np.exp(2j * np.pi * rng.random((3, n)))
    error = rng.gamma((0.95 / 1.05) ** 2, 1.05**2 / 0.95, (2, n)) * turn[:2]
    one, other = rng.uniform(0, 8, (n, 2)) @ [1, 1j] + error + [np.zeros(n), 2 * turn[2]]
    same = (one.real // 8 == other.real // 8) & (one.imag // 8 == other.imag // 8)
    assert curve.at[2.0, "with_gps_error"] == pytest.approx(same.mean(), abs=0.006)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": date(2020, 3, 10)}, "holds no contact data"),
        ({"start": date(2020, 3, 4), "end": date(2020, 3, 3)}, "after its end"),
        ({"regions": ("d0003",)}, "no contact data for this area"),
        ({"regions": ("nowhere",)}, "no district"),
        ({"population": 0}, "at least 1"),
        ({"source": "series"}, "--contact-index"),
        ({"r": "published"}, "published R"),
    ],
)
def test_bad_input_names_its_cause(options, cause):
    with pytest.raises(InputError, match=cause):
        run(toy(degrees=STAR), **options)


def test_a_dataset_without_contacts_says_how_to_add_them():
    with pytest.raises(MissingLayerError, match="--pings"):
        run(toy())
