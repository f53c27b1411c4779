"""Batches: progress, cancelling and resuming, here and on a Dask cluster of worker processes."""

import logging
from dataclasses import replace
from datetime import date

import numpy as np
import psutil
import pytest

from covdash.backend import cluster
from covdash.backend.fitting import fit, lookup
from covdash.backend.request import Request
from covdash.errors import InputError
from covdash.models.seird import SeirdSpec, batch
from covdash.progress import CancelledError, Progress, watching
from tests.toy import grid_dataset

ALL = SeirdSpec(all=True, start=date(2020, 3, 2), npi=(date(2020, 3, 20),))


@pytest.fixture(scope="module")
def country():
    wave = 200 * np.exp(-np.abs(np.arange(42) - 20) / 9)
    return grid_dataset(np.random.default_rng(0).poisson(np.outer(wave, np.linspace(1, 2, 9))))


@pytest.fixture(scope="module")
def expected(country):
    return fit(country, ALL, cache=False)


@pytest.fixture
def dask():
    """A scheduler on loopback, with as many worker processes as the test asks for."""
    from distributed import LocalCluster

    made = []

    def start(workers):
        made.append(
            LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
            )
        )
        return made[-1]

    yield start
    for one in made:
        one.close()


def cached_parts(dataset):
    parts = batch.parts(dataset, ALL.resolve(dataset))
    return sum(lookup(Request.of(dataset, part)) is not None for part in parts)


def test_a_cancelled_batch_keeps_its_parts_and_resumes(empty_home, country, expected):
    progress = Progress()
    progress.on_report = lambda fraction, stage: fraction > 0.2 and progress.cancelled.set()
    with watching(progress), pytest.raises(CancelledError):
        fit(country, ALL)
    kept = cached_parts(country)
    assert 3 <= kept < 13

    stages = []
    with watching(Progress(lambda fraction, stage: stages.append(str(stage)))):
        result = fit(country, ALL)
    assert stages == [f"{done} of 13 done" for done in range(kept + 1, 14)]
    assert result["estimates"].equals(expected["estimates"])


def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(empty_home, country, expected, dask):
    running = dask(2)
    victim = psutil.Process(next(iter(running.workers.values())).pid)
    killed_at = []

    def kill_once(fraction, stage):
        if fraction > 0 and not killed_at:
            victim.kill()
            killed_at.append(fraction)

    with watching(Progress(kill_once)):
        result = fit(country, ALL, scheduler=running.scheduler_address)
    assert killed_at[0] < 0.5
    assert not victim.is_running()
    for name, table in expected.tables.items():
        assert result[name].equals(table), name
    assert cached_parts(country) == 13

    stale = replace(Request.of(country, replace(ALL, all=False)), key="of another version")
    with pytest.raises(InputError, match="another version"):
        list(cluster.run_on_cluster(running.scheduler_address, [stale], bytes))


def test_a_cluster_without_workers_says_so_and_can_be_left(empty_home, country, dask):
    progress = Progress()
    progress.on_report = lambda fraction, stage: progress.cancelled.set()
    with watching(progress), pytest.raises(CancelledError):
        fit(country, ALL, scheduler=dask(0).scheduler_address)
    assert "Waiting for the cluster's workers" in str(progress.stage)


def test_a_scheduler_that_stops_gets_a_message(empty_home, country, dask, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    running = dask(0)
    address = running.scheduler_address
    stopping = Progress(lambda fraction, stage: running.close())
    with watching(stopping), pytest.raises(InputError, match="stopped answering"):
        fit(country, ALL, scheduler=address)
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        fit(country, ALL, scheduler=address)
