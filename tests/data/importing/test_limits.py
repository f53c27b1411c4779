"""What is too large is refused, and an archive stays an archive."""

import gzip
import io
import zipfile

import pytest

from covdash.data import limits, store
from tests.data.importing.country import HEADER, by_region

CASES = HEADER + "2020-03-01,A,1\n2020-03-09,B,2\n2020-03-10,C,3\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("limit", "value", "unit"),
    [
        ("FILE_BYTES", 20, "bytes"),
        ("UNPACKED_BYTES", 20, "bytes"),
        ("ARCHIVE_MEMBERS", 0, "packed files"),
        ("ROWS", 3, "rows"),
        ("COLUMNS", 2, "columns"),
        ("CELLS", 11, "cells"),
        ("REGIONS", 2, "regions"),
        ("DAYS", 8, "days"),
        ("REGION_STEPS", 29, "combinations of region and date"),
    ],
)
def test_each_limit_is_named(look, monkeypatch, limit, value, unit):
    monkeypatch.setattr(limits, limit, value)
    assert f"the limit is {value} {unit}" in str(look(cases=zipped({"a.csv": CASES})).error)


def test_bombs_are_refused(look):
    flood = CASES.encode() + b"\n" * (2 * limits.PACKING_FREE_BYTES)
    bomb = zipped({"a.csv": flood})
    for kind, content in (
        ("cases", bomb),
        ("cases", zipped({"inner.zip": bomb})),
        ("cases", zipped({"xl/workbook.xml": flood})),
        ("cases", gzip.compress(flood)),
        ("shapes", bomb),
    ):
        assert "unpacks to more than" in str(look(**{"cases": CASES, kind: content}).error)


def test_a_gzip_bomb_that_hides_its_size_is_stopped_on_the_way(look, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_FREE_BYTES", 100_000)
    content = gzip.compress(CASES.encode() + b"\n" * 1_000_000) + gzip.compress(b"\n")
    assert "unpacks to more than" in str(look(cases=content).error)


def test_archives_in_archives_end(look):
    content = CASES
    for _ in range(5):
        content = zipped({"inner.zip": content})
    assert "is not a table" in str(look(cases=content).error)


def test_an_archives_paths_are_never_written(keep, empty_home, tmp_path, monkeypatch):
    (tmp_path / "a/b").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "a/b")
    for name in ("../../escaped.csv", str(tmp_path / "escaped.csv")):
        assert by_region(keep(cases=zipped({name: CASES}))) == {"A": 1, "B": 2, "C": 3}
    assert not list(tmp_path.rglob("escaped*"))


def test_an_archive_of_several_tables_asks_which(look, read):
    content = zipped({"a.csv": CASES, "b.csv": HEADER + "2020-03-01,A,9\n", "README.txt": "Hi"})
    assert list(look(cases=content).question.choices) == ["a.csv", "b.csv"]
    assert by_region(read(cases=content, answers={"member": "b.csv"})) == {"A": 9}


def test_names_stay_text(keep, empty_home):
    names = ["<img src=x>", "{name}", "=1+1", "'; DROP TABLE cases; --", "../../up"]
    keep(cases=HEADER + "".join(f'2020-03-01,"{name}",1\n' for name in names))
    regions = store.load("own").regions
    assert sorted(regions.names(regions.ids())) == sorted(names)
