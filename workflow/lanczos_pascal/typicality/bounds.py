"""Rigorous bounds on a Hamiltonian's spectrum and on how fast its observables move."""

from collections import Counter

import numpy as np

from lanczos_pascal.model import Site
from lanczos_pascal.model.masks import bits_of, dense, permuted
from lanczos_pascal.typicality.system import System

_MARGIN = 1e-3


def spectral_bounds(system: System) -> tuple[float, float]:
    """An interval that holds every eigenvalue.

    Each term is shared equally among the small windows that contain it. The extreme eigenvalues
    of the windows add up to bounds (Anderson's argument), typically within a few per cent.
    """
    lattice = system.lattice
    extras = [Site(name=name) for name in system.model.extra_spins[:2]]
    around = [lattice.nearest(s, 8 + (lattice.dimension > 1)) for s in range(len(lattice.sites))]
    windows = {
        frozenset(bits): bits
        for site in system.sites()
        for members in [[other.shifted(*site[:3]) for other in around[site.s]] + extras]
        for bits in [list(dict.fromkeys(map(system.bit, members)))]
    }
    supports = {key: set(bits_of(key[0] | key[1])) for key in system.hamiltonian}
    shares = Counter(key for window in windows for key in supports if supports[key] <= window)
    loose = sum(abs(value) for key, value in system.hamiltonian.items() if key not in shares)
    low, high = -loose, loose
    spectra: dict[frozenset[object], np.ndarray] = {}
    for window, bits in windows.items():
        inside = {k: v / shares[k] for k, v in system.hamiltonian.items() if supports[k] <= window}
        terms = permuted(inside, {bit: i for i, bit in enumerate(bits)})
        signature = frozenset(terms.items())
        if signature not in spectra:
            spectra[signature] = np.linalg.eigvalsh(dense(terms, len(bits)))
        low, high = low + spectra[signature][0], high + spectra[signature][-1]
    # Rounding keeps the last digits of LAPACK, which vary with its threads, out of the result.
    margin = _MARGIN * max(high - low, 1.0)
    return round(float(low - margin), 4), round(float(high + margin), 4)


def local_frequency(system: System) -> float:
    """Twice the summed couplings on the busiest spin. Spectral weight dies off beyond it."""
    load = np.zeros(system.spins)
    for (x, z), value in system.hamiltonian.items():
        load[bits_of(x | z)] += abs(value)
    return max(2 * float(load.max()), 1.0)
