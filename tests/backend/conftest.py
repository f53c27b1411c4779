"""A model that only counts how often it is fitted."""

import threading
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from covdash.backend import registry
from covdash.i18n import Message
from covdash.models.model import Batch, Model
from covdash.models.result import Result
from covdash.models.spec import Spec
from covdash.progress import report
from tests.toy import grid_dataset


@dataclass(frozen=True, kw_only=True)
class SumSpec(Spec):
    factor: float = 1


@pytest.fixture
def sums(empty_home, monkeypatch):
    """``fitted`` lists the specs that were really fitted. ``before`` runs at the start of each."""
    state = SimpleNamespace(fitted=[], before=lambda spec: None, spec=SumSpec)
    state.dataset = grid_dataset(np.arange(40).reshape(10, 4))
    lock = threading.Lock()

    def fit(dataset, spec):
        state.before(spec)
        report(0.5)
        with lock:
            state.fitted.append(spec)
        total = dataset.series(spec.regions, spec.start, spec.end).sum() * spec.factor
        estimates = pd.DataFrame({"term": ["sum"], "estimate": [float(total)], "day": [spec.end]})
        return Result({"estimates": estimates}, (Message("Cases: {cases}", cases=total),))

    every = Batch(
        lambda dataset, spec: [replace(spec, regions=(id_,)) for id_ in dataset.regions.ids()],
        lambda dataset, spec, parts: Result(
            {"estimates": pd.concat([part["estimates"] for part in parts], ignore_index=True)}
        ),
    )
    state.model = Model(SumSpec, fit, extras={"every": every})
    monkeypatch.setattr(registry, "name_of", lambda spec: "sums")
    monkeypatch.setattr(registry, "model", lambda name: state.model)
    return state
