"""What conservation laws say about C(t) at late times, as a change of the list."""

import numpy as np

from lanczos_pascal.runtime.errors import UserError

_ROUNDING = 1e-6
_STAGGERING_IN_2D = 0.15
"""A tail 1/t gives a staggering that falls only like 1/(x ln x). This c stands in for it."""


def staggering(dimension: float) -> float:
    """The c of the staggering c/x that a tail t^(-d/2) causes: (2 - d)/4 for d well below 2.

    >>> [staggering(d) for d in (0, 1, 2, 3)]
    [0.0, 0.25, 0.15, 0.0]
    """
    if not dimension:
        return 0.0
    return max((2 - dimension) / 4, _STAGGERING_IN_2D * min(1, 3 - dimension))


def without_plateau(b: np.ndarray, plateau: float) -> np.ndarray:
    """The coefficients of (C(t) - plateau) / (1 - plateau), as far as they are determined.

    >>> without_plateau(np.array([1.0, 1.0]), 0.5) ** 2  # cos²(t/√2) leaves cos(√2 t)
    array([2.])
    """
    if not plateau:
        return b
    squares, new = b**2, [b[0] ** 2 / (1 - plateau)]
    with np.errstate(over="ignore"):
        most = 1 / (1 + np.cumprod(squares[: len(b) - 1 : 2] / squares[1::2]).sum())
    if plateau > most * (1 + _ROUNDING):
        raise UserError(
            f"these coefficients allow a plateau of at most {most:.4g}, not {plateau:.4g}. "
            "Give a lower one, or none."
        )
    for k in range(1, len(b)):
        both = squares[k - 1] + squares[k]
        value = both - new[-1] if k % 2 else squares[k - 1] * (squares[k] / new[-1])
        if k % 2 and value < 1e-9 * both:  # near the largest plateau, rounding grows quickly
            break
        new.append(value)
    return np.sqrt(new)


def is_slow_tail(dimension: float) -> bool:
    """Whether a tail t^(-dimension/2) makes the area, and the spectrum at ω = 0, infinite."""
    return 0 < dimension <= 2
