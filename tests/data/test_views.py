import json

import numpy as np
import pytest

from covdash.data import store, views
from covdash.data.dataset import Dataset
from covdash.errors import InputError
from tests.toy import grid_dataset

SETTINGS = {"region": ["d0001"], "npi": ["2020-03-05||Masken für <alle>"]}
# Format 1, as released: it must open in every later version.
RELEASED = b"""{"format": "covdash view", "format_version": 1, "name": "Council", "dataset": "toy",
"page": "spread/weeks", "settings": {"region": ["d0001"]}, "saved": "2026-12-21"}"""


@pytest.fixture
def toy(empty_home):
    return store.save(grid_dataset(np.ones((9, 4))))


def test_a_view_follows_its_dataset_through_revisions_and_names(toy, empty_home):
    views.save(toy, "../../Kreistag  März", "spread", SETTINGS)
    newer = grid_dataset(np.ones((12, 4)))
    store.save(Dataset("toy", newer.meta, newer.tables))
    renamed = store.rename("toy", "other")
    view = views.find(renamed, "../../Kreistag März")
    assert (view.dataset, view.page, view.settings) == ("other", "spread", SETTINGS)
    assert len(list((empty_home / "datasets/other/views").iterdir())) == 1
    views.delete(renamed, view.name)
    assert views.saved(renamed) == ([], [])


def test_a_taken_name_is_refused_and_the_old_view_stays(toy):
    views.save(toy, "A", "spread", SETTINGS)
    with pytest.raises(InputError, match="already a view 'A'"):
        views.save(toy, "A", "drivers", {})
    assert views.find(toy, "A").page == "spread"


def test_a_damaged_view_hides_no_other(toy):
    views.save(toy, "A", "spread", SETTINGS)
    (toy.folder / "views" / "broken.json").write_text("{")
    found, errors = views.saved(toy)
    assert [view.name for view in found] == ["A"]
    assert "broken.json" in str(*errors)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_released_format_opens(encoding):
    view = views.parse(RELEASED.decode().encode(encoding), "council.json")
    assert (view.name, view.page, view.settings) == (
        "Council",
        "spread/weeks",
        {"region": ["d0001"]},
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "newer covdash"),
        ({"page": "//other.example/x"}, "not a view"),
        ({"settings": {"region": "d0001"}}, "not a view"),
        ({"name": 7}, "not a view"),
    ],
)
def test_other_files_are_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        views.parse(json.dumps(json.loads(RELEASED) | change).encode(), "view.json")
