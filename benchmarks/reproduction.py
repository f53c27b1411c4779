"""R for all 412 units, its distance from the RKI's, and how well the latest R holds up."""

from datetime import date, timedelta

import pandas as pd

from benchmarks.harness import fresh_home, germany, seconds, show
from covdash.data.dataset import Dataset
from covdash.models.reproduction import ReproductionSpec, fit, r_series


def unprepared(dataset: Dataset) -> Dataset:
    return Dataset(dataset.name, dataset.meta, dataset.tables)


def all_units(dataset: Dataset) -> None:
    spec = ReproductionSpec(all_regions=True).resolve(dataset)
    fit(dataset, spec)

    def baseline() -> None:
        """The plain ratio, by a known onset or else the report date, with no correction."""
        cases = dataset.table("cases")
        for _, rows in cases.groupby("region"):
            days = rows["cases"].groupby(rows["onset"].fillna(rows["date"])).sum()
            week = days.reindex(dataset.dates, fill_value=0).rolling(7).sum()
            (week / week.shift(4)).shift(-1)

    show("pandas: 412 units, no imputation, nowcast or interval", seconds(baseline, 3), "s")
    first = seconds(lambda: fit(unprepared(dataset), spec), 3)
    show("covdash: 412 units, with the delay model and the nowcast", first, "s", at_most=1)
    show("covdash: 412 units again", seconds(lambda: fit(dataset, spec)), "s", at_most=1)
    one = ReproductionSpec(regions=("16053",)).resolve(dataset)
    show("covdash: one district, four kinds of R", 1000 * seconds(lambda: fit(dataset, one)), "ms")


def against_the_rki(dataset: Dataset) -> None:
    official = dataset.table("official_r").set_index("date")
    for kind, target in (("r7", 0.02), ("r4", None)):
        errors = (r_series(dataset, kind=kind) - official[kind])["2020-03-15":"2020-10-31"]
        work = f"Mean distance of the national {kind} from the RKI's"
        show(work, errors.abs().mean(), "", at_most=target)


def backtest(dataset: Dataset) -> None:
    """Cut the reports off at 23 days, and hold the latest 7-day R against that of the full data."""
    final, rows = r_series(dataset), []
    for step in range(23):
        cut = dataset.until(date(2020, 4, 9) + timedelta(9 * step))
        latest = fit(cut, ReproductionSpec().resolve(cut)).term("r7")
        rows.append({**latest, "final": final[latest["date"]]})
    table = pd.DataFrame(rows)
    errors = table["estimate"] - table["final"]
    show("Latest national 7-day R against its final value: mean error", errors.mean(), "")
    show("The same: mean absolute error", errors.abs().mean(), "")
    held = table["final"].between(table["lower"], table["upper"])
    show("The same: 95% intervals that hold it", 100 * held.mean(), "%")


def main() -> None:
    with fresh_home():
        dataset = germany()
        all_units(dataset)
        against_the_rki(dataset)
        backtest(dataset)


if __name__ == "__main__":
    main()
