"""A spectrum as lines, and as the levels of its resolvent 1/(z - a_0 - b_1²/(z - a_1 - …))."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts1, chebvander
from scipy import fft, linalg

_NODES = np.arange(-7, 9)
_REFINEMENT = 4
"""So many nodes on a grid so much finer leave an error of 1e-11 at that height."""
_LEAST_SQUARE = 1e-12


class Levels(NamedTuple):
    """The Jacobi matrix of a spectrum: a_0, a_1, … on its diagonal, and b_1, b_2, … beside it.

    It has as many of each. If it has one a more, it ends there.
    """

    a: np.ndarray
    b: np.ndarray

    @property
    def is_closed(self) -> bool:
        return len(self.a) > len(self.b)

    def first(self, count: int) -> "Levels":
        """So many levels."""
        return Levels(self.a[:count], self.b[:count])

    def lines(self) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies and weights of a closed one."""
        frequencies, states = linalg.eigh_tridiagonal(self.a, self.b)
        return frequencies, states[0] ** 2


class Spectrum(NamedTuple):
    """Lines at frequencies of either sign, whose weights add up to 1."""

    frequencies: np.ndarray
    weights: np.ndarray

    def levels(self, count: int) -> Levels:
        """By Stieltjes' recursion, up to so many."""
        a, b = [], [0.0]
        before, now = np.zeros(len(self.weights)), np.ones(len(self.weights))
        least = _LEAST_SQUARE * self.frequencies.max() ** 2
        for _ in range(count):
            centre = self.weights @ (self.frequencies * now**2)
            after = (self.frequencies - centre) * now - b[-1] * before
            if not (square := self.weights @ after**2) > least:
                break
            a.append(centre)
            b.append(math.sqrt(square))
            before, now = now, after / b[-1]
        return Levels(np.array(a), np.array(b[1:]))

    def resolvent(self, z: np.ndarray) -> np.ndarray:
        """Σ weight / (z - frequency), for z in even steps along a line above the real axis.

        Lagrange's interpolation moves the lines onto a finer grid of such steps, which keeps their
        first moments. The sum is then a convolution.

        >>> z = np.arange(-3, 3, 0.1) + 0.4j
        >>> line = Spectrum(np.array([0.123]), np.ones(1))
        >>> bool(abs(line.resolvent(z) - 1 / (z - 0.123)).max() < 1e-10)
        True
        """
        step = (z[-1] - z[0]).real / (len(z) - 1) / _REFINEMENT
        places = (self.frequencies - z[0].real) / step
        below = np.floor(places).astype(int)
        powers = chebvander(2 * (places - below) - 1, len(_NODES) - 1)
        shares = self.weights[:, None] * (powers @ _lagrange_basis())
        nodes = below[:, None] + _NODES
        weights = np.bincount((nodes - nodes.min()).ravel(), shares.ravel())
        gaps = np.arange(-nodes.max(), _REFINEMENT * (len(z) - 1) - nodes.min() + 1)
        kernel = 1 / (gaps * step + 1j * z[0].imag)
        size = fft.next_fast_len(len(kernel))
        sums = fft.ifft(fft.fft(kernel, size) * fft.fft(weights, size))
        return np.asarray(sums[len(weights) - 1 : len(kernel) : _REFINEMENT])


@cache
def _lagrange_basis() -> np.ndarray:
    """As [order, node]: the Chebyshev series, from 0 to 1, of the polynomial of each node."""
    points = chebpts1(len(_NODES))
    gaps = (points[:, None] + 1) / 2 - _NODES
    scales = (_NODES[:, None] - _NODES + np.eye(len(_NODES))).prod(axis=1)
    values = gaps.prod(axis=1, keepdims=True) / gaps / scales
    return np.asarray(chebfit(points, values, len(_NODES) - 1))
