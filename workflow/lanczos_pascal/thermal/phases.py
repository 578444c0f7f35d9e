"""Whether a thermal state is the stable one, by the mean field.

The KMS equations hold in a metastable phase too, and converge just as well there. Such a phase is a
local minimum of the free energy of product states. So if a state lies at one, it is held against
the other minima, on a cell that is doubled along each vector.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import entr, softmax

from lanczos_pascal.model.algebra.local_space import number_of
from lanczos_pascal.model.algebra.pauli import PauliString, odd_sites
from lanczos_pascal.model.lattice.connectivity import connectivity
from lanczos_pascal.thermal.ensemble import Ensemble
from lanczos_pascal.thermal.tables import most_letters, spaces_of

_STARTS = 8
"""Random ones that repeat with the cell, and as many that do not."""
_STRONG_FIELD = 4
_STEPS = 150
_MIXING = 0.5
_NUDGE = 0.02
_SAME_STATE = 0.25
"""The largest difference between the means of a letter."""
_FLUCTUATION_DOUBT = 0.5
"""Of the difference between the second orders of two free energies."""
_SHORT_DOMAINS = 1.0
"""In a chain, domains of another phase are short if each of their cells costs this times T."""
_FROZEN = 0.1
"""A state whose second order is below this times T seems to have converged, whatever it lacks."""


class Verdict(NamedTuple):
    """`better` has the means of the letters in the stable state, if that is another known one."""

    is_stable: bool
    better: np.ndarray | None = None


class MeanField:
    """States are the means of the letters, as [state, site, letter]. Letter 0 is the identity."""

    def __init__(self, ensemble: Ensemble) -> None:
        model, lattice = ensemble.model, ensemble.lattice
        self._dimension = connectivity(model.hamiltonian, lattice)[1]
        self._shifts = np.array([*itertools.product(range(2), repeat=lattice.dimension)])
        self._spaces, self._letters = spaces_of(model), most_letters(model)
        self._lattice, self._size = lattice, len(self._shifts) * len(self._spaces) * self._letters
        terms = {s: c for s, c in model.hamiltonian.items() if not odd_sites(s)}
        self._couplings = np.repeat([*terms.values()], len(self._shifts))
        self._factors = self._places([*terms])
        columns = np.arange(self._factors.size)
        entries = np.ones(len(columns)), (self._factors.ravel(), columns)
        self._onto_letters = sparse.csr_array(entries, (self._size, len(columns)))
        self._number = np.zeros(self._size)
        self._number[self._places([*ensemble.number])[:, 0]] = np.repeat(
            [*ensemble.number.values()], len(self._shifts)
        )
        self._matrices = [space.matrices for space in self._spaces]
        self._largest = max(abs(np.linalg.eigvalsh(own)).max() for own in self._matrices)

    def _places(self, strings: list[PauliString]) -> np.ndarray:
        """[term, factor]: where its mean lies in a flat state. Missing factors are the identity."""
        lattice, width = self._lattice, max(map(len, strings), default=1)
        places = np.zeros((len(strings), len(self._shifts), width), int)
        for row, string in zip(places, strings, strict=True):
            for column, (site, letter) in enumerate(string):
                cell = (np.array(lattice.corner(site)) // lattice.period)[: lattice.dimension]
                copies = np.ravel_multi_index((self._shifts + cell).T, [2] * len(cell), "wrap")
                sites = copies * len(self._spaces) + lattice.index(site)
                row[:, column] = sites * self._letters + number_of(letter)
        return places.reshape(-1, width)

    def verdict(self, means: np.ndarray, beta: float, log_fugacity: float) -> Verdict:
        """On the state with these means[site of the cell, letter]."""
        if not self._dimension or self._has_one_minimum(beta):
            return Verdict(True)
        potential = log_fugacity / beta * self._number
        given = np.tile(means, (len(self._shifts), 1))
        given[:, 0] = 1
        states = self._starts(given)
        for _ in range(_STEPS):
            fields = self._fields(states) - potential.reshape(given.shape)
            states += _MIXING * (self._thermal(beta * fields) - states)
        own, nudged, *_ = states
        if abs(own - given).max() > _SAME_STATE or abs(nudged - own).max() > _NUDGE / 2:
            return Verdict(True)  # it is disordered by fluctuations that the mean field lacks
        return self._compared(states, potential, beta)

    def _compared(self, states: np.ndarray, potential: np.ndarray, beta: float) -> Verdict:
        """The first of these minima with the others."""
        flat, cells = states.reshape(len(states), -1), len(self._shifts)
        energies = flat[:, self._factors].prod(axis=2) @ self._couplings - flat @ potential
        second_orders = beta / 2 * self._fluctuations(states) / cells
        free = (energies - self._entropies(states) / beta) / cells - second_orders

        def is_lowest(best: int) -> bool:
            doubts = _FLUCTUATION_DOUBT * abs(second_orders - second_orders[best])
            if self._dimension == 1 and beta * second_orders[best] < _FROZEN:
                doubts += _SHORT_DOMAINS / beta
            is_other = abs(flat - flat[best]).max(axis=1) > _SAME_STATE
            return bool((free - free[best] > doubts)[is_other].all())

        if is_lowest(0):
            return Verdict(True)
        by_cell = states[free.argmin()].reshape(cells, len(self._spaces), -1)
        repeats = np.ptp(by_cell, axis=0).max() < _NUDGE
        return Verdict(False, by_cell[0] if repeats and is_lowest(int(free.argmin())) else None)

    def _has_one_minimum(self, beta: float) -> bool:
        """It has if a step shrinks the distance between any two states."""
        others = np.count_nonzero(self._factors % self._letters, axis=1) - 1
        slopes = abs(self._couplings) * others * self._largest ** (others + 1.0)
        by_letter = self._onto_letters @ np.repeat(slopes, self._factors.shape[1])
        return bool(beta * by_letter.reshape(-1, self._letters)[:, 1:].sum(axis=1).max() < 1)

    def _starts(self, given: np.ndarray) -> np.ndarray:
        """That state, the same with a nudge, and random ones in pairs of opposite fields."""
        random = np.random.default_rng(0)
        fields = random.normal(size=(_STARTS, *given.shape))
        repeated = np.tile(fields[: _STARTS // 2, : len(self._spaces)], (1, len(self._shifts), 1))
        drawn = self._thermal(_STRONG_FIELD * np.concatenate([fields, repeated, -repeated]))
        return np.array([given, given + _NUDGE * (drawn[0] - given), *drawn])

    def _fields(self, states: np.ndarray) -> np.ndarray:
        """The derivatives of the energy."""
        slopes = _without_each(states.reshape(len(states), -1)[:, self._factors])
        slopes *= self._couplings[:, None]
        return np.asarray(self._onto_letters @ slopes.reshape(len(states), -1).T).T.reshape(
            states.shape
        )

    def _thermal(self, exponents: np.ndarray) -> np.ndarray:
        """The means in exp(-Σ exponent · letter)."""
        means = np.zeros(exponents.shape)
        for sites, matrices in self._by_site():
            own = np.tensordot(exponents[:, sites, 1 : len(matrices)], matrices[1:], 1)
            levels, vectors = np.linalg.eigh(own)
            states = (vectors * softmax(-levels, axis=-1)[..., None, :]) @ vectors.conj().mT
            means[:, sites, : len(matrices)] = np.einsum("nsij,aji->nsa", states, matrices).real
        return means

    def _by_site(self) -> list[tuple[slice, np.ndarray]]:
        """The copies of each site of the cell, with its letters."""
        step = len(self._spaces)
        return [(slice(site, None, step), own) for site, own in enumerate(self._matrices)]

    def _density_matrices(self, means: np.ndarray, matrices: np.ndarray) -> np.ndarray:
        overlaps = np.einsum("aij,bji->ab", matrices, matrices).real
        return np.tensordot(means[..., : len(matrices)] @ np.linalg.inv(overlaps), matrices, 1)

    def _entropies(self, states: np.ndarray) -> np.ndarray:
        total = np.zeros(len(states))
        for sites, matrices in self._by_site():
            shares = np.linalg.eigvalsh(self._density_matrices(states[:, sites], matrices))
            total += entr(shares.clip(min=0)).sum(axis=(1, 2))
        return total

    def _fluctuations(self, states: np.ndarray) -> np.ndarray:
        """The variance of the terms, less what the mean fields take in."""
        squares = np.zeros(states.shape)
        for sites, matrices in self._by_site():
            own = self._density_matrices(states[:, sites], matrices)
            squares[:, sites, : len(matrices)] = np.einsum(
                "nsij,aji->nsa", own, matrices @ matrices
            ).real
        squares, means = (
            own.reshape(len(states), -1)[:, self._factors] for own in (squares, states)
        )
        linear = ((squares - means**2) * _without_each(means**2)).sum(axis=2)
        variances = squares.prod(axis=2) - (means**2).prod(axis=2) - linear
        return np.asarray(variances @ self._couplings**2)


def _without_each(factors: np.ndarray) -> np.ndarray:
    """The products along the last axis, with each factor left out in turn."""
    is_left_out = np.eye(factors.shape[-1], dtype=bool)
    return np.asarray(np.where(is_left_out, 1, factors[..., None, :]).prod(axis=-1))
