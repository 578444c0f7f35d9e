"""A curve as a sum of oscillations, which can be read at any time within its window."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

_MOST_AT_ONCE = 1 << 20
_POINTS_PER_RADIAN = 3
_LEAST_POINTS = 200
_MOST_POINTS = 4000


class Lines(NamedTuple):
    """C(t) = Re Σ_k weights[k, lane] · exp(-i · frequencies[k] · t).

    The weights of an autocorrelation are real, so it is a sum of cosines.
    """

    frequencies: np.ndarray
    weights: np.ndarray

    def curves(self, times: np.ndarray) -> np.ndarray:
        """C(t), with one row for each lane."""
        return self._summed(self.weights, times)

    def integrals(self, times: np.ndarray) -> np.ndarray:
        """∫ C from 0 to t of an autocorrelation, for each lane. No line has the frequency 0."""
        return self._summed(1j * self.weights / self.frequencies[:, None], times)

    def slope(self, times: np.ndarray) -> np.ndarray:
        """-C'(t) of the first lane."""
        return self._summed(1j * self.weights[:, :1] * self.frequencies[:, None], times)[0]

    def _summed(self, weights: np.ndarray, times: np.ndarray) -> np.ndarray:
        total = np.zeros((weights.shape[1], len(times)))
        step = max(1, _MOST_AT_ONCE // len(weights))
        for wave, factors in ((np.cos, weights.real), (np.sin, weights.imag)):
            if factors.any():
                for first in range(0, len(times), step):
                    waves = wave(np.outer(times[first : first + step], self.frequencies))
                    # Unlike BLAS, einsum adds in the same order on any number of threads.
                    total[:, first : first + step] += np.einsum("kl,tk->lt", factors, waves)
        return total


def resolving_times(t_max: float, frequency: float) -> np.ndarray:
    """Even times up to t_max, on which a curve of about this frequency can be judged."""
    count = np.clip(_POINTS_PER_RADIAN * frequency * t_max, _LEAST_POINTS, _MOST_POINTS)
    return np.linspace(0, t_max, int(count) + 1)


def from_moments(moments: np.ndarray, scale: float) -> Lines:
    """C(t) = Σ_j moments[j] · (J_2j + J_(2j+2))(scale · t), normalised to C(0) = 1.

    The Bessel functions are (4/π) ∫ cos((2j + 1)θ) cos(θ) cos(scale · t · sin θ) dθ from 0 to π/2.
    The midpoint rule turns that into a cosine transform, and is exact while the series is.

    >>> lines = from_moments(np.eye(20)[:, :1], scale=2.0)  # J_0 + J_2 = 2 J_1(x)/x
    >>> lines.curves(np.array([1.0])).round(6).item()
    0.576725
    """
    angles = _midpoints(len(moments))
    weights = fft.dct(moments, type=4, axis=0) * np.cos(angles)[:, None]
    return Lines(scale * np.sin(angles), weights / weights.sum(axis=0))


def from_all_moments(moments: np.ndarray, scale: float) -> Lines:
    """Σ_n moments[n] · (J_n + J_(n+2))(scale · t), for an even number of moments.

    The odd orders, n = 2j + 1, are (4/π) ∫ sin((2j + 2)θ) cos(θ) sin(scale · t · sin θ) dθ.

    >>> lines = from_all_moments(np.eye(40)[:, 1:2], scale=2.0)  # J_1 + J_3 = 4 J_2(x)/x
    >>> lines.curves(np.array([1.0])).round(6).item()
    0.705668
    """
    even, odd = moments[0::2], moments[1::2]
    angles = _midpoints(len(even))
    transforms = fft.dct(even, type=4, axis=0) + 1j * fft.dst(odd, type=3, axis=0)
    return Lines(scale * np.sin(angles), transforms * np.cos(angles)[:, None] / len(even))


def _midpoints(count: int) -> np.ndarray:
    """Of equal parts of the angles from 0 to π/2."""
    return (np.arange(count) + 0.5) * np.pi / (2 * count)


def mean_lines(curves: Sequence[Lines]) -> Lines:
    """The mean of some curves, with its lines in the order of their frequencies."""
    frequencies, weights = map(np.concatenate, zip(*curves, strict=True))
    order = np.argsort(frequencies)
    return Lines(frequencies[order], weights[order] / len(curves))
