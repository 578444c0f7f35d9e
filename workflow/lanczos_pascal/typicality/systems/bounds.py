"""Rigorous bounds on a Hamiltonian's spectrum and on how fast its observables move.

After Anderson, Phys. Rev. 83, 1260 (1951): if H = Σ H_w, then min H ≥ Σ min H_w.
"""

from collections import Counter, defaultdict
from functools import singledispatch

import numpy as np

from lanczos_pascal.model import Site
from lanczos_pascal.model.algebra.masks import bits_of, dense, permuted
from lanczos_pascal.typicality.systems.larger_sites import SparseSystem
from lanczos_pascal.typicality.systems.periodic import System

_MARGIN = 1e-3
_WINDOW_ON_LINE = 8
_WINDOW_ELSEWHERE = 9
_MOST_EXTRA_SPINS = 2
"""The spins of a window, which is diagonalized."""


@singledispatch
def spectral_bounds(system: System) -> tuple[float, float]:
    """An interval that holds every eigenvalue.

    Each term is shared equally among the small windows that contain it. The extreme eigenvalues
    of the windows add up to bounds (Anderson's argument), typically within a few per cent.
    """
    windows = _windows(system)
    supports = {key: set(bits_of(key[0] | key[1])) for key in system.hamiltonian}
    windows |= _stars([own for own in supports.values() if not any(own <= w for w in windows)])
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
    return _widened(low, high)


@spectral_bounds.register
def _bounds_by_supports(system: SparseSystem) -> tuple[float, float]:
    """The sites of each term are a window."""
    spectra = system.spectra.values()
    return _widened(sum(own[0] for own in spectra), sum(own[-1] for own in spectra))


def _widened(low: float, high: float) -> tuple[float, float]:
    """Rounding keeps the last digits of LAPACK, which vary with its threads, out of the result."""
    margin = _MARGIN * max(high - low, 1.0)
    return round(float(low - margin), 4), round(float(high + margin), 4)


def _windows(system: System) -> dict[frozenset[int], list[int]]:
    """The bits of the spins around each site, as a set and in their order."""
    lattice = system.lattice
    size = _WINDOW_ON_LINE if lattice.dimension == 1 else _WINDOW_ELSEWHERE
    around = [lattice.nearest(s, size) for s in range(len(lattice.sites))]
    extras = [Site(name=name) for name in system.model.extra_spins[:_MOST_EXTRA_SPINS]]
    windows = {}
    for site in system.sites():
        members = [other.shifted(*site[:3]) for other in around[site.s]] + extras
        bits = list(dict.fromkeys(map(system.bit, members)))
        windows[frozenset(bits)] = bits
    return windows


def _stars(supports: list[set[int]]) -> dict[frozenset[int], list[int]]:
    """Windows for terms between distant spins: each spin with its partners, if those are few."""
    partners: dict[int, set[int]] = defaultdict(set)
    for support in supports:
        for bit in support:
            partners[bit] |= support
    return {frozenset(own): sorted(own) for own in partners.values() if len(own) <= _WINDOW_ON_LINE}


@singledispatch
def local_frequency(system: System) -> float:
    """Twice the summed couplings on the busiest spin. Spectral weight dies off beyond it."""
    load = np.zeros(system.spins)
    for (x, z), value in system.hamiltonian.items():
        load[bits_of(x | z)] += abs(value)
    return max(2 * float(load.max()), 1.0)


@local_frequency.register
def _frequency_by_supports(system: SparseSystem) -> float:
    load = np.zeros(system.spins)
    for sites, energies in system.spectra.items():
        load[[site.x for site in sites]] += np.ptp(energies)
    return max(round(float(load.max()), 4), 1.0)
