"""Sparse matrices in symmetry sectors, from QuSpin."""

import warnings
from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
from quspin.basis import spin_basis_general
from quspin.operators import hamiltonian
from scipy import sparse

from lanczos_pascal.typicality.algebra import Paulis, bits_of, conjugated, equal
from lanczos_pascal.typicality.sectors import Sector


class Basis:
    """The states of one sector."""

    def __init__(self, spins: int, sector: Sector) -> None:
        self.spins = spins
        self._blocks = sorted(sector, key=lambda block: block.period)  # the order QuSpin keeps
        maps = {
            block.name: (spins - 1 - np.array(block.targets[::-1]), block.number)
            for block in self._blocks
        }
        with warnings.catch_warnings():
            # It warns that mirrors and translations do not commute. At k = 0 and π they do.
            warnings.simplefilter("ignore")
            self.quspin = spin_basis_general(spins, pauli=1, **maps)
        self.dimension: int = self.quspin.Ns
        self.is_real = all(2 * block.number % block.period == 0 for block in sector)

    def operator(self, terms: Paulis, precision: Any = np.float64) -> Any:
        """The CSR matrix of a sum that commutes with the sector's symmetries."""
        real = self.is_real and equal(terms, conjugated(terms))
        with warnings.catch_warnings():
            # It warns of the rounding residue in exp(iπ) when it casts to single precision.
            warnings.filterwarnings("ignore", "attempting to use real type")
            matrix = hamiltonian(
                quspin_terms(terms, self.spins),
                [],
                basis=self.quspin,
                dtype=precision if real else np.result_type(precision, 1j).type,
                check_symm=False,
                check_herm=False,
                check_pcon=False,
            )
        return sparse.csr_matrix(matrix.static)

    def operator_into(self, target: "Basis", terms: Paulis, precision: Any = np.float64) -> Any:
        """The CSR matrix of a sum that takes this sector to `target`.

        QuSpin's `Op_shift_sector` would search for every representative again in each product.
        """
        whole = spin_basis_general(self.spins, pauli=1, make_basis=False)
        rows = np.array(target.quspin.states)
        row_norms = target.norms(rows)
        by_flip = defaultdict(list)
        for (x, z), value in terms.items():
            by_flip[x].append((*_factors(x, z, self.spins), value))
        real = self.is_real and equal(terms, conjugated(terms))
        values = np.empty(
            (len(rows), len(by_flip)), precision if real else np.result_type(precision, 1j)
        )
        columns = np.empty(values.shape, np.int32)
        for i, group in enumerate(by_flip.values()):
            total = np.zeros(len(rows), complex)
            for letters, sites, value in group:
                elements, kets, _ = whole.Op_bra_ket(
                    letters, sites, 1.0, np.complex128, rows, reduce_output=False
                )
                total += value * elements.conj()
            columns[:, i], amplitudes = self.amplitudes(kets)
            total *= amplitudes / row_norms
            values[:, i] = total.real if real else total
        starts = np.arange(len(rows) + 1) * len(by_flip)
        shape = (target.dimension, self.dimension)
        return sparse.csr_matrix((values.ravel(), columns.ravel(), starts), shape)

    def norms(self, representatives: np.ndarray) -> np.ndarray:
        """The amplitude of each representative in its own basis state."""
        if not self._blocks:
            return np.ones(len(representatives))
        order = np.prod([block.period for block in self._blocks])
        return (
            np.sqrt(np.atleast_1d(self.quspin.normalization(representatives)), dtype=float) / order
        )

    def amplitudes(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each product state, the basis state that holds it, and its amplitude there."""
        representatives, phases = states, np.ones(len(states))
        if self._blocks:
            representatives, powers = self.quspin.representative(states, return_g=True)
            turns = [block.number / block.period for block in self._blocks]
            phases = np.exp(2j * np.pi * (powers.reshape(len(states), -1) @ turns))
        ascending, norms = self._sorted_states
        found = np.searchsorted(ascending, np.atleast_1d(representatives)).clip(
            max=len(ascending) - 1
        )
        present = ascending[found] == representatives
        return self.dimension - 1 - found, phases * norms[found] * present

    @cached_property
    def _sorted_states(self) -> tuple[np.ndarray, np.ndarray]:
        ascending = self.quspin.states[::-1].copy()
        return ascending, self.norms(ascending)


def quspin_terms(terms: Paulis, spins: int) -> list[list[Any]]:
    """The sum as QuSpin's static list.

    >>> quspin_terms({(0b10, 0b01): 0.5}, spins=2)
    [['xz', [[0.5, 0, 1]]]]
    """
    static = defaultdict(list)
    for (x, z), value in terms.items():
        letters, sites = _factors(x, z, spins)
        static[letters].append([value, *sites])
    return [list(item) for item in static.items()]


def _factors(x: int, z: int, spins: int) -> tuple[str, list[int]]:
    bits = bits_of(x | z)[::-1]
    letters = "".join("_zxy"[2 * (x >> bit & 1) + (z >> bit & 1)] for bit in bits)
    return letters, [spins - 1 - bit for bit in bits]
