import json
import socket

import pandas as pd
import pytest
from click.testing import CliRunner

import covdash
from covdash.cli import serve
from covdash.cli.main import covdash as command


def run(line, *more):
    return CliRunner().invoke(command, [*line.split(), *map(str, more)])


def test_info_gives_germanys_totals(germany):
    facts = json.loads(run("info --dataset germany-2020 --json").stdout)
    assert (facts["regions"], facts["cases"], facts["deaths"]) == (412, 918_269, 14_022)
    assert (facts["first_date"], facts["last_date"]) == ("2020-01-03", "2020-11-21")


def test_a_fit_prints_one_object_and_shares_its_cache_with_python(demo, tmp_path):
    line = "fit variogram --dataset demo --start 2020-03-09 --npi 2020-04-01 --bins 17 --json"
    printed = json.loads(run(line, "--out", tmp_path).stdout)
    assert set(printed) == {"model", "spec", "cached", "seconds", "warnings", "tables"}
    assert (printed["cached"], printed["spec"]["npi"]) == (False, ["2020-04-01"])
    rows = pd.DataFrame(printed["tables"]["estimates"])
    assert rows.query("term == 'length_km'")["period"].tolist() == [1, 2]
    written = pd.read_csv(tmp_path / "estimates.csv")
    assert written["estimate"].tolist() == pytest.approx(rows["estimate"].tolist())

    spec = covdash.spec("variogram", start="2020-03-09", npi=["2020-04-01"], bins=17)
    result = covdash.fit(covdash.open_dataset("demo"), spec)
    assert result.cached
    assert result["estimates"]["estimate"].tolist() == rows["estimate"].tolist()


def test_an_extra_is_printed_after_the_plain_fit(demo):
    blocks = run("fit ecm --dataset demo --end 2020-05-01 --with lags").stdout.split("\n\n")
    assert [block.split()[0] for block in blocks[1:4]] == ["estimates", "lags", "diagnostics"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("seird --region Atlantis", "no district 'Atlantis'"),
        ("ecm --start 2031-01-01", "1 January 2031 is outside the data"),
        ("ecm --end 31.02.2020", "'31.02.2020' is not a date"),
        ("negbin --npi 2020-04-01,2020-04-01", "Two NPI dates fall on 1 April 2020"),
        ("variogram --start 2020-05-01 --end 2020-04-01", "after its end"),
        ("variogram --start 2020-05-01 --npi 2020-04-01", "must lie after"),
        ("variogram --bins many", "--bins cannot be 'many'"),
        ("variogram --with magic", "no extra 'magic'"),
        ("seird --start 2020-04-01 --end 2020-04-03", "window"),
        ("ecm --start 2020-04-01 --end 2020-04-03", "window"),
        ("negbin --start 2020-04-01 --end 2020-04-03", "window"),
        ("ecm --weights bishop", "no weight matrix 'bishop'"),
        ("astrology", "no model 'astrology'"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(demo, line, cause):
    outcome = run(f"fit {line} --dataset demo")
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    assert cause in outcome.stderr


@pytest.mark.parametrize("name", ["nowhere", "../demo"])
def test_an_unknown_dataset_is_named(name):
    outcome = run("info --dataset", name)
    assert outcome.exit_code == 2
    assert f"'{name}'" in outcome.stderr


def test_a_busy_port_is_named_or_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outcome = run("--no-browser --port", port)
        assert outcome.exit_code == 2
        assert f"Port {port} is in use" in outcome.stderr
        monkeypatch.setattr(serve, "USUAL_PORT", port)
        with serve.listen("127.0.0.1", None) as other:
            assert other.getsockname()[1] != port
