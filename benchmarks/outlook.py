"""Forecasts and alerts on the German test weeks: every Sunday from 7 June to 1 November 2020."""

from datetime import date, timedelta

import pandas as pd
from scipy.stats import false_discovery_control

from benchmarks.harness import fresh_home, germany, seconds, show
from covdash.backend.fitting import fit
from covdash.data.dataset import Dataset
from covdash.models.alerts import AlertsSpec
from covdash.models.alerts.cusum import cusum
from covdash.models.forecast import ForecastSpec
from covdash.models.forecast.backtest import summarise
from covdash.models.history import History
from tests.outbreaks import wave

FIRST, LAST = date(2020, 6, 7), date(2020, 11, 1)
SCORE_TARGETS = {1: 0.65, 2: 0.70}
GUETERSLOH = "05754"


def scores(dataset: Dataset) -> None:
    result = fit(dataset, ForecastSpec(start=FIRST), extra="backtest")
    by_date, record = (
        table[table["origin"] <= pd.Timestamp(LAST)]
        for table in (result["scores_by_date"], result["record"])
    )
    for row in summarise(by_date).itertuples():
        name, ours = (
            f"{row.model}, week {row.horizon} ({row.weeks} Sundays)",
            row.model == "ensemble",
        )
        target = SCORE_TARGETS.get(row.horizon) if ours else None
        show(f"{name}: score over the baseline's", row.relative_wis, "", at_most=target)
        coverage = f"{name}: coverage of the 90% interval"
        if ours:
            show(coverage, 100 * row.coverage_90, "%", at_least=85)
        show(coverage, 100 * row.coverage_90, "%", at_most=95 if ours else None)
    for horizon, rows in record.groupby("horizon"):
        ratio = rows["wis"].sum() / rows["baseline_wis"].sum()
        show(f"National total, week {horizon}: score over the baseline's", ratio, "")
        show(f"National total, week {horizon}: coverage", 100 * rows["coverage_90"].mean(), "%")


def outbreak(dataset: Dataset) -> None:
    for day in (date(2020, 6, 14) + timedelta(days) for days in range(6)):
        ranks = fit(dataset, AlertsSpec(end=day))["alerts"].set_index("region")["rank"]
        rank = ranks.get(GUETERSLOH, float("inf"))
        show(
            f"Gütersloh's rank in the alerts of {day}",
            rank,
            "",
            at_most=1 if day.day == 19 else None,
        )


def false_alarms() -> None:
    """Days with any alert among 200 simulated districts, none of which has an outbreak."""
    for level, growth in ((0.5, 1), (5, 1), (5, 1.5), (100, 0.8), (100, 1)):
        waves = (wave(seed, 42, 200, level, growth).astype(float) for seed in range(100))
        least = [false_discovery_control(cusum(History(w, 7)).signals["p"]).min() for w in waves]
        days = sum(q <= 0.05 for q in least)
        show(f"Days with a false alert, from {level} cases a day, times {growth} a week", days, "%")


def timings(dataset: Dataset) -> None:
    everywhere, alerts = ForecastSpec(end=LAST, all_regions=True), AlertsSpec(end=LAST)
    show(
        "Forecast of all 412 units",
        seconds(lambda: fit(dataset, everywhere, cache=False)),
        "s",
        at_most=3,
    )
    show("Alerts of all 412 units", seconds(lambda: fit(dataset, alerts, cache=False)), "s")


def main() -> None:
    with fresh_home():
        dataset = germany()
        scores(dataset)
        outbreak(dataset)
        timings(dataset)
    false_alarms()


if __name__ == "__main__":
    main()
