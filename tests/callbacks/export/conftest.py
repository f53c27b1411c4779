import io
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.text import Text
from pypdf import PdfReader

from covdash.cli.main import covdash
from covdash.data import store
from covdash.data.dataset import Dataset
from covdash.figures.printing.sheet import Sheet
from tests.toy import grid_dataset

NAMES = {"d0000": "Grün $5 <b>&$ {x}", "d0001": "=SUM(A1)", "d0002": "Łódź-Süd"}


@pytest.fixture(scope="session")
def small(shared_home):
    """Nine districts over six weeks. In the last, they have 3, 0, 4, 5, 70, 140, ... cases."""
    counts = np.tile([0, 0, 0, 0, 10, 20, 50, 100, 200], (42, 1))
    counts[:, 0] = np.tile([0, 0, 1, 0, 0, 2, 0], 6)
    counts[-2, 2:4] = 4, 5
    toy = grid_dataset(counts)
    regions = toy.tables["regions"]
    regions["name"] = regions["id"].map(NAMES).fillna(regions["name"])
    return store.save(Dataset("small", replace(toy.meta, title="Small"), toy.tables))


@pytest.fixture
def export(small, tmp_path):
    """Run `covdash export`, and return the file's content or, with ``fails``, the message."""

    def run(name, command, *arguments, dataset="small", fails=False):
        source = [] if command == "again" else ["--dataset", dataset]
        line = ["export", command, *source, *map(str, arguments), "--out", str(tmp_path / name)]
        result = CliRunner().invoke(covdash, line, catch_exceptions=False)
        assert result.exit_code == (2 if fails else 0), result.output
        assert (tmp_path / name).exists() != fails
        run.errors = result.stderr
        return result.stderr if fails else (tmp_path / name).read_bytes()

    return run


@pytest.fixture
def pdf_pages():
    def read(content):
        pages = PdfReader(io.BytesIO(content)).pages
        return [" ".join(page.extract_text().split()) for page in pages]

    return read


@pytest.fixture
def written(monkeypatch):
    """The texts of every sheet that is saved. None may leave its sheet or cover another."""
    texts = []
    save = Sheet.save

    def checked(sheet, *arguments):
        content = save(sheet, *arguments)
        sheet.figure.draw_without_rendering()
        own = [artist for artist in sheet.figure.artists if isinstance(artist, Text)]
        own = [text for text in own if not text.get_path_effects()]  # Not the names' halos.
        boxes = [text.get_window_extent().padded(-0.5) for text in own]
        for position, (text, box) in enumerate(zip(own, boxes, strict=True)):
            assert all(sheet.figure.bbox.contains(*corner) for corner in box.corners()), text
            assert not box.count_overlaps(boxes[:position]), text
        texts.extend(text.get_text() for text in own)
        return content

    monkeypatch.setattr(Sheet, "save", checked)
    return texts
