"""Which language a request is answered in."""

from urllib.parse import parse_qs

import flask

from covdash.i18n import LANGUAGES


def request_query() -> str:
    return flask.request.query_string.decode(errors="replace")


def request_language(query: str) -> str:
    """The one chosen in the URL, or else the browser's."""
    chosen = parse_qs(query.removeprefix("?")).get("lang", [""])[-1]
    if chosen in LANGUAGES:
        return chosen
    preferred = (tag[:2].lower() for tag, _ in flask.request.accept_languages)
    return next((code for code in preferred if code in LANGUAGES), "en")
