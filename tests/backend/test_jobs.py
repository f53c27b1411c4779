import threading
import time

import pytest

from covdash.backend.jobs import JobPool
from covdash.progress import CancelledError, report


@pytest.fixture
def pool():
    running = JobPool()
    yield running
    running.close()


def endless():
    while True:
        report(0.25)
        time.sleep(0.005)


def is_cancelled(job):
    return job.progress.cancelled.is_set()


def test_a_newer_request_stops_the_older_job(pool):
    started = threading.Event()
    job = pool.submit("tab", "old", lambda: (started.set(), endless()))
    started.wait(30)
    pool.supersede("tab", 2, ["new"])
    with pytest.raises(CancelledError):
        job.future.result(30)


def test_a_late_older_request_changes_nothing(pool):
    job = pool.submit("tab", "new", endless)
    pool.supersede("tab", 2, ["new"])
    pool.supersede("tab", 1, ["old"])
    assert not is_cancelled(job)


def test_tabs_share_a_job_until_the_last_one_leaves(pool):
    job = pool.submit("one", "key", endless)
    assert pool.submit("two", "key", endless) is job
    pool.supersede("one", 1, [])
    assert not is_cancelled(job)
    pool.supersede("two", 1, [])
    assert is_cancelled(job)


def test_a_lasting_job_outlives_its_page_but_not_its_successor(pool):
    first = pool.submit("tab", "first", endless, slow=True)
    pool.supersede("tab", 1, ["first"], {"all": {"first"}})
    pool.supersede("tab", 2, [], {"all": set()})
    assert not is_cancelled(first)
    second = pool.submit("tab", "second", endless, slow=True)
    pool.supersede("tab", 3, ["second"], {"all": {"second"}})
    assert (is_cancelled(first), is_cancelled(second)) == (True, False)
    pool.supersede("tab", 4, [])
    assert is_cancelled(second)


def test_slow_jobs_hold_up_no_quick_one(pool):
    for number in range(12):
        pool.submit("tab", f"slow {number}", endless, slow=True)
    assert pool.submit("tab", "quick", lambda: 42).future.result(30) == 42
