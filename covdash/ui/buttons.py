"""Buttons that the page's scripts act on, by the name in ``data-do``."""

from typing import Any

from dash import html
from dash.development.base_component import Component


def button(label: str, action: str, argument: object = "", *, look: str = "") -> Component:
    """With the look "icon", the label is for the tooltip and for screen readers."""
    wiring: dict[str, Any] = {"data-do": action, "data-with": str(argument)}
    if "icon" in look:
        wiring.update({"aria-label": label, "title": label})
    return html.Button(
        None if "icon" in look else label,
        id=f"{action}-{argument}".rstrip("-"),
        className=f"button {look}",
        type="button",
        disable_n_clicks=True,
        **wiring,
    )
