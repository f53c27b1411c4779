"""Clusters of high and of low incidence in the seven days up to a date, by local Moran's I."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from covdash.data.dataset import Dataset
from covdash.models.ecm.hotspots import district_sizes, recent_cases
from covdash.models.ecm.spec import EcmSpec, resolve_matrices
from covdash.models.result import Result
from covdash.models.spec import Spec
from covdash.spatial.moran import local_moran
from covdash.spatial.weights import NONE, build


@dataclass(frozen=True, kw_only=True)
class ClusterSpec(Spec):
    """Asks for the clusters on ``end`` alone, however short the model's window would be."""

    weights: str | None = None

    def resolve(self, dataset: Dataset) -> Self:
        spec = super().resolve(dataset)
        weights, _ = resolve_matrices(dataset, self.weights, NONE)
        return replace(spec, start=spec.end, npi=(), weights=weights)


def find_clusters(dataset: Dataset, spec: ClusterSpec | EcmSpec) -> Result:
    """``clusters``: each district's ``moran``, ``p``, ``q`` and ``cluster`` on the last day.

    The values are square roots of the incidence, so that one outbreak does not drown the map.
    """
    day, ids = spec.periods.end, dataset.regions.ids("district")
    rates = pd.Series(recent_cases(dataset, day) / district_sizes(dataset, day), ids)
    rates = rates[dataset.regions.members(spec.regions, "district")]
    table = local_moran(np.sqrt(rates), build(dataset, spec.weights or NONE))
    return Result({"clusters": table.rename_axis("region").reset_index()})
