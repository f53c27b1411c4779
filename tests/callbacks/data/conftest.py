"""The Data page without a browser: commands through the server, and panels as they are drawn."""

import io
import tempfile
from urllib.parse import urlencode

import numpy as np
import pytest

from covdash.backend.jobs import JobPool
from covdash.callbacks.data import PAGE, staging
from covdash.data import store
from covdash.data.dataset import Dataset
from covdash.ui import painting
from covdash.ui.app import create_app
from covdash.ui.context import Context
from covdash.ui.view import View
from tests.toy import grid_dataset

TOWNS = ("Jena", "Weimar", "Gera", "Erfurt", "SK München", "LK München")


class Visitor:
    """One tab. It follows each command's changes of the URL, as the browser does."""

    def __init__(self, client):
        self.client = client
        self.query = {"dataset": "towns"}

    def send(self, command, fields=None, files=None):
        uploads = [
            (io.BytesIO(content.encode() if isinstance(content, str) else content), name)
            for name, content in (files or {}).items()
        ]
        data = {**(fields or {}), "files": uploads}
        url = f"/command/{command}/ticket?{urlencode(self.query, doseq=True)}"
        outcome = self.client.post(url, data=data).get_json()
        changes = outcome.get("changes", {})
        if changes.get("dataset", self.query["dataset"]) != self.query["dataset"]:
            self.query = {}
        self.query = {k: v for k, v in {**self.query, **changes}.items() if v is not None}
        return outcome

    def drop(self, files):
        return self.send("import-files", files=files)

    def choose(self, key, value):
        assert "error" not in self.send("import-choose", {key: value, "changed": key})

    def press(self, action, **entered):
        return self.send(action.command, {**action.fields, **entered})

    def panels(self, tab="import"):
        ctx = Context(View(urlencode(self.query, doseq=True)))
        shown = next(one for one in PAGE.tabs if one.key == tab)
        drawn = {panel: panel.draw(ctx) for panel in shown.panels if shown.shows(ctx, panel)}
        for panel, content in drawn.items():
            painting.parts(ctx, panel, content)
        return {panel.id: content for panel, content in drawn.items()}

    @property
    def result(self):
        return self.panels()["import-result"]

    def fields(self, panel):
        return {field.key: field for form in self.panels()[panel].forms for field in form.fields}


@pytest.fixture(scope="session")
def app():
    return create_app(JobPool())


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The system's temporary folder."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def towns(empty_home):
    toy = grid_dataset(np.full((21, len(TOWNS)), 3), start="2020-04-01")
    regions = toy.tables["regions"].copy()
    regions.loc[: len(TOWNS) - 1, "name"] = TOWNS
    return store.save(Dataset("towns", toy.meta, {**toy.tables, "regions": regions}))


@pytest.fixture
def new_visitor(app, towns, temporary):
    yield lambda: Visitor(app.server.test_client())
    for staged in list(staging._open.values()):
        staged.close()


@pytest.fixture
def visitor(new_visitor):
    return new_visitor()


@pytest.fixture
def cases():
    """Twenty days of April 2020, with one to three cases a day: 39 in each place."""

    def write(places=TOWNS[:4], header="date,region,cases", day="2020-04-{:02}", days=range(20)):
        rows = [f"{day.format(i + 1)},{place},{1 + i % 3}" for i in days for place in places]
        return "\n".join([header, *rows])

    return write
