"""An export's file is enough to make it again."""

from urllib.parse import parse_qs

import numpy as np
import pytest

from covdash.callbacks.export import charts, files
from covdash.callbacks.export.order import Order
from covdash.data import store
from covdash.figures.files.recorded import recorded_settings
from tests.toy import grid_dataset

OPTIONS = [
    "--date",
    "2020-03-22",
    "--region",
    "d0000",
    "--suppress",
    "3",
    "--size",
    "square",
    "--language",
    "de",
]
LINK = "http://127.0.0.1:8050/situation?layer=trend&npi=2020-03-16|d0000|Grün (a%26b) \\ <b>"


@pytest.mark.parametrize("kind", ["png", "svg", "pdf", "gif", "geojson", "csv"])
def test_a_map_comes_out_the_same_to_the_byte(export, tmp_path, kind):
    first = export(f"a.{kind}", "map", *OPTIONS, "--view", LINK, "--end", "2020-03-22")
    assert export(f"b.{kind}", "again", tmp_path / f"a.{kind}") == first
    assert export.errors == ""


@pytest.mark.parametrize("kind", ["xlsx", "gpkg"])
def test_packed_formats_keep_their_settings(export, tmp_path, kind):
    export(f"a.{kind}", "map", *OPTIONS, "--view", LINK)
    direct = export("a.csv", "map", *OPTIONS, "--view", LINK)
    assert export("b.csv", "again", tmp_path / f"a.{kind}") == direct
    settings = parse_qs(recorded_settings(tmp_path / f"a.{kind}"))
    assert settings["npi"] == ["2020-03-16|d0000|Grün (a&b) \\ <b>"]


def test_a_table_from_the_page(export, tmp_path):
    first = files.table_file(Order("table", "dataset=small&export-panel=districts"), "csv").content
    for saved in (first, first.decode().encode("utf-16")):
        (tmp_path / "a.csv").write_bytes(saved)
        assert export("b.csv", "again", tmp_path / "a.csv") == first


def test_a_chart_points_back_to_its_view(export, tmp_path):
    order = Order("chart", "dataset=small&region=d0004&export-panel=curve")
    (tmp_path / "a.svg").write_bytes(charts.chart_file(order, "svg", b"<svg/>").content)
    assert "region=d0004" in export("b.svg", "again", tmp_path / "a.svg", fails=True)


def test_newer_data_are_pointed_out(export, empty_home, tmp_path):
    store.save(grid_dataset(np.ones((14, 4), int)))
    export("a.csv", "map", dataset="toy")
    store.save(grid_dataset(np.full((14, 4), 2)))
    export("b.csv", "again", tmp_path / "a.csv")
    assert "The dataset has changed" in export.errors


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04", b"GIF89a", b"SQLite format 3\0", b"id\n1"])
def test_other_files_are_refused(export, tmp_path, content):
    (tmp_path / "other").write_bytes(content)
    assert "holds no covdash settings" in export("b.png", "again", tmp_path / "other", fails=True)
