"""Panels drawn without a browser."""

import json

from covdash.callbacks import pages
from covdash.figures.table import Table
from covdash.i18n.values import MISSING
from covdash.ui.context import Context
from covdash.ui.view import View


def draw(id_, query, pool=None):
    return pages.panel(id_).draw(Context(View(query), pool))


def draw_tab(tab, query):
    """Each panel that the tab shows, by id. Their charts and tables can be written out."""
    ctx = Context(View(query))
    contents = {panel.id: panel.draw(ctx) for panel in tab.panels if tab.shows(ctx, panel)}
    for content in contents.values():
        assert_figures_are_whole(content)
    return contents


def assert_figures_are_whole(content):
    if content.chart:
        assert json.loads(json.dumps(content.chart.to_json(), allow_nan=False))["data"]
    for table in (content.table, *content.details):
        if isinstance(table, Table):
            assert all(table.texts(column) for column in table.columns)


def assert_whole(content):
    """A full sentence with no value missing, above figures that can be written out."""
    assert content.headline.endswith(".")
    assert not {"{", MISSING} & set(content.headline + content.value), content.headline
    assert_figures_are_whole(content)
