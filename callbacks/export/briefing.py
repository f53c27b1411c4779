"""The briefing on a selection, gathered from the same panels that the pages show."""

import logging
from collections.abc import Sequence

import pandas as pd
import shapely

from covdash.callbacks import pages
from covdash.callbacks.export.files import measures_key, numbered_measures
from covdash.callbacks.export.order import File, Order
from covdash.callbacks.situation import incidence as situation
from covdash.callbacks.situation import variogram
from covdash.data import incidence
from covdash.errors import InputError
from covdash.figures import suppression
from covdash.figures.printing import briefing as paper
from covdash.figures.printing.choropleth import Extent
from covdash.i18n import Message, format_value, tr
from covdash.progress import CancelledError
from covdash.spatial import outlines, weights
from covdash.ui.page import Panel

log = logging.getLogger(__name__)

_MOST_OTHERS = 8
_MOST_NOTES = 3
# A country with no more regions than this is shown whole.
_FEW_REGIONS = 60
# Pages whose finding speaks of the latest case counts.
_ON_RECENT_COUNTS = ("contacts", "outlook")


def briefing_file(order: Order, kind: str) -> File:
    briefing = gather(order)
    if kind == "pdf":
        from covdash.figures.printing.briefing_pdf import to_pdf as write
    else:
        from covdash.figures.printing.briefing_html import to_html as write
    return order.file([briefing.kind, briefing.place, order.view.day], kind, write(briefing))


def gather(order: Order) -> paper.Briefing:
    dataset, view, ctx = order.dataset, order.view, order.ctx
    day = incidence.last_day_of_step(dataset, view.day)
    week = incidence.week_of(dataset, view.regions, day)
    few = bool(suppression.is_small(week[["cases", "before"]], order.least).any())
    sentence = situation.TILE.draw(ctx).headline
    if few:
        sentence = tr("{place} has so few cases that some figures are withheld.", place=ctx.place)
    return paper.Briefing(
        kind=tr("Briefing"),
        place=ctx.place,
        dateline=tr("week to {day}", day=day),
        situation=sentence,
        figures=_figures(order, week),
        map=_map(order) if dataset.has("shapes") else None,
        comparison_title=tr("The week in comparison"),
        comparison=_comparison(order, week),
        curve=_curve(order),
        findings_title=tr("What the models say"),
        findings=_findings(order, few),
        caveats_title=tr("Caveats"),
        caveats=_caveats(order),
        sources_title=tr("Sources and settings"),
        record=order.record(all_sources=True),
    )


def _count(order: Order, count: float) -> str:
    small = suppression.is_small(count, order.least)
    return f"< {order.least}" if small else format_value(count, ",.0f")


def _week_texts(order: Order, week: pd.Series) -> list[str]:
    """Cases, incidence and trend."""
    small = suppression.is_small(week["cases"], order.least)
    trend = situation.trend(week.to_frame().T).iloc[0]
    return [
        _count(order, week["cases"]),
        format_value(None if small else week["incidence"], ",.1f"),
        format_value(None if small else trend, "+.0%"),
    ]


def _figures(order: Order, week: pd.Series) -> list[tuple[str, str]]:
    dataset, view = order.dataset, order.view
    cases, rate, trend = _week_texts(order, week)

    def total(what: str) -> str:
        return _count(order, dataset.series(view.regions, end=view.day, what=what).sum())

    figures = [(tr("cases per 100,000 in 7 days"), rate)] if dataset.has("population") else []
    figures += [(tr("cases in 7 days"), cases), (tr("change from the week before"), trend)]
    figures.append((tr("cases so far"), total("cases")))
    if dataset.has("deaths"):
        figures.append((tr("deaths so far"), total("deaths")))
    return figures


def _state_around(order: Order) -> list[str]:
    """The one state that holds the whole selection, if there is one."""
    regions, chosen = order.dataset.regions, order.view.regions
    states = list(regions.members(chosen, "state")) if "state" in regions.levels else []
    return states if chosen and len(states) == 1 else []


