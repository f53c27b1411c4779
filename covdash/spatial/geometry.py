"""A dataset's shapes on a plane, in kilometres."""

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from covdash.data.dataset import Dataset


def projection(dataset: Dataset) -> CRS:
    """The dataset's projection in metres, or an equal-area one centred on its shapes."""

    def choose() -> CRS:
        if dataset.meta.crs:
            return CRS(dataset.meta.crs)
        west, south, east, north = shapely.total_bounds(shapes_degrees(dataset).to_numpy())
        return CRS(proj="laea", lon_0=(west + east) / 2, lat_0=(south + north) / 2, datum="WGS84")

    return dataset.prepared("projection", choose)


def shapes_degrees(dataset: Dataset, level: str | None = None) -> pd.Series:
    """Shapely geometries in longitude and latitude, by id. Regions without one are absent."""
    level = level or dataset.regions.finest

    def build() -> pd.Series:
        if level == dataset.regions.finest:
            table = dataset.table("shapes")
            geometries = shapely.from_wkb(table["geometry"].to_numpy())
            valid = shapely.make_valid(geometries, method="structure", keep_collapsed=False)
            return pd.Series(valid, pd.Index(table["region"].astype(str), name="id")).sort_index()
        finest = shapes_degrees(dataset)
        groups = finest.groupby(dataset.regions.parents(level).reindex(finest.index))
        return groups.agg(lambda parts: shapely.union_all(parts.to_numpy())).rename_axis("id")

    return dataset.prepared(("shapes_degrees", level), build)


def shapes_km(dataset: Dataset, level: str | None = None) -> pd.Series:
    """Projected shapely geometries by id."""
    level = level or dataset.regions.finest

    def build() -> pd.Series:
        degrees = shapes_degrees(dataset, level)
        to_metres = Transformer.from_crs(4326, projection(dataset), always_xy=True)
        projected = shapely.transform(
            degrees.to_numpy(), lambda xy: np.column_stack(to_metres.transform(*xy.T)) / 1000
        )
        return pd.Series(projected, degrees.index)

    return dataset.prepared(("shapes_km", level), build)


def centroids_km(dataset: Dataset, level: str | None = None) -> pd.DataFrame:
    """The columns ``east_km`` and ``north_km``, by id."""
    level = level or dataset.regions.finest

    def build() -> pd.DataFrame:
        shapes = shapes_km(dataset, level)
        points = shapely.get_coordinates(shapely.centroid(shapes.to_numpy()))
        return pd.DataFrame(points, shapes.index, ["east_km", "north_km"])

    return dataset.prepared(("centroids_km", level), build)
