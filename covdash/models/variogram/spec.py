"""What a variogram is asked."""

import math
from dataclasses import dataclass, replace
from typing import Self

from covdash.data.dataset import Dataset
from covdash.errors import InputError
from covdash.models.spec import Spec, option
from covdash.spatial import weights

WEIGHTINGS = ("none", "pairs")
MIN_BINS, MAX_BINS = 3, 200
MAX_DISTANCE_KM = 20_000


@dataclass(frozen=True, kw_only=True)
class VariogramSpec(Spec):
    """Over what distance case rates are alike. --region estimates on a selection."""

    max_distance_km: float | None = option(
        None, "--max-distance", "The cut-off. Default: half the largest distance.", parse=float,
        metavar="KM",
    )  # fmt: skip
    bins: int = option(25, "--bins", "Equal bins up to the cut-off.", parse=int, metavar="N")
    weighting: str = option(
        "none", "--weighting", "Count each bin once, or by its pairs.", choices=WEIGHTINGS
    )
    weights: str = option(
        "queen", "--weights", "The matrix for Moran's I and the neighbour distance.", metavar="W"
    )

    def resolve(self, dataset: Dataset) -> Self:
        dataset.require("shapes", "population")
        if not MIN_BINS <= self.bins <= MAX_BINS:
            raise InputError(
                "A variogram needs {low} to {high} bins, not {bins}.",
                low=MIN_BINS,
                high=MAX_BINS,
                bins=self.bins,
            )
        cutoff = self.max_distance_km
        if cutoff is not None and not (math.isfinite(cutoff) and 0 < cutoff <= MAX_DISTANCE_KM):
            raise InputError(
                "The cut-off must lie above 0 and at most at {high:,} km, not at {cutoff}.",
                high=MAX_DISTANCE_KM,
                cutoff=cutoff,
            )
        if self.weighting not in WEIGHTINGS:
            raise InputError(
                "'{weighting}' is no weighting of bins. Choose 'none' or 'pairs'.",
                weighting=self.weighting,
            )
        return replace(super().resolve(dataset), weights=weights.check(dataset, self.weights))
