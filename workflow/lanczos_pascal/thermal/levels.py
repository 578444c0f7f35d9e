"""From the moments of Kubo's relaxation function to its first Lanczos coefficients."""

import math

import numpy as np
from scipy import linalg
from scipy.special import bernoulli, factorial

from lanczos_pascal.signal.continued_fractions import Levels

_CLOSED_BELOW = 1e-9
"""Of b² over the second moment."""


_NEXT_STEP = 2
"""The next of those steps is taken to be at most this many times what their trend says."""


def levels_of(moments: np.ndarray) -> Levels:
    """By Chebyshev's algorithm, from the moments 0 to 2N. It ends where a b² is not positive.

    >>> levels_of(np.array([1.0, 0, 1, 0, 3])).b ** 2  # a Gaussian
    array([1., 2.])
    """
    a, squares = [], list[float]()
    before, now, shift = np.zeros(len(moments)), moments / moments[0], 0.0
    for n in range(len(moments) // 2):
        a.append(now[n + 1] / now[n] - shift)
        shift += a[-1]
        after = now[1:] - a[-1] * now[:-1] - (squares[-1] if n else 0) * before[: len(now) - 1]
        square = after[n + 1] / now[n]
        if not square > _CLOSED_BELOW * moments[2] / moments[0]:
            break
        squares.append(square)
        before, now = now, after
    return Levels(np.array(a), np.sqrt(squares))


def quantum_excess(moments: np.ndarray, beta: float) -> tuple[float, float]:
    """The symmetrised equal-time correlation less Kubo's, and its error, from moments 2, 4, ….

    That is the integral of (x coth x - 1) over Kubo's spectrum, with x = βω/2. Its series is one of
    Stieltjes, so the successive continued fractions lie on either side of it.
    """
    orders = 2 * np.arange(1, len(moments) + 1)
    terms = abs(bernoulli(orders[-1])[orders]) / factorial(orders) * beta**orders * moments
    if not terms[0] > 0:
        return 0.0, abs(float(terms[0]))
    found, partials = [0.0, float(terms[0])], []
    series = terms / terms[0] * (-1.0) ** np.arange(len(terms))
    while len(series) > 1:
        inverse = linalg.solve_triangular(
            linalg.toeplitz(series, np.zeros(len(series))), np.eye(len(series))[0], lower=True
        )
        if not inverse[1] > 0:
            break
        partials.append(inverse[1])
        series, fraction = inverse[1:] / inverse[1], 1.0
        for partial in reversed(partials):
            fraction = 1 + partial / fraction
        found.append(float(terms[0] / fraction))
    step = abs(found[-1] - found[-2])
    return found[-1], step * min(1, _NEXT_STEP * math.sqrt(step / found[1]))
