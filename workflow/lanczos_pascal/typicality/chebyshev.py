"""exp(-iHt) as a series of Chebyshev polynomials, for several times in one recursion."""

from collections.abc import Sequence

import numpy as np
from scipy.special import jv

from lanczos_pascal.typicality.operators import Operator

TOLERANCE = 1e-7


def series(bounds: tuple[float, float], time: float, tolerance: float = TOLERANCE) -> np.ndarray:
    """The c_k in exp(-iHt) = exp(-ibt) Σ c_k T_k((H - b)/a), for a spectrum within b ± a."""
    angle = time * (bounds[1] - bounds[0]) / 2
    k = np.arange(int(angle + 15 * angle ** (1 / 3)) + 20)
    bessel = jv(k, angle) * np.where(k, 2, 1)
    count = (np.flatnonzero(abs(bessel) > tolerance)[-1] | 1) + 1  # even: terms are used in pairs
    return (bessel * np.array([1, -1j, -1, 1j])[k % 4])[:count]


def propagate(
    hamiltonian: Operator,
    bounds: tuple[float, float],
    state: np.ndarray,
    spare: np.ndarray,
    times: Sequence[float],
    outputs: Sequence[np.ndarray],
    tolerance: float = TOLERANCE,
) -> None:
    """outputs[m] ← exp(-i(H - b) times[m]) state, where b is the middle of the bounds.

    `state` and `spare` are overwritten. A step sees two successive polynomials, so the outputs
    are touched on every other step only.
    """
    half_width, middle = (bounds[1] - bounds[0]) / 2, (bounds[1] + bounds[0]) / 2
    coefficients = [series(bounds, time, tolerance) for time in times]
    x, y = state, spare
    for k in range(1, max(map(len, coefficients))):
        scale, keep = (1 / half_width, 0.0) if k == 1 else (2 / half_width, -1.0)
        due = [m for m, c in enumerate(coefficients) if k % 2 and k < len(c)]
        weights = [coefficients[m][k - 1 : k + 1] for m in due]
        targets = [outputs[m] for m in due]
        hamiltonian.apply(x, y, (scale, -middle * scale, keep), targets, weights, fresh=k == 1)
        x, y = y, x
