"""What any question may have, each drawn by itself."""

from typing import NamedTuple

import numpy as np
from scipy import constants

from reference.descriptions import pick

JOULES = {"meV": constants.milli * constants.eV, "K": constants.k, "kHz": 1e3 * constants.h}
SECONDS = {"meV": 1e-12, "K": 1e-12, "kHz": 1e-6}


class Units(NamedTuple):
    """Truths have ħ = k_B = 1. These factors lead to what the user writes and reads."""

    name: str = ""

    @property
    def keys(self):
        return {"units": self.name} if self.name else {}

    @property
    def time(self):
        return constants.hbar / JOULES[self.name] / SECONDS[self.name] if self.name else 1.0

    @property
    def density(self):
        return 1 / (2 * np.pi) if self.name else 1.0

    def temperature(self, beta):
        kelvin = JOULES[self.name] / constants.k if self.name else 1.0
        return kelvin / beta if beta else np.inf


def random_units(random):
    return Units(pick(random, ["", "", *JOULES]))


def random_beta(random, may_be_zero=True):
    """Times the energy of a site. It runs from 10⁹ times that down into ordered phases."""
    kind = random.random()
    if kind < 0.2 and may_be_zero:
        return 0.0
    exponent = random.uniform(-9, -2) if kind > 0.88 else random.uniform(-0.9, 0.7)
    return float(10**exponent)


def strength(random, chance=1.0):
    """A coupling of either sign, or 0."""
    size = round(random.uniform(0.3, 1.3), 2)
    return float(size * pick(random, [1, -1]) * (random.random() < chance))


def random_filling(random, modes):
    """The default, a number, or free."""
    return pick(random, [None, "free", round(modes * random.uniform(0.15, 0.85), 2)])


def random_wave(random, axes):
    """A fifth of them are uniform. Some fit small rings."""
    kind = random.random()
    if kind < 0.2:
        return np.zeros(axes)
    if kind < 0.5:
        return random.integers(-2, 3, axes) * np.pi / 2
    return random.uniform(-4, 4, axes).round(2)


def sphere(count=12):
    """Directions with weights, for a mean that is exact up to the degree 2 · count - 1."""
    cosines, weights = np.polynomial.legendre.leggauss(count)
    for cosine, weight in zip(cosines, weights, strict=True):
        for angle in np.arange(2 * count) * np.pi / count:
            sine = np.sqrt(1 - cosine**2)
            yield np.array([sine * np.cos(angle), sine * np.sin(angle), cosine]), weight / 4 / count
