import pytest
from axe_playwright_python.base import AXE_SCRIPT

from covdash.callbacks.pages import pages
from tests.browser.driver import Dashboard

PATHS = [f"/{page.key}/{tab.key}" for page in pages().values() for tab in page.tabs]


def serious_violations(page):
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE_SCRIPT)
    found = page.evaluate("axe.run({resultTypes: ['violations']}).then(all => all.violations)")
    return [
        (violation["id"], [node["html"][:160] for node in violation["nodes"][:3]])
        for violation in found
        if violation["impact"] in ("serious", "critical")
    ]


@pytest.fixture(scope="module")
def tour(browser, server):
    """One tab for all paths: loading the app costs more than drawing a page."""
    tab = Dashboard(browser, server.url)
    yield tab.open("/?dataset=demo")
    tab.close()
    assert tab.faults == []


@pytest.mark.parametrize("path", PATHS)
def test_every_tab_is_full_on_the_demo_and_accessible(tour, path):
    tour.page.evaluate("page => covdash.url.change({page})", path)
    page = tour.settle().page
    assert page.locator(f".grid.{path[1:].replace('/', '-')}").is_visible()
    assert page.locator(".panel[data-state=message]").all_inner_texts() == []
    assert serious_violations(page) == []


def test_the_dialogs_are_accessible(dashboard):
    page = dashboard.open("/?dataset=demo").page
    for button in ("Views", "Export", "How to read this"):
        dashboard.press(button)
        page.wait_for_selector("dialog[open]")
        assert serious_violations(page) == []
        page.keyboard.press("Escape")


def test_an_npi_date_moves_by_keyboard_and_keeps_the_focus(dashboard):
    page = dashboard.open("/?dataset=demo&end=2020-06-30&npi=2020-03-24").page
    page.locator("#panel-curve-npi-0").focus()
    page.keyboard.press("Shift+ArrowRight")
    dashboard.settle()
    assert "npi=2020-03-31" in page.url
    assert page.evaluate("document.activeElement.id") == "panel-curve-npi-0"


@pytest.mark.parametrize("size", [(768, 1024), (1024, 768), (2560, 1440)])
def test_nothing_sticks_out_from_a_tablet_to_a_wall_screen(new_tab, server, size):
    page = new_tab(server, size=size, locale="de-DE").open("/?dataset=demo").page
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
