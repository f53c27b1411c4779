"""Errors that are the user's to mend. Pages show them; the command line exits 2 on them."""

from typing import Any

from covdash.i18n import Message


class InputError(Exception):
    """Bad input. The text names the cause and the way out, in the reader's language."""

    def __init__(self, template: str | Message, /, **values: Any) -> None:
        self.message = template if isinstance(template, Message) else Message(template, **values)
        super().__init__(self.message)

    def __str__(self) -> str:
        return str(self.message)


class MissingLayerError(InputError):
    """The dataset lacks a layer that the work needs."""
