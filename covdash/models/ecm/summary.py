"""The plain fit: its tables and its warnings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.i18n import Message
from covdash.models.ecm.checks import autoregression, relative_rmse, smeared_levels
from covdash.models.ecm.effects import COMBINED, intervals, period_effects, weekly_effects
from covdash.models.ecm.estimate import Estimate, estimate
from covdash.models.ecm.hotspots import hot_spots
from covdash.models.ecm.long_run import RHO_LIMIT
from covdash.models.ecm.panel import load_panel
from covdash.models.ecm.spec import EcmSpec
from covdash.models.result import Result, diagnostics
from covdash.progress import report

BENCHMARK_ORDER = 4
_FEW_CLUSTERS = 30


def fit(dataset: Dataset, spec: EcmSpec) -> Result:
    """Estimate how cases travel between districts, overall and per period or week."""
    found = estimate(load_panel(dataset, spec), spec)
    report(0.4)
    design, short_run = found.design, found.short_run
    if spec.effects == "week":
        effects, tests = weekly_effects(design, spec.periods), {}
    else:
        effects, changes = period_effects(design, spec.periods)
        tests = {"changes": changes}
    report(0.7)
    estimates = found.table()
    levels = {
        "model": smeared_levels(design, short_run),
        "benchmark": smeared_levels(design, autoregression(design, BENCHMARK_ORDER)),
    }
    spots = hot_spots(dataset, spec.periods.end, spec.weights)
    tables = {
        "estimates": _without_combined(estimates),
        "effects": _without_combined(effects),
        **tests,
        "combined": _combined(estimates, effects),
        "coefficients": _coefficients(found),
        "fitted": pd.DataFrame(
            {
                "date": design.dates,
                "observed": np.expm1(design.outcome).sum(axis=1).round(),
                **{name: values.sum(axis=1) for name, values in levels.items()},
            }
        ),
        "hot_spots": spots[spots["hot"] & spots["region"].isin(found.panel.ids)]
        .drop(columns="hot")
        .reset_index(drop=True),
        "diagnostics": diagnostics(
            observations=design.outcome.size,
            regions=len(found.panel.ids),
            steps=len(design.dates),
            lags=found.lags,
            islands=len(found.panel.channels[0].weights.islands),
            rmse=np.sqrt(short_run.squares / design.outcome.size),
            relative_rmse=relative_rmse(design, short_run),
            smearing=np.exp(short_run.residuals).mean(),
        ),
        "_regions": pd.DataFrame({"region": found.panel.ids}),
        "_dates": pd.DataFrame({"date": found.panel.dates}),
        "_long_run": _flat(residual=found.long_run.residuals),
        "_short_run": _flat(**levels),
    }
    return Result(tables, tuple(_warnings(dataset, found, estimates)))


def by_district(result: Result, column: str) -> pd.DataFrame:
    """Dates x districts of a fit: the long run's ``residual``, or the cases that the ``model``
    or the ``benchmark`` fits."""
    ids = pd.Index(result["_regions"]["region"], name="id")
    table = result["_long_run" if column == "residual" else "_short_run"]
    values = table[column].to_numpy().reshape(-1, len(ids))
    return pd.DataFrame(values, pd.DatetimeIndex(result["_dates"]["date"])[-len(values) :], ids)


def _flat(**panels: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({name: values.astype("float32").ravel() for name, values in panels.items()})


def _without_combined(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["term"] != COMBINED].reset_index(drop=True)


def _combined(estimates: pd.DataFrame, effects: pd.DataFrame) -> pd.DataFrame:
    """Both matrices' effects added up: over the whole window as period 0, then per period."""
    overall = estimates[estimates["term"] == COMBINED].assign(period=0, weak=False)
    parts = effects[effects["term"] == COMBINED]
    return pd.concat([overall, parts[overall.columns]], ignore_index=True)


def _coefficients(found: Estimate) -> pd.DataFrame:
    design, fit = found.design, found.short_run
    values = fit.combine(np.eye(len(design.terms), len(fit.coefficients)))
    columns = intervals(*values, len(found.panel.ids))
    return pd.DataFrame({"term": design.terms, "lag": design.lags, **columns})


def _warnings(dataset: Dataset, found: Estimate, estimates: pd.DataFrame) -> Iterator[Message]:
    panel = found.panel
    for channel in panel.channels:
        islands = channel.weights.islands
        if len(islands) and channel.islands_follow_mean:
            yield Message(
                "Without a link in '{matrix}': {names} ({count} in all). The mean of all districts "
                "stands in for their neighbours.",
                matrix=channel.name,
                names=dataset.regions.names(islands[:3]),
                count=len(islands),
            )
    if len(panel.ids) < _FEW_CLUSTERS:
        yield Message(
            "With only {count} districts, the estimates and their intervals are rough.",
            count=len(panel.ids),
        )
    if abs(found.long_run.coefficients[0]) > RHO_LIMIT - 1e-3:
        yield Message(
            "The long-run effect of the neighbours is at the limit of its range, so do not rely "
            "on it. A matrix with fewer links may suit these data better."
        )
    if estimates["estimate"].isna().any():
        yield Message("Some effects cannot be estimated, because cases vary too little.")
    if np.mean(found.design.outcome == 0) > 0.9:
        yield Message(
            "Districts report no case nine times out of ten in this window, so the effects say "
            "little about an epidemic."
        )
