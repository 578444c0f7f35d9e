"""A correlation function as its spectral lines, and all that can be measured of it."""

from typing import NamedTuple

import numpy as np

DEGENERATE = 1e-9
NEGLIGIBLE = 1e-14


class Lines(NamedTuple):
    """⟨δO†(t) δO⟩ = Σ forward · exp(-iωt). `backward` is forward · exp(-βω)."""

    omega: np.ndarray
    forward: np.ndarray
    backward: np.ndarray

    @classmethod
    def of(cls, omega, forward, backward):
        columns = [own.ravel() for own in np.broadcast_arrays(omega, forward, backward)]
        is_kept = np.maximum(*map(abs, columns[1:])) > NEGLIGIBLE
        return cls(*(own[is_kept] for own in columns))

    @classmethod
    def joined(cls, parts):
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def times(self, factor):
        return Lines(self.omega, factor * self.forward, factor * self.backward)

    @property
    def equal_time(self):
        return self.forward.sum()

    @property
    def elastic(self):
        return self.forward[abs(self.omega) < DEGENERATE].sum()

    def less_elastic(self, weight):
        return Lines.joined([self, Lines(np.zeros(1), np.array([-weight]), np.array([-weight]))])

    def kubo(self, beta):
        """The weights of the relaxation function."""
        x = beta * self.omega
        is_small = abs(x) < 1e-4
        difference = (self.forward - self.backward) / np.where(is_small, 1, x)
        return np.where(is_small, (self.forward + self.backward) / 2, difference)

    def curve(self, times):
        return np.cos(np.outer(times, self.omega)) @ self.forward

    def smoothed(self, omega, step, beta):
        """The symmetrised spectrum under Bohman's window, and then with detailed balance."""
        ratios = 2 * np.subtract.outer(omega, self.omega) / step
        kernel = np.pi / step * (np.sinc((ratios - 1) / 2) + np.sinc((ratios + 1) / 2)) ** 2
        return (1 + np.tanh(beta * omega / 2)) * (kernel @ (self.forward + self.backward)) / 2

    def measured(self, omega, full_width):
        """By a Gaussian instrument."""
        sigma = full_width / np.sqrt(8 * np.log(2))
        kernel = np.exp(-((np.subtract.outer(omega, self.omega) / sigma) ** 2) / 2)
        return np.sqrt(2 * np.pi) / sigma * kernel @ self.forward

    def coefficients(self, count):
        """The b_n of the even part, as far as they are not zero."""
        omega, weights = np.append(self.omega, -self.omega), np.tile(self.forward.clip(min=0), 2)
        vectors, found = [np.sqrt(weights / weights.sum())], []
        for _ in range(count):
            image = omega * vectors[-1]
            for vector in vectors * 2:
                image -= (vector @ image) * vector
            if np.linalg.norm(image) < 1e-4:
                break
            found.append(np.linalg.norm(image))
            vectors.append(image / found[-1])
        return np.array(found)


class Statics(NamedTuple):
    """For one cell. `mean` is that of the uniform sum."""

    energy: float
    specific_heat: float
    mean: float
