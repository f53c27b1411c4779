import pytest
from axe_playwright_python.sync_playwright import Axe

from covdash.callbacks.pages import pages

PATHS = [f"/{page.key}/{tab.key}" for page in pages().values() for tab in page.tabs]


def serious_violations(page):
    found = Axe().run(page).response["violations"]
    return [
        (violation["id"], [node["html"][:160] for node in violation["nodes"][:3]])
        for violation in found
        if violation["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("path", PATHS)
def test_every_tab_is_full_on_the_demo_and_accessible(dashboard, path):
    page = dashboard.open(f"{path}?dataset=demo").page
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
