import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import diskcache
import numpy as np
import pandas as pd
import pytest

from covdash.backend import cache
from covdash.backend.fitting import fit
from covdash.backend.request import Request
from covdash.errors import InputError
from covdash.progress import CancelledError, Progress, watching
from tests.toy import grid_dataset


def restart():
    cache._cache_in.cache_clear()


def test_a_second_fit_comes_from_the_disk_unchanged(sums):
    first = fit(sums.dataset, sums.spec())
    restart()
    second = fit(sums.dataset, sums.spec())
    assert (first.cached, second.cached, len(sums.fitted)) == (False, True, 1)
    pd.testing.assert_frame_equal(first["estimates"], second["estimates"])
    assert second.term("sum")["estimate"] == 780
    assert [str(warning) for warning in second.warnings] == ["Cases: 780"]


def test_specs_that_mean_the_same_share_a_fit(sums):
    fit(sums.dataset, sums.spec(regions=("d0001", "d0000"), factor=2))
    same = sums.spec(regions=("d0000", "d0001"), factor=2.0, end=date(2020, 3, 11), npi=())
    assert fit(sums.dataset, same).cached


def test_other_data_another_spec_or_a_new_version_is_fitted_anew(sums):
    fit(sums.dataset, sums.spec())
    assert fit(grid_dataset(np.ones((10, 4))), sums.spec()).term("sum")["estimate"] == 40
    assert not fit(sums.dataset, sums.spec(npi=(date(2020, 3, 5),))).cached
    sums.model = replace(sums.model, version=2)
    assert not fit(sums.dataset, sums.spec()).cached


def test_without_the_cache_nothing_is_read_or_written(sums):
    fit(sums.dataset, sums.spec(), cache=False)
    assert not fit(sums.dataset, sums.spec()).cached
    assert not fit(sums.dataset, sums.spec(), cache=False).cached


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-9], lambda b: b[:-1] + b"?", lambda b: b"", lambda b: {"a": "pickle"}]
)
def test_a_damaged_entry_is_a_miss_and_is_replaced(sums, empty_home, damage):
    fit(sums.dataset, sums.spec())
    key = Request.of(sums.dataset, sums.spec()).key
    with diskcache.Cache(empty_home / "cache") as disk:
        disk[key] = damage(disk[key])
    restart()
    again = fit(sums.dataset, sums.spec())
    assert (again.cached, again.term("sum")["estimate"]) == (False, 780)
    restart()
    assert fit(sums.dataset, sums.spec()).cached


def test_a_corrupt_index_starts_again(sums, empty_home):
    (empty_home / "cache").mkdir(parents=True)
    (empty_home / "cache" / "cache.db").write_bytes(b"no database" * 500)
    assert fit(sums.dataset, sums.spec()).term("sum")["estimate"] == 780
    restart()
    assert fit(sums.dataset, sums.spec()).cached


def test_a_full_disk_costs_only_the_cache(sums, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(diskcache.Cache, "set", full)
    assert fit(sums.dataset, sums.spec()).term("sum")["estimate"] == 780


def test_many_threads_that_want_one_fit_get_one(sums):
    sums.before = lambda spec: time.sleep(0.05)
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(lambda _: fit(sums.dataset, sums.spec()), range(6)))
    assert len(sums.fitted) == 1
    assert sorted(result.cached for result in results) == [False] + [True] * 5


def test_a_cancelled_batch_resumes_with_the_parts_that_it_lacks(sums):
    progress = Progress()

    def cancel_at_the_last(spec):
        if spec.regions == ("d0003",):
            while len(sums.fitted) < 3:
                time.sleep(0.01)
            progress.cancelled.set()

    sums.before = cancel_at_the_last
    with pytest.raises(CancelledError), watching(progress):
        fit(sums.dataset, sums.spec(), extra="every")
    sums.before = lambda spec: None
    result = fit(sums.dataset, sums.spec(), extra="every")
    assert result["estimates"]["estimate"].tolist() == [180, 190, 200, 210]
    assert sorted(spec.regions[0] for spec in sums.fitted) == ["d0000", "d0001", "d0002", "d0003"]


def test_an_unknown_extra_is_named(sums):
    with pytest.raises(InputError, match=r"no extra 'other'.*every"):
        fit(sums.dataset, sums.spec(), extra="other")