def _comparison(order: Order, week: pd.Series) -> list[list[str]]:
    """The place, its state and the country; then its neighbours, or its highest districts."""
    dataset, view, regions = order.dataset, order.view, order.dataset.regions
    inside = regions.members(view.regions, "district")
    others: Sequence[str] = inside
    if len(inside) == 1:
        others = []
        if dataset.has("shapes"):
            others = list(weights.build(dataset, "queen").neighbours(inside[0]).keys())
    districts = incidence.week_by_region(dataset, "district", view.day).loc[list(others)]
    highest = districts.sort_values(["incidence", "cases"], ascending=False).head(_MOST_OTHERS)
    wider = [*_state_around(order), regions.nation] if view.regions else []
    rows = [(order.ctx.place, week)]
    for id_ in wider:
        if (id_,) != view.regions:
            rows.append((order.ctx.region_name(id_), incidence.week_of(dataset, [id_], view.day)))
    rows += [(regions.name(id_), figures) for id_, figures in highest.iterrows()]
    header = [tr("Region"), tr("Cases"), tr("Incidence"), tr("Trend")]
    return [header, *([name, *_week_texts(order, figures)] for name, figures in rows)]


def _map(order: Order) -> paper.Picture:
    fine = order.changed({"level": order.dataset.regions.finest, "export-panel": "incidence"})
    assert fine.content.map is not None
    data = suppression.suppress_map(fine.content.map, order.least)
    png = paper.map_picture(data, fine.record(), order.view.regions, _surroundings(order))
    return paper.Picture(data.title, png, data.subtitle)


def _surroundings(order: Order) -> Extent | None:
    """The selection and what lies around it, or None for the whole country."""
    dataset, chosen = order.dataset, order.view.regions
    shapes = outlines.outlines(dataset, dataset.regions.finest)
    own = shapes[shapes.index.isin(dataset.regions.members(chosen))]
    if own.empty or len(shapes) <= _FEW_REGIONS:
        return None
    west, south, east, north = shapely.total_bounds(own.to_numpy())
    span = outlines.span_km(dataset)
    reach = max(0.55 * max(east - west, north - south), 2.4 * span / len(shapes) ** 0.5)
    if reach > 0.35 * span:
        return None
    x, y = (west + east) / 2, (south + north) / 2
    return x - reach * 1.04, y - reach, x + reach * 1.04, y + reach


def _curve(order: Order) -> paper.Picture:
    content = situation.CURVE.draw(order.ctx)
    assert content.chart is not None
    traces = suppression.suppress_traces(content.chart.traces, order.least)
    marks = {day: str(number) for number, day, _ in numbered_measures(order)}
    unit = content.chart.layout["yaxis"]["title"]["text"]
    png = paper.curve_picture(traces, unit, marks, order.record())
    caption = [*(order.notes or [content.headline]), *measures_key(order)]
    return paper.Picture(str(situation.CURVE.title), png, " ".join(caption))


def _findings(order: Order, few: bool) -> list[paper.Finding]:
    findings = []
    for key, page in pages.pages().items():
        if key == "situation":
            findings.append(_finding(order, page.question, variogram.FINDING))
        elif few and key in _ON_RECENT_COUNTS:
            findings.append(paper.Finding(str(page.question), "", order.notes[0]))
        elif page.finding:
            findings.append(_finding(order, page.question, page.finding))
    return findings


def _finding(order: Order, question: Message, panel: Panel) -> paper.Finding:
    """A model that cannot answer says why, and costs the briefing none of the others."""
    try:
        content = panel.draw(order.ctx)
    except InputError as error:
        return paper.Finding(str(question), "", str(error))
    except CancelledError:
        raise
    except Exception as error:
        log.exception("The finding %s failed.", panel.id)
        failure = tr("That did not work ({reason}).", reason=type(error).__name__)
        return paper.Finding(str(question), "", failure)
    notes = list(dict.fromkeys(map(str, content.notes)))[:_MOST_NOTES]
    return paper.Finding(
        str(question), content.value, " ".join([content.headline, *content.text]), notes
    )


def _caveats(order: Order) -> list[str]:
    dataset, view = order.dataset, order.view
    caveats = [
        tr(
            "The models use the data from {start} to {end}. Ranges in brackets are 95% intervals: "
            "they cover chance, but not a wrong model.",
            start=view.start,
            end=view.end,
        ),
        tr(
            "The models show association, not cause. Behaviour, season and testing change at the "
            "same time as the measures."
        ),
        tr(
            "Only reported cases count, so the figures also move with testing. In a small "
            "district, a few cases move the incidence a lot."
        ),
    ]
    if dataset.complete_until < dataset.last_date:
        caveats.append(tr("Reports after {day} are still incomplete.", day=dataset.complete_until))
    if dataset.meta.simulated:
        caveats.insert(0, tr("The data are simulated. They describe no real place or epidemic."))
    return caveats + order.notes
