import json

import pandas as pd
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

from covdash import InputError, fit, spec
from covdash.cli.main import covdash
from covdash.data import matrices, store
from covdash.models.ecm import EcmSpec
from covdash.spatial.weights import available, build
from tests.models.ecm.simulated import epidemic


@pytest.fixture
def toy(empty_home):
    store.save(epidemic({"queen": 0.3}, size=36, days=40))
    return store.load("toy")


def links(toy, name):
    return build(toy, name).pairs()


def only_file(toy):
    (file,) = (toy.folder / "weights").iterdir()
    return file


def run(command):
    return CliRunner().invoke(covdash, f"weights {command} --dataset toy")


def test_the_stored_format_is_the_documented_one(toy):
    assert matrices.save(toy, " Bus  lines ", links(toy, "rook")) == "saved:Bus lines"
    table = pq.read_table(only_file(toy))
    header = json.loads(table.schema.metadata[b"covdash"])
    assert table.column_names == ["origin", "destination", "value"]
    assert (header["format_version"], header["name"]) == (1, "Bus lines")
    assert available(toy)[-1] == "saved:Bus lines"
    pd.testing.assert_frame_equal(links(toy, "saved:bus LINES"), links(toy, "rook"))


def test_another_matrix_is_not_overwritten_unasked_and_a_replaced_one_is_refitted(toy):
    def effect(name):
        return fit(toy, EcmSpec(weights=name)).term("spatial")["estimate"]

    matrices.save(toy, "mine", links(toy, "rook"))
    matrices.save(toy, "mine", links(toy, "rook").iloc[::-1])
    with pytest.raises(InputError, match="Another matrix is saved as 'mine'"):
        matrices.save(toy, "mine", links(toy, "queen"))
    assert effect("saved:mine") == pytest.approx(effect("rook"))
    matrices.save(toy, "mine", links(toy, "queen"), replace=True)
    assert effect("saved:mine") == pytest.approx(effect("queen"))
    assert effect("queen") != pytest.approx(effect("rook"))


@pytest.mark.parametrize("name", ["", "a/b", "<b>", "x" * 61])
def test_a_bad_name_is_refused(toy, name):
    with pytest.raises(InputError, match="name"):
        matrices.save(toy, name, links(toy, "rook"))


def test_a_damaged_matrix_is_named_and_can_be_added_again(toy):
    matrices.save(toy, "mine", links(toy, "rook"))
    only_file(toy).write_bytes(b"half a file")
    assert matrices.saved(toy) == []
    with pytest.raises(InputError, match="'mine' is damaged"):
        build(toy, "saved:mine")
    matrices.save(toy, "mine", links(toy, "queen"))
    assert len(links(toy, "saved:mine")) == len(links(toy, "queen"))


def test_a_newer_format_is_refused_and_kept(toy, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(matrices, "FORMAT_VERSION", 2)
        matrices.save(toy, "mine", links(toy, "rook"))
    with pytest.raises(InputError, match="newer covdash"):
        build(toy, "saved:mine")
    with pytest.raises(InputError, match="newer covdash"):
        matrices.save(toy, "mine", links(toy, "queen"))


def test_the_command_shows_adds_cuts_and_deletes(toy, tmp_path):
    (tmp_path / "rook.csv").write_text(run("show rook").stdout)
    assert run(f"add mine {(tmp_path / 'rook.csv').as_posix()}").stdout == "saved:mine: 120 links\n"
    assert "116 links" in run("cut less --weights saved:mine --region d0000").stdout
    refused = run("cut least --weights saved:less --region d0000")
    assert (refused.exit_code, "no links" in refused.stderr) == (2, True)
    run("delete mine")
    listed = run("list").stdout
    assert ("saved:less" in listed, "saved:mine" in listed) == (True, False)


@pytest.mark.parametrize(
    ("model", "table", "column"),
    [("seird", "estimates", "estimate"), ("variogram", "periods", "moran")],
)
def test_a_saved_matrix_acts_like_its_original_in_other_models(toy, model, table, column):
    matrices.save(toy, "mine", links(toy, "rook"))
    place = {"region": "d0014"} if model == "seird" else {}
    saved, original, other = (
        fit(toy, spec(model, weights=name, **place))[table][column].tolist()
        for name in ("saved:mine", "rook", "queen")
    )
    assert saved == pytest.approx(original)
    assert saved != pytest.approx(other)
