"""A curve as a sum of cosines, which can be read at any time within its window."""

from typing import NamedTuple

import numpy as np
from scipy import fft

_MOST_AT_ONCE = 1 << 20
_POINTS_PER_RADIAN = 3
_LEAST_POINTS = 200
_MOST_POINTS = 4000


class Lines(NamedTuple):
    """C(t) = Σ_k weights[k, lane] · cos(frequencies[k] · t)."""

    frequencies: np.ndarray
    weights: np.ndarray

    def curves(self, times: np.ndarray) -> np.ndarray:
        """C(t), with one row for each lane."""
        return self._summed(np.cos, self.weights, times)

    def integrals(self, times: np.ndarray) -> np.ndarray:
        """∫ C from 0 to t, with one row for each lane. No line lies at the frequency 0."""
        return self._summed(np.sin, self.weights / self.frequencies[:, None], times)

    def slope(self, times: np.ndarray) -> np.ndarray:
        """-C'(t) of the first lane."""
        return self._summed(np.sin, self.weights[:, :1] * self.frequencies[:, None], times)[0]

    def _summed(self, wave: np.ufunc, weights: np.ndarray, times: np.ndarray) -> np.ndarray:
        parts = np.array_split(times, 1 + len(times) * len(weights) // _MOST_AT_ONCE)
        # Unlike BLAS, einsum adds in the same order on any number of threads.
        return np.hstack(
            [
                np.einsum("kl,tk->lt", weights, wave(np.outer(part, self.frequencies)))
                for part in parts
            ]
        )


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
    angles = (np.arange(len(moments)) + 0.5) * np.pi / (2 * len(moments))
    weights = fft.dct(moments, type=4, axis=0) * np.cos(angles)[:, None]
    return Lines(scale * np.sin(angles), weights / weights.sum(axis=0))
