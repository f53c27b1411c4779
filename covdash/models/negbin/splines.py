"""Low-rank thin-plate splines on a plane (Wood 2003)."""

from dataclasses import dataclass

import numpy as np

RANK = 30
MOST_KNOTS = 1000
FEWEST_POINTS = 15
PLANE = 2  # the first columns of a basis, which no penalty touches


@dataclass(frozen=True)
class ThinPlate:
    """A basis that sums to zero over its points, and whose bending energy is a ridge penalty."""

    origin: np.ndarray
    scale: float
    knots: np.ndarray
    loadings: np.ndarray
    means: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The ``rank - 1`` columns at (n, 2) points. A point without coordinates gets zeros."""
        scaled = (points - self.origin) / self.scale
        columns = np.hstack([scaled, _radial(scaled, self.knots) @ self.loadings])
        return np.nan_to_num(columns - self.means)


def thin_plate(points: np.ndarray) -> ThinPlate | None:
    """The basis for (n, 2) points, of rank 30 or a third of ``n``. None if they are too few."""
    points = points[np.isfinite(points).all(axis=1)]
    knots = np.unique(points, axis=0)
    if len(knots) < FEWEST_POINTS:
        return None
    rank = min(RANK, len(knots) // 3)
    if len(knots) > MOST_KNOTS:
        knots = np.random.default_rng(0).choice(knots, MOST_KNOTS, replace=False)
    origin = points.mean(axis=0)
    scale = float(np.sqrt(points.var(axis=0).mean()))
    scaled, knots = (points - origin) / scale, (knots - origin) / scale

    values, vectors = np.linalg.eigh(_radial(knots, knots))
    leading = np.argsort(-np.abs(values))[:rank]
    values, vectors = values[leading], vectors[:, leading]
    plane = np.column_stack([np.ones(len(knots)), knots])
    free = np.linalg.qr(vectors.T @ plane, mode="complete")[0][:, 3:]
    energies, axes = np.linalg.eigh(free.T @ (values[:, None] * free))
    loadings = vectors @ free @ axes / np.sqrt(energies.clip(min=1e-10 * energies.max()))
    means = np.hstack([scaled, _radial(scaled, knots) @ loadings]).mean(axis=0)
    return ThinPlate(origin, scale, knots, loadings, means)


def _radial(points: np.ndarray, knots: np.ndarray) -> np.ndarray:
    """``r^2 log r`` between points and knots."""
    squared = (points[:, :1] - knots[:, 0]) ** 2 + (points[:, 1:] - knots[:, 1]) ** 2
    return squared * np.log(np.maximum(squared, 1e-300)) / 2
