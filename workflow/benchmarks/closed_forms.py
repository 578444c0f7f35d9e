"""Two curves of free fermions, on which a propagation is prone to false echoes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

FIELD = 0.7
_RING = 200
"""Spins. No signal gets round before t = 70."""


def xx_magnetisation(times: np.ndarray) -> np.ndarray:
    """Σ X under Σ XX + YY. Different sites are uncorrelated, and each decays as a Gaussian."""
    return np.exp(-4 * times**2)


def ising_magnetisation(times: np.ndarray) -> np.ndarray:
    """Σ Z under Σ ZZ + 0.7 X, by Jordan and Wigner. Different sites are uncorrelated.

    Z_j is the product of the first 2j - 1 Majorana operators, which rotate into one another. So its
    autocorrelation is the determinant of that corner of the rotation.

    >>> ising_magnetisation(np.array([0, 0.01])).round(6).tolist()  # 1 - 2 (0.7 t)²
    [1.0, 0.999902]
    """
    hops = np.tile([2 * FIELD, 2.0], _RING)[:-1]
    energies, modes = linalg.eigh(1j * (np.diag(hops, 1) - np.diag(hops, -1)))
    corner = modes[: _RING - 1]
    rotations = ((corner * np.exp(1j * energies * t)) @ corner.conj().T for t in times)
    return np.array([linalg.det(rotation.real) for rotation in rotations])


def _summed(hamiltonian: dict[str, float], string: str) -> dict[str, Any]:
    observables = {"o": {"terms": {string: 1}}}
    return {"lattice": "chain", "hamiltonian": hamiltonian, "observables": observables}


FREE_FERMIONS: dict[str, tuple[dict[str, Any], Callable[[np.ndarray], np.ndarray]]] = {
    "xx": (_summed({"X0 X1": 1, "Y0 Y1": 1}, "X0"), xx_magnetisation),
    "transverse_ising": (_summed({"Z0 Z1": 1, "X0": FIELD}, "Z0"), ising_magnetisation),
}


def dilute_ising_decay(times: np.ndarray, concentration: float, cutoff: float) -> np.ndarray:
    """The mean C(t) of Sˣ for H = Σ (1 - 3 cos²θ)/r³ SᶻSᶻ, on a diluted cubic lattice.

    Each site that exists gives a factor cos(Jt/2), so the mean is Π [1 - c + c cos(Jt/2)].
    """
    steps = np.arange(-int(cutoff), int(cutoff) + 1)
    x, y, z = (axis.ravel() for axis in np.meshgrid(steps, steps, steps))
    r = np.sqrt(x**2 + y**2 + z**2)
    inside = (r > 0) & (r <= cutoff)
    couplings = (1 - 3 * (z[inside] / r[inside]) ** 2) / r[inside] ** 3
    return np.prod(1 - concentration * (1 - np.cos(np.outer(times, couplings) / 2)), axis=1)
