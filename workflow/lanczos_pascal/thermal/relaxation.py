"""Kubo's relaxation function, as thermal levels on top of the spectrum at infinite temperature.

The resolvent of a spectrum is the continued fraction 1/(z - a_0 - b_1²/(z - a_1 - …)). Its deep
levels hardly depend on the temperature. So the first ones are taken off, the rest is stretched as
the last of them are, and they are put back as the temperature has changed them.

That is done above the real axis. The curve up to a time then depends only on the given curve up to
that time, times the stretch.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts1, chebvander
from scipy import fft
from scipy.special import erfc

from lanczos_pascal.thermal.levels import Levels

_DAMPING = 3.0
"""The height above the axis, times the last time."""
_PERIOD = 8
"""Of the transform from there, over the last time."""
_FADING_STEEPNESS = 10
_FADING_LINES = 70
"""Curves fade out between the last time and twice that, which widens them by so many lines."""
_NODES = np.arange(-7, 9)
_REFINEMENT = 4
"""So many nodes on a grid so much finer leave an error of 1e-11 at that height."""
_LEAST_SQUARE = 1e-12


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


class Grid:
    """The frequencies ±(k + 1/2) π/2T, whose lines can hold any curve up to the time T.

    Arrays of weights on it ascend in frequency.
    """

    def __init__(self, t_max: float, highest: float) -> None:
        self.t_max = t_max
        self.count = fft.next_fast_len(math.ceil(2 * highest * t_max / math.pi) + _FADING_LINES)
        self.frequencies = (np.arange(-self.count, self.count) + 0.5) * math.pi / (2 * t_max)
        self.times = np.arange(self.count) * 2 * t_max / self.count

    def weights_of(self, curve: np.ndarray) -> np.ndarray:
        """Those of curves Σ weight · exp(iωt), which are given at `times` along the last axis."""
        fading = erfc(_FADING_STEEPNESS * (self.times / self.t_max - 1.5)) / 2
        fading[0] /= 2
        turned = curve * fading * np.exp(-1j * self.frequencies[0] * self.times)
        return np.asarray(fft.fft(turned, 2 * self.count).real / self.count)

    def curves_of(self, weights: np.ndarray) -> np.ndarray:
        """The inverse, but for the fading."""
        sums = fft.ifft(weights, norm="forward")[..., : self.count]
        return np.asarray(sums * np.exp(1j * self.frequencies[0] * self.times))

    def curve_of(self, spectrum: Spectrum) -> np.ndarray:
        """That of a few lines."""
        return np.exp(1j * np.outer(self.times, spectrum.frequencies)) @ spectrum.weights


def relaxation(given: Spectrum, hot: Levels, warm: Levels, grid: Grid) -> np.ndarray:
    """The curve at the grid's times, with the levels of `given` changed as `hot` is to `warm`."""
    own = given.levels(len(warm.b))
    hot, warm = hot.first(len(own.b)), warm.first(len(own.b))
    ratios = warm.b / hot.b
    new = Levels(own.a + warm.a - hot.a, own.b * ratios)
    stretch, centre, new_centre = 1.0, 0.0, 0.0
    if len(ratios):
        stretch = math.exp(np.log(ratios[1:][-2:]).mean()) if len(ratios) > 1 else 1.0
        centre, new_centre = own.a[-2:].mean(), new.a[-2:].mean()

    count = _PERIOD * grid.count // 2
    step, height = 2 * math.pi / (_PERIOD * grid.t_max), _DAMPING / grid.t_max
    z = (np.arange(count) - count // 2) * step + 1j * height
    before = centre + (z - new_centre) / stretch
    rest = given.resolvent(before)
    for a, b in zip(*own, strict=True):
        rest = (before - a - 1 / rest) / b**2
    rest /= stretch
    for a, b in zip(new.a[::-1], new.b[::-1], strict=True):
        rest = 1 / (z - a - b**2 * rest)

    # A few lines with the same moments take away the slow tails of the Lorentzians.
    few = Spectrum(*Levels(np.append(new.a, new_centre), new.b).lines())
    density = (
        -(rest - (1 / np.subtract.outer(z, few.frequencies)) @ few.weights).imag * step / math.pi
    )
    sums = fft.ifft(density, norm="forward")[: grid.count]
    return np.asarray(grid.curve_of(few) + sums * np.exp((height + 1j * z[0].real) * grid.times))
