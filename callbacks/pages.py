"""The list of pages, and what they offer to each other and to the exports."""

from functools import cache
from importlib import import_module

from covdash.errors import InputError
from covdash.ui.page import Command, Page, Panel

_ORDER = ("situation", "measures", "spread", "drivers", "contacts", "outlook", "data")


@cache
def pages() -> dict[str, Page]:
    # Imported late, because the Situation page's map asks this module for the layers.
    return {key: import_module(f"covdash.callbacks.{key}").PAGE for key in _ORDER}


def layers() -> dict[str, Panel]:
    """Every map layer, by id."""
    return {layer.id: layer for page in pages().values() for layer in page.layers}


def panel(id_: str) -> Panel:
    for page in pages().values():
        for found in page.panels():
            if found.id == id_:
                return found
    raise InputError("There is no panel '{panel}'.", panel=id_)


def commands() -> dict[str, Command]:
    return {name: run for page in pages().values() for name, run in page.commands.items()}
