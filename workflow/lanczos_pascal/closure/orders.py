"""The order at which a Pascal closure at the end of the list, R = N - D, has settled."""

import math
from functools import cache

import numpy as np

from lanczos_pascal.closure.pascal import arrival_time, is_stable, pascal_matrix, solve

FEWEST = 8
_HIGHEST_ORDER = 20
_FIRST_ORDERS = (3, 2)
_LARGEST_CHANGE = 0.05
"""The series starts at the first of those orders whose successor changes the curve by less."""
_SHRINKING = 0.7
"""It goes on while each change is at most this share of the last."""
_ROUNDING = 1e-11
_LARGEST_VALUE = 1.001
_SHORTER_BY = 4
"""The neighbours of a closure include lists that lack up to this many coefficients."""
_STEPS_PER_DOUBLING = 32
_MOST_DOUBLINGS = 40
_DECAY_TIMES = 12


def settled_order(b: np.ndarray) -> int | None:
    """The orders form an asymptotic series, which is followed while its terms shrink clearly.

    >>> settled_order(np.arange(1.0, 13)), settled_order(np.array([1.0, 9.0] * 6))
    (6, None)
    """
    if len(b) < FEWEST:
        return None
    times = _decay_times(b)

    @cache
    def curve(order: int) -> np.ndarray | None:
        matrix = pascal_matrix(b, len(b) - order, order)
        psi = solve(matrix, times)[0] if is_stable(matrix) else None
        # No correlation function exceeds 1, so a transient that does is an instability too.
        return psi if psi is not None and abs(psi).max() < _LARGEST_VALUE else None

    def change(order: int) -> float:
        lower, higher = curve(order), curve(order + 1)
        return math.inf if lower is None or higher is None else float(abs(higher - lower).max())

    D = next((order for order in _FIRST_ORDERS if change(order) < _LARGEST_CHANGE), None)
    while D and min(_HIGHEST_ORDER, len(b) // 2) > D:
        if not _ROUNDING < change(D + 1) < _SHRINKING * change(D):
            break
        D += 1
    return D


def neighbours(b: np.ndarray, D: int) -> list[np.ndarray]:
    """S at the next two orders and for shorter lists, where it is stable."""
    shorter = range(max(D + 1, len(b) - _SHORTER_BY), len(b))
    choices = [(len(b), D + 1), (len(b), D + 2), *((n, D) for n in shorter)]
    matrices = (pascal_matrix(b, n - order, order) for n, order in choices if n >= order)
    return [matrix for matrix in matrices if is_stable(matrix)]


def _decay_times(b: np.ndarray) -> np.ndarray:
    """A grid whose step doubles until the first-order curve, always stable, has died away."""
    slowest = -np.linalg.eigvals(pascal_matrix(b, len(b) - 1, 1)).real.max()
    step = arrival_time(b) / _STEPS_PER_DOUBLING
    pieces = [np.arange(2 * _STEPS_PER_DOUBLING + 1) * step]
    end = 2 * _STEPS_PER_DOUBLING * step
    while end * slowest < _DECAY_TIMES and len(pieces) < _MOST_DOUBLINGS:
        step *= 2
        pieces.append(end + step * np.arange(1, _STEPS_PER_DOUBLING + 1))
        end *= 2
    return np.concatenate(pieces)
