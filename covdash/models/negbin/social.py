"""Districts' positions in a plane where distance means few friendships (the paper's Annex A)."""

import numpy as np
from scipy.linalg import eigh, orthogonal_procrustes

from covdash.data.dataset import Dataset
from covdash.data.regions import positions


def social_coordinates(dataset: Dataset, geographic: np.ndarray | None) -> np.ndarray:
    """As (districts, 2), turned and scaled to resemble ``geographic``. NaN without any link."""
    table, ids = dataset.table("connectedness"), dataset.regions.ids("district")
    origin, destination = positions(table["origin"], ids), positions(table["destination"], ids)
    values = table["value"].to_numpy(float)
    known = (origin >= 0) & (destination >= 0) & (origin != destination) & (values > 0)
    ties = np.zeros((len(ids), len(ids)))
    ties[origin[known], destination[known]] = values[known]
    ties = np.maximum(ties, ties.T)
    linked = ties.any(axis=1)
    coordinates = np.full((len(ids), 2), np.nan)
    if linked.sum() < 3:
        return coordinates

    # A pair that is not listed counts as the least connected one.
    weakest = values[known].min()
    distances = weakest / ties[np.ix_(linked, linked)].clip(min=weakest)
    np.fill_diagonal(distances, 0)
    distances += cailliez_constant(distances)
    np.fill_diagonal(distances, 0)
    coordinates[linked] = classical_scaling(distances)
    return coordinates if geographic is None else procrustes(coordinates, geographic)


def cailliez_constant(distances: np.ndarray) -> float:
    """The least constant that makes distances Euclidean when it is added to each (Cailliez 1983).

    They are Euclidean once ``B(d^2) + 2 c B(d) + c^2 J / 2`` has no negative eigenvalue, where
    ``B`` centres twice and halves. Each round moves ``c`` to where the worst direction turns
    positive, which is far quicker than Cailliez's unsymmetric eigenproblem of twice the size.
    """
    squared, plain = _centred(distances**2), _centred(distances)
    centring = np.eye(len(distances)) - 1 / len(distances)
    constant, size = 0.0, distances.max()
    for _ in range(50):
        products = squared + 2 * constant * plain + constant**2 / 2 * centring
        values, vectors = eigh(products, subset_by_index=(0, 0), check_finite=False)
        if values[0] > -1e-9 * size**2:
            break
        worst = vectors[:, 0]
        linear, fixed = worst @ plain @ worst, worst @ squared @ worst
        step = -2 * linear + np.sqrt(4 * linear**2 - 2 * fixed) - constant
        constant += step
        if step < 1e-4 * constant:  # The error left is about the square of this.
            break
    return float(constant)


def classical_scaling(distances: np.ndarray) -> np.ndarray:
    """The two leading principal coordinates."""
    last = len(distances) - 1
    values, vectors = eigh(_centred(distances**2), subset_by_index=(last - 1, last))
    return (vectors * np.sqrt(values.clip(min=0)))[:, ::-1]


def procrustes(points: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Move, turn, mirror and scale points to lie as close to ``target`` as they can."""
    both = np.isfinite(points + target).all(axis=1)
    if both.sum() < 3:
        return points
    centred, centre = points - points[both].mean(axis=0), target[both].mean(axis=0)
    rotation, overlap = orthogonal_procrustes(centred[both], target[both] - centre)
    return centred @ rotation * overlap / (centred[both] ** 2).sum() + centre


def _centred(matrix: np.ndarray) -> np.ndarray:
    means = matrix.mean(axis=0)
    return -(matrix - means - means[:, None] + means.mean()) / 2
