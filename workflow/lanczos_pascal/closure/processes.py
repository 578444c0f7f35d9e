"""Gaussian processes with a known envelope: their covariance, and draws from them."""

from typing import Any, NamedTuple

import numpy as np

_WAVES = 12
"""A draw is a sum of this many waves."""
_MATERN_FREEDOM = 3
_GAUSSIAN_FREEDOM = 1e6
"""The spectrum of either kernel is Student's distribution, with these degrees of freedom."""
_LEAST_EXPONENT = -40
"""Smaller correlations would be denormal numbers, which are slow."""


class Process(NamedTuple):
    """envelope · f(place), for a stationary f. Arrays have one row for each draw of the scales.

    With d the distance of two places and z = √3 d/length, the correlation of f is Matérn's
    (1 + z) exp(-z), or exp(-z²/6) if it is `smooth`. A frequency ω multiplies it by cos(ωd).
    """

    envelope: np.ndarray
    place: np.ndarray
    length: Any
    frequency: Any = None
    smooth: bool = False

    def covariance(self, known: int) -> np.ndarray:
        """Between all its places and the first `known` of them."""
        distance = abs(np.subtract.outer(self.place, self.place[:known]))
        z = distance * (3**0.5 / self.length[:, :, None])
        if self.smooth:
            correlation = np.exp(np.maximum(z * z / -6, _LEAST_EXPONENT))
        else:
            correlation = (1 + z) * np.exp(-z)
        if self.frequency is None:
            factors = self.envelope[:, :, None]
        else:
            phases = self.frequency * self.place
            factors = np.stack([self.envelope * np.cos(phases), self.envelope * np.sin(phases)], 2)
        return np.asarray(correlation * (factors @ factors[:, :known].mT))

    def free_draw(self, rng: np.random.Generator) -> np.ndarray:
        """A sum of waves with frequencies from the spectrum of f has the covariance of f."""
        shape = (len(self.envelope), _WAVES, 1)
        freedom = _GAUSSIAN_FREEDOM if self.smooth else _MATERN_FREEDOM
        frequencies = rng.standard_t(freedom, shape) / self.length[:, :, None]
        if self.frequency is not None:
            frequencies += self.frequency[:, :, None]
        waves = np.cos(frequencies * self.place + rng.uniform(0, 2 * np.pi, shape))
        total = (rng.standard_normal(shape) * waves).sum(axis=1)
        return self.envelope * total * (2 / _WAVES) ** 0.5
