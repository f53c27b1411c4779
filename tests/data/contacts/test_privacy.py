"""No position and no device id is stored, cached, logged or printed, whatever the import's end."""

import logging
import tempfile

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from covdash.cli.main import covdash
from covdash.data import store
from covdash.data.contacts.shuffle import Shuffle
from tests.toy import grid_dataset

DEVICE, LATITUDE, LONGITUDE = "device-of-erika", 0.1234567, 0.1765432
PINGS = pd.DataFrame(
    {
        "device": [f"{DEVICE}-{i % 20}" for i in range(200)],
        "time": pd.Timestamp("2020-03-02 10:00") + pd.to_timedelta(np.arange(200) // 5, "h"),
        "latitude": LATITUDE,
        "longitude": LONGITUDE,
    }
)
PAIRS = PINGS[["time", "device"]].assign(other=np.roll(PINGS["device"], 1), distance=1)
TRACES = [
    DEVICE.encode(),
    *(str(value).encode()[:8] for value in (LATITUDE, LONGITUDE)),
    *(np.float64(value).tobytes() for value in (LATITUDE, LONGITUDE)),
]


def contents(folder):
    """Every file's bytes, and Parquet's also unpacked."""
    for file in folder.rglob("*"):
        if file.is_file():
            yield file.read_bytes()
        if file.suffix == ".parquet":
            yield pd.read_parquet(file).to_csv().encode()


@pytest.mark.parametrize(
    ("flag", "content", "succeeds"),
    [
        ("pings", PINGS.to_csv(index=False).encode(), True),
        ("pings", PINGS.to_parquet(), True),
        ("proximity", PAIRS.to_csv(index=False).encode(), True),
        ("pings", PINGS.to_csv(index=False, header=False).encode(), False),
        ("pings", PINGS.assign(time=DEVICE).to_csv(index=False).encode(), False),
        ("pings", PINGS.to_parquet(compression=None)[:-20], False),
    ],
    ids=["csv", "parquet", "proximity", "no header", "bad times", "cut off"],
)
def test_an_import_leaves_no_trace(
    empty_home, tmp_path, monkeypatch, caplog, flag, content, succeeds
):
    store.save(grid_dataset(np.ones((20, 4))))
    scratch, file = tmp_path / "scratch", tmp_path / "records"
    scratch.mkdir()
    file.write_bytes(content)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    caplog.set_level(logging.DEBUG)

    set_aside, close = [], Shuffle.__exit__

    def read_then_close(shuffle, *error):
        shuffle._file.seek(0)
        set_aside.append(shuffle._file.read())
        close(shuffle, *error)

    monkeypatch.setattr(Shuffle, "__exit__", read_then_close)
    runs = [CliRunner().invoke(covdash, ["import", "toy", f"--{flag}", str(file)])]
    assert runs[0].exit_code == (0 if succeeds else 2), runs[0].output
    if succeeds:
        assert any(set_aside)
        assert set(store.load("toy").table("degrees")) == {"date", "region", "contacts", "devices"}
        runs.append(CliRunner().invoke(covdash, "fit contact-index --dataset toy --json"))
        assert runs[1].exit_code == 0, runs[1].output

    said = [text.encode() for text in (caplog.text, *(run.output for run in runs))]
    for found in (*said, *set_aside, *contents(empty_home)):
        assert not [trace for trace in TRACES if trace in found]
    assert not list(scratch.iterdir())
