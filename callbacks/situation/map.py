"""The map that shows any page's layer."""

from dataclasses import replace
from typing import Any

from covdash.callbacks import pages
from covdash.callbacks.measures.country import MEASURE
from covdash.callbacks.outlook.settings import WEEKS_AHEAD
from covdash.callbacks.spread.matrices import SHOWN
from covdash.i18n import Message
from covdash.ui.content import Content
from covdash.ui.context import Context
from covdash.ui.options import Choice, Labels, Option
from covdash.ui.page import Panel

_OF_LAYER = {"r-change": MEASURE, "links": SHOWN, "forecast": WEEKS_AHEAD}
_BY_LEVEL = {"incidence", "trend", "r", "r-change", "r-cases", "contact-index", "forecast"}
_LEVELS = {
    "unit": Message("Reporting units"),
    "district": Message("Districts"),
    "state": Message("States"),
    "nation": Message("Whole country"),
}


def _layers(ctx: Context) -> Labels:
    return {id_: layer.title for id_, layer in pages.layers().items()}


def _levels(ctx: Context) -> Labels:
    return {level: _LEVELS[level] for level in ctx.dataset.regions.levels}


LAYER = Choice("layer", Message("Show"), _layers)
LEVEL = Choice("level", Message("By"), _levels)


def draw_map(ctx: Context) -> Content:
    layer = pages.layers()[ctx.get(LAYER)]
    content = layer.draw(ctx)
    return replace(content, how=content.how or layer.how, table=None, chart=None)


def offers_in_table(ctx: Context, option: Option[Any]) -> bool:
    """A layer's own setting shows only with that layer."""
    return option not in _OF_LAYER.values() or _OF_LAYER.get(ctx.get(LAYER)) == option


def offers(ctx: Context, option: Option[Any]) -> bool:
    """With no table beside the map, the level shows only for layers that have several."""
    return ctx.get(LAYER) in _BY_LEVEL if option == LEVEL else offers_in_table(ctx, option)


MAP = Panel(
    "map",
    Message("Map"),
    draw_map,
    width=5,
    height=470,
    options=(LAYER, LEVEL, *_OF_LAYER.values()),
)
