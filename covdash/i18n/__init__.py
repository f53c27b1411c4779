"""German and English. The English sentence is the key; ``de/*.toml`` hold the German."""

from covdash.i18n.language import LANGUAGES, current_language, speaking, translate
from covdash.i18n.message import Message, tr
from covdash.i18n.values import format_value

__all__ = [
    "LANGUAGES",
    "Message",
    "current_language",
    "format_value",
    "speaking",
    "tr",
    "translate",
]
