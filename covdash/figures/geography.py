"""A level's outlines as SVG paths, which the browser fetches once and keeps."""

import json
from collections.abc import Iterable

import numpy as np
import shapely

from covdash import __version__
from covdash.data.dataset import Dataset
from covdash.data.store import BUILT_IN
from covdash.i18n import current_language, translate
from covdash.spatial import outlines

# Coordinates are whole steps of this many across the country, with y pointing down.
_GRID = 10_000


def geography_url(dataset: Dataset) -> str:
    """The folder of a dataset's outlines. It changes with them, so they cache for good."""
    revision = f"{__version__}-{dataset.content_hash[:16]}"
    return f"/geography/{dataset.name}/{revision}/{current_language()}"


def region_names(dataset: Dataset, ids: Iterable[str]) -> list[str]:
    """Names for a reader. Those from the user's files stay as typed, except for the nation's."""
    regions, built_in = dataset.regions, dataset.name in BUILT_IN
    return [
        translate(regions.name(id_)) if built_in or id_ == regions.nation else regions.name(id_)
        for id_ in ids
    ]


def geography_json(dataset: Dataset, level: str) -> bytes:
    """Lists in the order of ``regions.ids(level)``. A region without a shape has nulls."""

    def build() -> bytes:
        step_km = outlines.span_km(dataset) / _GRID
        to_grid = np.array([1, -1]) / step_km
        ids = list(dataset.regions.ids(level))
        shapes = outlines.outlines(dataset, level)
        paths = {id_: _path(shapely.boundary(shape), to_grid) for id_, shape in shapes.items()}
        points = (outlines.label_points(dataset, level) * to_grid).round().astype(int)
        point_of = dict(zip(points.index, points.to_numpy().tolist(), strict=True))
        west, south, east, north = np.array(outlines.bounds_km(dataset)) / step_km
        content = {
            "stepKm": step_km,
            "bounds": [west, -north, east, -south],
            "ids": ids,
            "names": region_names(dataset, ids),
            "paths": [paths.get(id_) for id_ in ids],
            "points": [point_of.get(id_) for id_ in ids],
            "borders": _path(outlines.borders(dataset), to_grid),
        }
        return json.dumps(content, separators=(",", ":")).encode()

    return dataset.prepared(("geography_json", level, current_language()), build)


def _path(rings: shapely.Geometry, to_grid: np.ndarray) -> str:
    pieces = []
    for ring in shapely.get_parts(rings):
        points = (shapely.get_coordinates(ring)[:-1] * to_grid).round().astype(int)
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist()))
        pieces.append(f"M{points[0, 0]} {points[0, 1]}l{steps}z")
    return "".join(pieces).replace(" -", "-")
