"""The chance that two people a given distance apart land in the same tile."""

from functools import cache

import numpy as np
import pandas as pd

from covdash.data.contacts.pings import TILE_M

# The length of a GPS position's error, as Rüdiger et al. take it from the FAA's report of 2017.
GPS_ERROR_MEAN_M, GPS_ERROR_SD_M = 0.95, 1.05
_DRAWS = 20_000


@cache
def detection_curve() -> pd.DataFrame:
    """By ``distance_m``: the chance with ``exact`` positions, and ``with_gps_error``.

    Directions and errors are simulated. The grid's placement needs no draw: an offset (dx, dy)
    stays within one tile with the chance (1 - |dx| / tile) * (1 - |dy| / tile).
    """
    rng = np.random.default_rng(0)
    direction, first, second = np.exp(2j * np.pi * rng.random((3, _DRAWS)))
    # The source gives only a mean and a deviation; a gamma has those and is never negative.
    shape = (GPS_ERROR_MEAN_M / GPS_ERROR_SD_M) ** 2
    lengths = rng.gamma(shape, GPS_ERROR_MEAN_M / shape, (2, _DRAWS))
    error = lengths[0] * first - lengths[1] * second

    def chance(offset: np.ndarray) -> float:
        east, north = (np.maximum(0, 1 - abs(part) / TILE_M) for part in (offset.real, offset.imag))
        return float(np.mean(east * north))

    distances = np.arange(0, 12.5, 0.5)
    return pd.DataFrame(
        {
            "distance_m": distances,
            "exact": [chance(distance * direction) for distance in distances],
            "with_gps_error": [chance(distance * direction + error) for distance in distances],
        }
    )
