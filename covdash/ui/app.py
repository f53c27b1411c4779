"""The app factory."""

import re
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import flask
from dash import Dash

from covdash import assets
from covdash.backend.jobs import JobPool
from covdash.callbacks import commands, frame, geography, views
from covdash.callbacks.data import templates
from covdash.callbacks.export import routes as exports
from covdash.ui import guard, layout

_YEAR_SECONDS = 365 * 24 * 3600

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title>
<link rel="icon" href="/icon.svg" type="image/svg+xml">{%css%}
<link rel="preload" as="script" fetchpriority="low" id="plotly-script" href="PLOTLY"></head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""

# Dash adds these to every page. The first is for browsers that cannot run covdash anyway.
_UNUSED_SCRIPTS = re.compile(r'<script src="[^"]*/(polyfill@|dash_table/)[^"]*"></script>')


class _App(Dash):
    def interpolate_index(self, *args: Any, **parts: Any) -> str:
        parts["scripts"] = _UNUSED_SCRIPTS.sub("", parts["scripts"])
        return super().interpolate_index(*args, **parts)


def create_app(pool: JobPool, dataset: str | None = None, token: str | None = None) -> Dash:
    """``dataset`` opens when the URL names none. With a ``token``, every visitor must show it."""
    server = flask.Flask("covdash", static_folder=None)
    guard.protect(server, token)
    plotly_url = f"/plotly-{version('plotly')}.js"

    @server.get(plotly_url)
    def plotly_script() -> flask.Response:
        script = str(files("plotly") / "package_data" / "plotly.min.js")
        return flask.send_file(script, "text/javascript", max_age=_YEAR_SECONDS)

    @server.get("/icon.svg")
    def icon() -> flask.Response:
        # Unless it may keep the icon, Chromium asks for it again at every change of the URL.
        return flask.send_file(str(files(assets) / "icon.svg"), max_age=_YEAR_SECONDS)

    app = _App(
        "covdash",
        server=server,  # type: ignore[arg-type]  # Dash's annotation leaves Flask out.
        title="covdash",
        update_title="",
        assets_folder=str(files(assets)),
        index_string=_INDEX.replace("PLOTLY", plotly_url),
        suppress_callback_exceptions=True,
    )
    app.layout = layout.shell()
    frame.register(app, pool, dataset)
    for routes in (commands, exports, geography, templates, views):
        routes.register(app)
    return app
