import numpy as np
import pytest
from scipy import integrate, stats

from covdash.models.reproduction import ratios
from covdash.models.reproduction.noise import dispersion, gamma_interval
from covdash.models.reproduction.ratios import WINDOWS, Incidence


def poisson(cases):
    cases = np.asarray(cases, float).reshape(len(cases), -1)
    return Incidence(cases, cases, np.zeros_like(cases))


def test_the_three_ratios_on_paper():
    incidence = poisson(np.arange(1, 15))
    r4, r7, week = (ratios.ratio(incidence, *WINDOWS[kind]).value[:, 0] for kind in WINDOWS)
    assert r4[7] == (5 + 6 + 7 + 8) / (1 + 2 + 3 + 4)
    assert r7[9] == sum(range(5, 12)) / sum(range(1, 8))
    assert week[7] == sum(range(8, 15)) / sum(range(1, 8))
    assert [np.isfinite(r).sum() for r in (r4, r7, week)] == [7, 4, 1]


def test_the_rkis_own_nowcast_gives_its_published_r(germany):
    official = germany.table("official_r")
    for kind in ("r4", "r7"):
        ours = ratios.ratio(poisson(official["nowcast"]), *WINDOWS[kind]).value[:, 0]
        assert np.nanmax(np.abs(ours - official[kind])) < 0.006


@pytest.mark.parametrize("kind", WINDOWS)
def test_intervals_hold_the_true_ratio(kind):
    mean = 20 * 1.05 ** np.arange(14)
    found = ratios.ratio(
        poisson(np.random.default_rng(0).poisson(mean[:, None], (14, 4000))), *WINDOWS[kind]
    )
    day, truth = (7, 1.05**7) if kind == "week_ratio" else (10, 1.05**4)
    assert 0.93 < np.mean((found.lower[day] < truth) & (truth < found.upper[day])) < 0.97


def test_an_empty_window_has_an_interval_and_few_cases_are_flagged():
    found = ratios.ratio(poisson([[5, 1]] * 4 + [[0, 1]] * 4), *WINDOWS["r4"])
    assert (found.value[7, 0], found.lower[7, 0]) == (0, 0)
    assert 0.1 < found.upper[7, 0] < 1
    assert found.few_cases[7].tolist() == [False, True]


def test_the_serial_interval_agrees_with_numerical_integration():
    density = stats.gamma((3.7 / 2.9) ** 2, loc=1, scale=2.9**2 / 3.7).pdf
    chances = ratios.serial_interval(4.7, 2.9)
    expected = [
        integrate.quad(lambda t, k=k: density(t) * (1 - abs(t - k)), k - 1, k + 1, points=[k])[0]
        for k in range(8)
    ]
    assert chances[:8] == pytest.approx(expected, abs=1e-4)
    assert chances @ np.arange(len(chances)) == pytest.approx(4.7, abs=0.01)


def test_the_renewal_r_on_paper():
    # Everyone infects on the next day: 140 cases over 140 infectious, under a Gamma(1, 0.2) prior.
    found = ratios.renewal(poisson([20] * 8), np.array([0.0, 1.0]))
    assert found.value[7, 0] == pytest.approx(141 / 140.2)
    expected = stats.gamma(141, scale=1 / 140.2).interval(0.95)
    assert (found.lower[7, 0], found.upper[7, 0]) == pytest.approx(expected, rel=1e-4)


def test_the_renewal_r_recovers_a_branching_process():
    chances, random = ratios.serial_interval(5, 2), np.random.default_rng(1)
    cases = [300]
    for day in range(1, 70):
        pressure = sum(c * chances[s] for s, c in enumerate(cases[::-1], 1) if s < len(chances))
        cases.append(random.poisson((1.8 if day < 40 else 0.7) * pressure))
    found = ratios.renewal(poisson(cases), chances).value[:, 0]
    assert (found[39], found[55]) == pytest.approx((1.8, 0.7), rel=0.04)
    weekly = ratios.ratio(poisson(np.reshape(cases, (10, 7)).sum(axis=1)), (0, 0), (-1, -1))
    assert ratios.renewal_from_growth(weekly, chances).value[4, 0] == pytest.approx(1.8, rel=0.06)


@pytest.mark.parametrize("step_days", [1, 7])
def test_dispersion_is_recovered_despite_trend_and_weekdays(step_days):
    weekdays = np.tile([1.2, 1.3, 1.2, 1.1, 1, 0.6, 0.3], 10) if step_days == 1 else 1
    mean = (100 * 1.02 ** np.arange(70) * weekdays)[:, None]
    counts = np.random.default_rng(2).negative_binomial(mean / 3, 1 / 4, (70, 500))
    assert dispersion(counts.astype(float), step_days)[-1].mean() == pytest.approx(4, rel=0.1)


def test_gamma_intervals_agree_with_scipy():
    mean, variance = np.array([3.0, 50, 1e4, 7]), np.array([9.0, 100, 1e4, 0])
    lower, upper = gamma_interval(mean, variance)
    expected = stats.gamma(mean[:3] ** 2 / variance[:3], scale=variance[:3] / mean[:3])
    assert np.array([lower[:3], upper[:3]]) == pytest.approx(
        np.array(expected.interval(0.95)), rel=2e-3
    )
    assert (lower[3], upper[3]) == (7, 7)
