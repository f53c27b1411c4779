"""Work in the background for the pages: shared between tabs, and dropped when none wants it."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Any

from covdash.backend.fitting import CORES
from covdash.errors import InputError
from covdash.progress import CancelledError, Progress, watching

# A closed tab says no goodbye. Browsers wake a hidden one about once a minute.
TAB_TIMEOUT_SECONDS = 150

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    future: Future[Any]
    progress: Progress

    def cancel(self) -> None:
        self.progress.cancelled.set()
        self.future.cancel()


@dataclass
class _Tab:
    serial: int = -1
    keys: set[str] = field(default_factory=set)
    seen: float = 0.0
    lasting: Mapping[str, set[str]] = field(default_factory=dict)


class JobPool:
    """Runs one job per key. Slow jobs have a lane of their own, so they hold up no quick one."""

    def __init__(self) -> None:
        # One more than the cores, so that a compiling model does not block the others.
        self._quick = ThreadPoolExecutor(CORES + 1, thread_name_prefix="covdash-quick")
        self._slow = ThreadPoolExecutor(2, thread_name_prefix="covdash-slow")
        self._jobs: dict[str, Job] = {}
        self._tabs: dict[str, _Tab] = {}
        self._lock = threading.Lock()

    def submit(self, tab: str, key: str, work: Callable[[], Any], *, slow: bool = False) -> Job:
        """Start a job for a tab, or join the one that has this key."""
        with self._lock:
            wanted = self._tabs.setdefault(tab, _Tab())
            wanted.keys.add(key)
            wanted.seen = time.monotonic()
            if key not in self._jobs:
                progress = Progress()
                lane = self._slow if slow else self._quick
                self._jobs[key] = Job(lane.submit(_run, work, progress), progress)
            return self._jobs[key]

    def supersede(
        self,
        tab: str,
        serial: int,
        keys: Iterable[str],
        lasting: Mapping[str, set[str]] | None = None,
    ) -> None:
        """From its request number ``serial`` on, a tab wants only these jobs.

        Jobs that no tab wants are cancelled. An older request that finishes late changes nothing.
        ``lasting`` has groups of keys by name; one that is named but empty keeps the keys it had.
        """
        with self._lock:
            now, before = time.monotonic(), self._tabs.get(tab, _Tab())
            if serial >= before.serial:
                groups = {n: k or before.lasting.get(n, k) for n, k in (lasting or {}).items()}
                self._tabs[tab] = _Tab(serial, set(keys).union(*groups.values()), now, groups)
            self._tabs = {
                name: t for name, t in self._tabs.items() if now - t.seen < TAB_TIMEOUT_SECONDS
            }
            wanted = set().union(*(t.keys for t in self._tabs.values()))
            for key in self._jobs.keys() - wanted:
                self._jobs.pop(key).cancel()

    def wait(self, keys: Iterable[str], seconds: float) -> None:
        """Return as soon as one of these jobs has ended, or after ``seconds``."""
        with self._lock:
            futures = [self._jobs[key].future for key in keys if key in self._jobs]
        wait(futures, seconds, FIRST_COMPLETED)

    def close(self) -> None:
        with self._lock:
            for job in self._jobs.values():
                job.cancel()
        for lane in (self._quick, self._slow):
            lane.shutdown(wait=False, cancel_futures=True)


def _run(work: Callable[[], Any], progress: Progress) -> Any:
    try:
        with watching(progress):
            return work()
    except (InputError, CancelledError):
        raise
    except Exception:
        log.exception("A job failed.")
        raise
