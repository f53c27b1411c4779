"""A forecast as the table that forecast hubs take."""

from datetime import date

import pandas as pd

from covdash.data.dataset import Dataset
from covdash.models.result import Result

# The hubverse's model output, and the layout of the COVID-19 hubs before it.
LAYOUTS = ("hubverse", "covid-hub")


def hub_csv(dataset: Dataset, result: Result, layout: str) -> bytes:
    assert result.spec is not None
    table = _table(result["forecast"], result.spec.periods.end, layout, dataset.meta.simulated)
    return table.to_csv(index=False, na_rep="NA", lineterminator="\n").encode()


def _table(forecast: pd.DataFrame, end: date, layout: str, simulated: bool) -> pd.DataFrame:
    # Neither layout has room for a remark, and a simulation must not pass for a submission.
    target = "inc case (simulated data)" if simulated else "inc case"
    last_day = pd.Timestamp(end) + pd.to_timedelta(7 * forecast["horizon"], "D")
    table = forecast.assign(
        made=end.isoformat(),
        target_end_date=last_day.dt.strftime("%Y-%m-%d"),
        value=forecast["value"].astype("int64"),
    ).rename(columns={"region": "location"})
    if layout == "hubverse":
        table = table.assign(target=f"wk {target}", output_type="quantile")
        table = table.rename(columns={"made": "reference_date", "quantile": "output_type_id"})
        task = ["reference_date", "target", "horizon", "target_end_date", "location"]
        return table[[*task, "output_type", "output_type_id", "value"]]
    table = table.assign(
        forecast_date=table["made"],
        target=table["horizon"].astype(str) + f" wk ahead {target}",
        type="quantile",
    )
    points = table[table["quantile"] == 0.5].assign(type="point", quantile=float("nan"))
    table = pd.concat([table, points]).sort_index(kind="stable")
    task = ["forecast_date", "target", "target_end_date", "location"]
    return table[[*task, "type", "quantile", "value"]]
