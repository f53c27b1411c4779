"""``log det(I - rho W)``, the Jacobian term of the spatial-lag likelihood."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from covdash.spatial.weights import Weights

LogDeterminant = Callable[[float], float]

# Up to this many regions, all eigenvalues cost less than a few sparse factorisations.
_SMALL = 600


def log_determinant(weights: Weights) -> LogDeterminant:
    """A function of rho, for -1 < rho < 1. A large sparse matrix is never made dense."""
    if len(weights) <= _SMALL or weights.is_dense:
        return by_eigenvalues(weights)
    return by_factorisation(weights)


def by_eigenvalues(weights: Weights) -> LogDeterminant:
    """The sum of ``log |1 - rho * eigenvalue|`` (Ord 1975)."""
    raw = weights.raw
    if abs(raw - raw.T).max() <= 1e-12 * raw.max():
        # Standardised symmetric links are similar to a symmetric matrix.
        totals = raw.sum(axis=1)
        scale = 1 / np.sqrt(np.where(totals > 0, totals, 1))
        symmetric = raw.toarray()
        symmetric *= scale
        symmetric *= scale[:, None]
        eigenvalues = np.linalg.eigvalsh(symmetric)
    else:
        eigenvalues = np.linalg.eigvals(weights.matrix.toarray())
    return lambda rho: float(np.log(np.abs(1 - rho * eigenvalues)).sum())


def by_factorisation(weights: Weights) -> LogDeterminant:
    """From the diagonal of a sparse LU factorisation, one for each rho."""
    from scipy.sparse.linalg import splu

    identity, matrix = sparse.eye_array(len(weights), format="csc"), weights.matrix.tocsc()

    def evaluate(rho: float) -> float:
        # Diagonally dominant, so it needs no pivoting and can keep the sparsest order.
        factors = splu(
            identity - rho * matrix,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        return float(np.log(np.abs(factors.U.diagonal())).sum())

    return evaluate
