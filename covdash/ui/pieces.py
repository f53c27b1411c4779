"""The screen as named pieces, of which a browser gets only those that it does not have."""

import hashlib
from collections.abc import Mapping
from typing import Any

import orjson
from dash.development.base_component import Component


class Pieces:
    def __init__(self, have: Mapping[str, str]) -> None:
        self._have = have
        self.changed: dict[str, dict[str, Any]] = {}

    def forget(self, prefix: str) -> None:
        """Send these pieces again, whatever the browser has."""
        self._have = {name: s for name, s in self._have.items() if not name.startswith(prefix)}

    def add(self, name: str, value: Any, *, force: bool = False) -> bool:
        """Returns whether the piece is sent."""
        signature = _signature(dumps(value))
        if force or self._have.get(name) != signature:
            self.changed[name] = {"signature": signature, "value": value}
        else:
            self.changed.pop(name, None)
        return name in self.changed

    def add_slot(self, name: str, children: list[Component]) -> bool:
        """Dash components for the element ``slot-<name>``. Returns whether it is built anew.

        While only the properties of its controls change, just those are sent, and the rest of the
        slot keeps its focus, zoom and scroll position.
        """
        controls: list[Any] = []

        def without_controls(component: Any) -> Any:
            if isinstance(getattr(component, "id", None), dict):
                controls.append(component)
                return component.id
            return component.to_plotly_json()

        signature = _signature(orjson.dumps(children, default=without_controls))
        rebuilt = self._have.get(f"slot {name}") != signature
        if rebuilt:
            self.changed[f"slot {name}"] = {"signature": signature, "value": children}
        for component in controls:
            props, which = (
                component.to_plotly_json()["props"],
                "{key} {place}".format(**component.id),
            )
            # A list of choices can be long, and seldom changes with the value.
            choices = {"id": component.id, "data": props.pop("data")} if "data" in props else None
            for key, value in ((f"choices {which}", choices), (f"control {which}", props)):
                if value and self.add(key, value, force=rebuilt):
                    self.changed[key]["built"] = rebuilt
        return rebuilt


def dumps(value: Any) -> bytes:
    """JSON, with NumPy values as numbers and NaN as null."""
    return orjson.dumps(value, _as_json, orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS)


def _as_json(value: Any) -> Any:
    if isinstance(value, Component):
        return value.to_plotly_json()
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _signature(text: bytes) -> str:
    return hashlib.blake2s(text, digest_size=8).hexdigest()
