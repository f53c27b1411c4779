"""All that is kept of pings or proximity records: how many devices had how many contacts."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from covdash import progress
from covdash.data.contacts.shuffle import Shuffle, pieces
from covdash.errors import InputError
from covdash.i18n import Message

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_HISTOGRAM = """
    WITH visits AS (
        SELECT day, device, district, sum(times)::BIGINT AS times FROM seen GROUP BY ALL
    ), homes AS (
        SELECT day, device,
            arg_max(district, (district > 0)::INT * times * 65536 - district) AS district
        FROM visits GROUP BY day, device
    ), degree AS (
        SELECT day, device, count(DISTINCT other) AS k FROM met GROUP BY ALL
    )
    SELECT day, district, coalesce(k, 0) AS contacts, count(*) AS devices
    FROM homes LEFT JOIN degree USING (day, device) GROUP BY ALL
"""


@dataclass(frozen=True)
class Reduced:
    """The layer ``degrees``, the rows read and left out by cause, and the same in sentences."""

    degrees: pd.DataFrame
    counts: Mapping[str, int]
    notes: tuple[Message, ...]


def sightings() -> Shuffle:
    """Where devices were seen, and how often. Districts are numbered from 1, and 0 is none."""
    return Shuffle(device=np.uint64, day=np.uint16, district=np.uint16, times=np.int32)


def meetings() -> Shuffle:
    """Who met whom, in both directions and as often as it happened."""
    return Shuffle(device=np.uint64, other=np.uint64, day=np.uint16)


def count_degrees(
    database: "DuckDBPyConnection", seen: Shuffle, met: Shuffle, district_ids: Sequence[str]
) -> pd.DataFrame:
    """The layer ``degrees``. A pair counts once a day.

    A device's district of the day is where it was seen most often; a tie goes to the first.
    """
    histograms = []
    for done, (seen_piece, met_piece) in pieces(seen, met):
        progress.report(0.8 + 0.2 * done, Message("Counting contacts"))
        database.register("seen", seen_piece)
        database.register("met", met_piece)
        histograms.append(database.execute(_HISTOGRAM).df())
    table = pd.concat(histograms).groupby(["day", "district", "contacts"], as_index=False).sum()
    return pd.DataFrame(
        {
            "date": table["day"].to_numpy("int64").astype("datetime64[D]").astype("datetime64[us]"),
            "region": pd.Index([None, *district_ids], dtype="str")[table["district"].to_numpy(int)],
            "contacts": table["contacts"].astype("int32"),
            "devices": table["devices"].astype("int32"),
        }
    )


def sift(counts: Counter[str], **passed: np.ndarray) -> np.ndarray:
    """Which rows pass every test. The others are counted under the first that they fail."""
    usable = np.ones(len(next(iter(passed.values()))), bool)
    counts["rows"] += len(usable)
    for fault, good in passed.items():
        counts[fault] += int(np.count_nonzero(usable & ~good))
        usable &= good
    return usable


def summarise(degrees: pd.DataFrame, counts: Mapping[str, int], timezone: str) -> Reduced:
    quiet_days = int((degrees.groupby("date")["contacts"].max() == 0).sum())
    counts = {**counts, "days_without_contacts": quiet_days}
    return Reduced(degrees, counts, _notes(counts, timezone))


def nothing_usable(path: Path, counts: Mapping[str, int]) -> InputError:
    """The error for a file without one good row. It names the commonest fault."""
    faults = {name: n for name, n in counts.items() if name != "rows" and n}
    if not faults:
        return InputError("{file} is empty.", file=path.name)
    worst = max(faults, key=faults.__getitem__)
    (cause,) = _notes({worst: faults[worst]}, "")
    return InputError("No row of {file} can be used. {cause}", file=path.name, cause=cause)


def _notes(counts: Mapping[str, int], timezone: str) -> tuple[Message, ...]:
    """A sentence for each count that is not zero."""

    def n(name: str) -> int:
        return counts.get(name, 0)

    sentences = {
        "rows": Message(
            "Rows read: {n:,}. Only the number of devices by their number of contacts is kept. "
            "Days, and times without an offset, follow the time zone {zone}.",
            n=n("rows"),
            zone=timezone,
        ),
        "no_device": Message("Rows left out for lack of a device: {n:,}.", n=n("no_device")),
        "bad_time": Message(
            "Rows left out for an unreadable time: {n:,}. Write times like 2020-03-23 14:05:00.",
            n=n("bad_time"),
        ),
        "bad_position": Message(
            "Rows left out for missing or impossible coordinates: {n:,}.", n=n("bad_position")
        ),
        "bad_distance": Message(
            "Rows left out for a missing or negative distance: {n:,}.", n=n("bad_distance")
        ),
        "same_device": Message(
            "Rows left out because a device met itself: {n:,}.", n=n("same_device")
        ),
        "repeated": Message(
            "Pings that repeat a device in the same tile and time slot, counted once: {n:,}.",
            n=n("repeated"),
        ),
        "crowded_tiles": Message(
            "Tiles with more devices at once than can stand in them: {n:,}. Such positions are "
            "usually those of a mast or a default, so their {pings:,} pings make no contacts.",
            n=n("crowded_tiles"),
            pings=n("crowded_pings"),
        ),
        "outside": Message(
            "Devices outside all districts for a whole day: {n:,}. They count only as contacts "
            "of others.",
            n=n("outside"),
        ),
        "days_without_contacts": Message(
            "Days without any contact: {n:,}. Their index is 0.", n=n("days_without_contacts")
        ),
    }
    return tuple(sentence for name, sentence in sentences.items() if n(name))
