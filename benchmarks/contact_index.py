"""One day of pings at the scale of Rüdiger et al.: 800,000 devices with 200 pings each.

`--scale 0.01` runs a hundredth of it, and `--csv` reads text in place of Parquet. The file is
written in the order of time, so that no device's pings lie together.
"""

import argparse
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import shapely

from benchmarks import harness
from covdash.data.catalog import open_dataset
from covdash.data.contacts.pings import read_pings

DEVICES, PINGS_EACH = 800_000, 200
MIDNIGHT = np.datetime64("2020-03-02T00:00:00", "s")


def write_pings(path: Path, devices: int) -> int:
    """Write the file, and return the number of pairs that were made to meet."""
    rng = np.random.default_rng(1)
    demo = open_dataset("demo")
    shapes = shapely.from_wkb(demo.table("shapes")["geometry"].to_numpy())
    centres = shapely.get_coordinates(shapely.point_on_surface(shapes))
    weights = demo.population().to_numpy()
    home = rng.choice(centres, devices, p=weights / weights.sum())
    home += rng.normal(0, 0.04, home.shape)
    ids = pa.array([f"{number:016x}" for number in rng.integers(2**63, size=devices)])
    pairs = max(1, devices // 1000)
    writer = None
    for turn in range(PINGS_EACH):
        place = (home + rng.normal(0, 0.03, home.shape)).round(6)
        seconds = turn * 432 + rng.integers(432, size=devices)
        one, other = rng.choice(devices, (2, pairs), replace=False)
        place[one], seconds[one] = place[other], seconds[other]
        table = pa.table(
            {"device": ids, "time": MIDNIGHT + seconds, "lat": place[:, 1], "lon": place[:, 0]}
        )
        if writer is None and path.suffix == ".csv":
            writer = pyarrow.csv.CSVWriter(path, table.schema)
        elif writer is None:
            writer = pyarrow.parquet.ParquetWriter(path, table.schema, use_dictionary=False)
        writer.write_table(table)
    writer.close()
    return pairs * PINGS_EACH


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="share of the paper's devices")
    parser.add_argument("--csv", action="store_true")
    arguments = parser.parse_args()
    devices = round(DEVICES * arguments.scale)
    with harness.fresh_home() as home:
        path = home / ("pings.csv" if arguments.csv else "pings.parquet")
        # In a process of its own, so that the memory it takes is not charged to the import.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            planted = pool.submit(write_pings, path, devices).result()
        demo = open_dataset("demo")
        # The least that any method must do: read each row once.
        scan = f"SELECT count(DISTINCT device), max(time), avg(lat), avg(lon) FROM '{path}'"
        baseline = harness.seconds(lambda: duckdb.connect().sql(scan).fetchall(), 1)
        with harness.peak_memory() as peak_gb:
            started, cpu = time.perf_counter(), time.process_time()
            reduced = read_pings(path, demo.tables, timezone="Europe/Berlin")
            wall, cpu = time.perf_counter() - started, time.process_time() - cpu
    degrees: pd.DataFrame = reduced.degrees
    full = arguments.scale == 1
    work = f"{reduced.counts['rows']:,} pings of {devices:,} devices, {path.suffix[1:]}"
    harness.show("Baseline: DuckDB reading the file and counting its devices", baseline, "s")
    harness.show(work, wall, "s", at_most=120 if full else None)
    harness.show("  processor time", cpu, "s")
    harness.show("  peak memory", peak_gb(), "GB", at_most=4 if full else None)
    found = (degrees["contacts"] * degrees["devices"]).sum() / 2
    harness.show("  pairs found per pair planted (chance adds some)", found / planted, "")


if __name__ == "__main__":
    main()
