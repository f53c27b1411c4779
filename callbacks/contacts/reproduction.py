"""R and the nowcast: their panels, and the map layer."""

from datetime import timedelta

import numpy as np
import pandas as pd

from covdash.figures import reproduction as figures
from covdash.figures.table import Column, Table
from covdash.i18n import Message, tr
from covdash.models.reproduction import ReproductionSpec
from covdash.models.reproduction import spec as limits
from covdash.models.result import Result
from covdash.ui.content import Action, Content
from covdash.ui.context import Context
from covdash.ui.options import Choice, Number
from covdash.ui.page import Panel
from covdash.ui.texts import reproduction as texts

KIND = Choice("r", Message("Kind of R"), texts.KINDS)
SERIAL_MEAN = Number(
    "serial-mean",
    Message("Serial interval: mean (days)"),
    limits.SERIAL_MEAN_DAYS,
    *limits.SERIAL_MEAN_LIMITS,
    step=0.1,
)
SERIAL_SD = Number(
    "serial-sd",
    Message("Serial interval: standard deviation (days)"),
    limits.SERIAL_SD_DAYS,
    *limits.SERIAL_SD_LIMITS,
    step=0.1,
)


def fitted(ctx: Context) -> Result:
    spec = ReproductionSpec(
        **ctx.scope() | {"npi": ()},
        serial_mean_days=ctx.get(SERIAL_MEAN),
        serial_sd_days=ctx.get(SERIAL_SD),
    )
    return ctx.fit(spec)


def draw_r_tile(ctx: Context) -> Content:
    term = fitted(ctx).term(ctx.get(KIND))
    return Content(texts.r_sentence(term, ctx.place), value=texts.r_value(term))


def draw_reports_tile(ctx: Context) -> Content:
    term = fitted(ctx).term("report_ratio")
    sentence = texts.reports_sentence(term, ctx.place, ctx.dataset.step_days)
    return Content(sentence, value=texts.reports_value(term))


def draw_onsets(ctx: Context) -> Content:
    result = fitted(ctx)
    if not result.diagnostic("by_onset"):
        return Content(tr("A nowcast by onset needs daily cases with their onset dates."))
    share = result.diagnostic("imputed_share")
    imputed = tr("The onset is imputed for {share:.0%} of all cases here.", share=share)
    return Content(
        texts.onsets(result, ctx.place),
        chart=figures.onsets(result, steps=42),
        details=[imputed] if np.isfinite(share) else [],
    )


def draw_reports(ctx: Context) -> Content:
    result, dataset = fitted(ctx), ctx.dataset
    last_week = Action(tr("Show the latest days"), {"end": dataset.last_date.isoformat()})
    return Content(
        texts.late_reports(result, ctx.place),
        chart=figures.reports(result, 28, dataset.step_days),
        actions=[last_week] if ctx.view.end < dataset.last_date else [],
    )


def draw_kinds(ctx: Context) -> Content:
    result = fitted(ctx)
    terms = [result.term(kind) for kind in texts.KINDS]
    rows = {
        "kind": [str(label) for label in texts.KINDS.values()],
        "date": [term["date"] for term in terms],
        "r": [texts.interval(t) if texts.is_known(t) else texts.no_number(t) for t in terms],
    }
    columns = [
        Column("kind", tr("Kind of R")),
        Column("date", tr("Latest day"), "medium"),
        Column("r", tr("Estimate (95% interval)")),
    ]
    sentence = texts.r_sentence(result.term(ctx.get(KIND)), ctx.place)
    return Content(sentence, table=Table(pd.DataFrame(rows), columns))


def draw_map(ctx: Context) -> Content:
    """One fit covers all dates, so that the slider and the window never refit."""
    dataset, view = ctx.dataset, ctx.view
    result = ctx.fit(ReproductionSpec(npi=(), all_regions=True, level=view.level))
    series, size = result["series"], len(dataset.regions.ids(view.level))
    wanted = (view.day - dataset.first_date).days // dataset.step_days
    has_r = np.isfinite(series["r7"].to_numpy().reshape(-1, size)).any(axis=1)
    latest = int(np.flatnonzero(has_r).max(initial=-1))
    # Only the nowcast's last days borrow an earlier R, not the quiet months after an epidemic.
    step = latest if 0 < (wanted - latest) * dataset.step_days <= 14 and latest >= 0 else wanted
    rows = series.iloc[step * size : (step + 1) * size].astype({"region": "str"})
    rows = rows[rows["r7"].notna() & (rows["flag"] != "few_cases")].set_index("region")
    known_on = view.day - timedelta((wanted - step) * dataset.step_days)
    return Content(
        texts.r_map(known_on, rows), map=figures.r_map(rows, view.level, view.day, known_on)
    )


R_TILE = Panel("r-now", Message("Transmission"), draw_r_tile, texts.HOW_R, width=4, tile=True)
REPORTS_TILE = Panel(
    "reports-now",
    Message("Reported cases, late ones included"),
    draw_reports_tile,
    texts.HOW_REPORTS,
    width=4,
    tile=True,
)
ONSETS = Panel("nowcast", Message("Nowcast by onset"), draw_onsets, texts.HOW_ONSETS, height=250)
REPORTS = Panel(
    "late-reports", Message("Late reports"), draw_reports, texts.HOW_REPORTS, height=250
)
KINDS = Panel("r-kinds", Message("Four ways to estimate R"), draw_kinds, texts.HOW_R)
LAYER = Panel("r", Message("R from the cases"), draw_map, texts.HOW_MAP, height=380)
