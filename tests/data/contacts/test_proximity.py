"""Proximity records become the right histograms."""

import pytest

from covdash.data.contacts.proximity import read_proximity
from covdash.errors import InputError

RECORDS = (
    "time,id1,id2,distance\n"
    "2020-03-02 10:00,a,b,1\n2020-03-02 11:00,b,a,2\n2020-03-02 11:00,a,c,0.5\n"
    "2020-03-02 12:00,c,d,9\n2020-03-03,a,b,5\n"
)


@pytest.fixture
def write(tmp_path):
    def write(content, name="records.csv"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return write


def histogram(reduced):
    return {(row.date.day, row.contacts): row.devices for row in reduced.degrees.itertuples()}


def test_a_pair_counts_once_a_day_and_only_when_near(write):
    reduced = read_proximity(write(RECORDS))
    assert histogram(reduced) == {(2, 0): 1, (2, 1): 2, (2, 2): 1, (3, 0): 2}
    assert reduced.counts["days_without_contacts"] == 1
    wider = read_proximity(write(RECORDS), distance_m=10)
    assert histogram(wider) == {(2, 1): 2, (2, 2): 2, (3, 1): 2}


def test_bad_rows_are_counted(write):
    bad = "2020-03-02 10:00,a,a,1\n2020-03-02 10:00,a,,1\nsoon,a,d,1\n2020-03-02 10:00,a,d,-1\n"
    reduced = read_proximity(write(RECORDS + bad))
    assert histogram(reduced) == histogram(read_proximity(write(RECORDS)))
    faults = ("same_device", "no_device", "bad_time", "bad_distance")
    assert [reduced.counts[fault] for fault in faults] == [1, 1, 1, 1]


def test_steps_need_their_times(write):
    steps = write("1,7,8,0\n2,7,9,1\n")
    with pytest.raises(InputError, match="--proximity-times"):
        read_proximity(steps)
    with pytest.raises(InputError, match="each step once"):
        read_proximity(steps, times=write("1,2020-03-02\n1,2020-03-03\n", "times.csv"))
    reduced = read_proximity(steps, times=write("1,2020-03-02\n2,2020-03-03\n", "times.csv"))
    assert histogram(reduced) == {(2, 1): 2, (3, 1): 2}


def test_haslemere(mirror):
    folder = mirror / "samples" / "proximity"
    table = read_proximity(
        folder / "Kissler_DataS1.csv", times=folder / "Kissler_DataS2.csv"
    ).degrees
    day = table[table["date"] == "2017-10-12"]  # steps 1 to 192
    k, devices = day["contacts"], day["devices"]
    assert k @ devices / 2 == 351
    assert k**2 @ devices / (k @ devices) == pytest.approx(4.701, abs=5e-4)
