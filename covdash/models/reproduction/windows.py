"""Sums over windows of time. Arrays have time on their first axis."""

import numpy as np


def window_sum(values: np.ndarray, first: int, last: int) -> np.ndarray:
    """For each step t, the sum over ``t + first`` to ``t + last``.

    NaN where that reaches outside the array or holds a NaN.
    """
    total = shifted(values, first)
    for offset in range(first + 1, last + 1):
        total += shifted(values, offset)
    return total


def shifted(values: np.ndarray, offset: int, fill: float = np.nan) -> np.ndarray:
    """For each step t, the value at ``t + offset``."""
    moved = np.full(values.shape, fill, dtype=float)
    size = max(0, len(values) - abs(offset))
    if offset >= 0:
        moved[:size] = values[offset : offset + size]
    else:
        moved[len(values) - size :] = values[:size]
    return moved


def trailing_sum(values: np.ndarray, steps: int) -> np.ndarray:
    """The sum over the last ``steps`` steps, or as many as there are. NaN counts as zero."""
    running = np.nancumsum(values, axis=0)
    return running - shifted(running, -steps, fill=0)


def quotient(above: np.ndarray, below: np.ndarray, otherwise: float = np.nan) -> np.ndarray:
    """``above / below`` where ``below`` is positive."""
    result = np.full(np.broadcast_shapes(np.shape(above), np.shape(below)), float(otherwise))
    return np.divide(above, below, out=result, where=np.asarray(below) > 0)
