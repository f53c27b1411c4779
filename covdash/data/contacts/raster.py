"""Which district a position lies in, for hundreds of millions of positions."""

import numpy as np
import pandas as pd
import shapely

_PIXEL_DEGREES = 0.002  # about 200 m from south to north
_FEWEST_PIXELS, _MOST_PIXELS = 2000, 6000  # along each side


class DistrictRaster:
    """The districts painted into an image. Number 0 is outside; the others follow ``ids``."""

    def __init__(self, shapes: pd.DataFrame, districts: pd.Series) -> None:
        """``shapes`` is the layer of that name, and ``districts`` maps its ids to districts."""
        from PIL import Image, ImageDraw

        numbers, self.ids = pd.factorize(shapes["region"].map(districts), sort=True)
        geometries = shapely.from_wkb(shapes["geometry"].to_numpy())
        bounds = shapely.total_bounds(geometries)
        extent = bounds[2:] - bounds[:2]
        inner = np.clip(extent / _PIXEL_DEGREES, _FEWEST_PIXELS, _MOST_PIXELS).astype(int)
        self._scale = inner / extent
        # An empty margin catches every position beyond the image.
        self._origin = bounds[:2] - 2 / self._scale
        image = Image.new("I", (int(inner[0]) + 5, int(inner[1]) + 5))
        pen = ImageDraw.Draw(image)
        parts, owner = shapely.get_parts(geometries, return_index=True)
        # Large outlines first, so that a city is painted into the hole left for it.
        for part in np.argsort(-shapely.area(shapely.envelope(parts))):
            for position, ring in enumerate(shapely.get_rings(parts[part])):
                pixels = (shapely.get_coordinates(ring) - self._origin) * self._scale
                colour = 0 if position else int(numbers[owner[part]]) + 1
                pen.polygon(pixels.ravel().tolist(), fill=colour)
        self._image = np.asarray(image).astype(np.uint16)

    def numbers(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        height, width = self._image.shape
        column = ((longitude - self._origin[0]) * self._scale[0]).clip(0, width - 1)
        row = ((latitude - self._origin[1]) * self._scale[1]).clip(0, height - 1)
        return self._image.ravel().take(row.astype(np.int64) * width + column.astype(np.int64))
