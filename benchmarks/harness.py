"""Timing, memory and reporting for the benchmarks. Run one with `python -m benchmarks.NAME`."""

import os
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from covdash.data.dataset import Dataset


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall time of ``work``."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


@contextmanager
def peak_memory(pid: int | None = None) -> Iterator[Callable[[], float]]:
    """Watch a process and its children. The value gives their peak resident size in GB."""
    process, stop, peak = psutil.Process(pid), threading.Event(), [0]

    def watch() -> None:
        while True:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak[0] = max(peak[0], sum(member.memory_info().rss for member in family))
            if stop.wait(0.05):
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield lambda: peak[0] / 1e9
    finally:
        stop.set()


@contextmanager
def fresh_home() -> Iterator[Path]:
    """An empty ``COVDASH_HOME``, so that nothing is cached and the user's data stay untouched."""
    with tempfile.TemporaryDirectory(prefix="covdash-benchmark-") as folder:
        os.environ["COVDASH_HOME"] = folder
        yield Path(folder)


def germany() -> Dataset:
    """``germany-2020``, from ``COVDASH_MIRROR`` if that is set. Call it inside ``fresh_home``."""
    from covdash.data.download import download

    return download("germany-2020")


def show(
    work: str,
    value: float,
    unit: str,
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    """Print one figure beside its target."""
    verdict = ""
    if at_most is not None:
        verdict = f"target at most {at_most:.4g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target at least {at_least:.4g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{work:<70} {value:>10.4g} {unit:<8} {verdict}", flush=True)
