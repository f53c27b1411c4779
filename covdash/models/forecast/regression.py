"""The negative binomial member: the Drivers model's lagged rates, refitted on the last weeks.

    log E y_it = log size_i + week_t + b . (own rate, earlier rate, neighbours' rate, size)

Rates are relative to the nation's, and all four terms are logarithms. Mobility is left out, as it
is not known ahead.
"""

import numpy as np

from covdash.models.forecast.members import recent_week
from covdash.models.history import History

# The coefficients of a dataset too short or too small to have its own, and their precision.
USUAL, _PRECISION = np.array([0.75, 0.07, 0.18, 0.0]), 300.0
_WEEKS = 4
# The variance is `_SCATTER * mean * (1 + mean / SHAPE)`.
_SCATTER, SHAPE = 3.0, 60.0


def negbin(history: History, weeks: int) -> np.ndarray:
    sizes = history.sizes()
    (latest, earlier), *states = (
        (recent_week(past), past.weeks(4)[:-1].mean(axis=0))
        for past in (history, *history.pasts(_WEEKS))
    )
    slopes = USUAL
    if states:
        terms = np.array([_terms(history, sizes, *state) for state in states])
        slopes = fit_slopes(history.weeks(len(states))[::-1], terms, sizes)
    total, path = latest.sum() + 1, []
    for _ in range(weeks):
        coming = sizes * np.exp(_terms(history, sizes, latest, earlier) @ slopes)
        latest, earlier = coming * total / coming.sum(), (2 * earlier + latest) / 3
        path.append(latest)
    return np.array(path)


def fit_slopes(
    cases: np.ndarray, terms: np.ndarray, sizes: np.ndarray, precision: float = _PRECISION
) -> np.ndarray:
    """Fisher scoring, with the week effects profiled out. ``terms`` is weeks x regions x 4."""
    slopes, level = USUAL, cases.sum(axis=1, keepdims=True) + 1e-6
    for _ in range(6):
        shape = sizes * np.exp(terms @ slopes)
        damping = 1 / (1 + level * shape / SHAPE)
        level = ((cases * damping).sum(axis=1) / (shape * damping).sum(axis=1))[:, None] + 1e-6
        mean = level * shape
        damping = 1 / (_SCATTER * (1 + mean / SHAPE))
        weights = mean * damping
        centre = np.einsum("tn,tnp->tp", weights, terms) / weights.sum(axis=1, keepdims=True)
        centred = (terms - centre[:, None]).reshape(-1, len(USUAL))
        information = (centred.T * weights.ravel()) @ centred + precision * np.eye(len(USUAL))
        score = centred.T @ ((cases - mean) * damping).ravel() - precision * (slopes - USUAL)
        slopes = slopes + np.linalg.solve(information, score).clip(-0.5, 0.5)
    # Slopes that add up to more than 1 would blow any difference up, week after week.
    return np.append(slopes[:3] / max(1.0, slopes[:3].sum()), slopes[3])


def _terms(
    history: History, sizes: np.ndarray, latest: np.ndarray, earlier: np.ndarray
) -> np.ndarray:
    own, before = ((cases + 1) / (cases.sum() * sizes + 1) for cases in (latest, earlier))
    return np.log(np.column_stack([own, before, history.around(own, 1.0), sizes * len(sizes)]))
