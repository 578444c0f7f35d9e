"""Random states in QuSpin's symmetry sectors, with sparse matrices."""

import logging

import numpy as np

from lanczos_pascal.model.masks import Paulis, flips, is_real
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES
from lanczos_pascal.typicality.backends.sampled import Operators, Sampled
from lanczos_pascal.typicality.layouts import Layout
from lanczos_pascal.typicality.operators import SparseOperator
from lanczos_pascal.typicality.vectors import Team

log = logging.getLogger(__name__)
_REAL_ENTRY = 8
_COMPLEX_ENTRY = 12
"""The bytes of a matrix element with its column."""
_BASIS_BYTES = 70
"""For each state, while the matrices are built."""
_QUSPIN_BYTES = 100e6
_SEARCH_SECONDS = 1.7e-8
"""For each matrix element and each member of the group."""
_SEARCHES_FOR_BASIS = 8
_ENTRY_SECONDS = 1.5e-7


class QuSpin(Sampled):
    """ψ lies in one sector, and a single wave of O takes it to another."""

    name = "quspin"
    has_sectors = True
    may_skip_sectors = True
    element_seconds = 8e-10

    def terms(self) -> list[Paulis]:
        return [self.system.wave(observable) for observable in self.observables]

    def memory(self, layout: Layout) -> float:
        real = self.transition.is_real(self.system)
        (wave,) = self.terms()
        is_real_wave = layout.real_states or (real and is_real(wave))
        h_row = flips(self.system.hamiltonian) * (_REAL_ENTRY if real else _COMPLEX_ENTRY)
        o_row = flips(wave) * (_REAL_ENTRY if is_real_wave else _COMPLEX_ENTRY)
        length = self.dimension * self._batch(self.dimension, layout)
        matrices = length * (self.sectors * h_row + o_row)
        bases = _BASIS_BYTES * self.dimension  # they are given up before the vectors are made
        return PROGRAM_BYTES + _QUSPIN_BYTES + matrices + max(self._vector_bytes(layout), bases)

    def seconds(self, layout: Layout) -> float:
        """QuSpin searches the whole group for each entry of a matrix, on one thread."""
        row = flips(self.system.hamiltonian | self.terms()[0])
        searching = _SEARCH_SECONDS * (row + _SEARCHES_FOR_BASIS) * 2**self.system.spins
        return searching + _ENTRY_SECONDS * row * self.dimension + super().seconds(layout)

    def _batch_bits(self, real_states: bool) -> int:
        return 16

    def _operators(self, terms: list[Paulis], layout: Layout, team: Team) -> Operators | None:
        from lanczos_pascal.typicality.matrices import bases_of, build  # QuSpin is slow to import

        with self._library_threads(team.threads):
            source, target = bases_of(self.system.spins, self.transition)
            if not source.dimension or not target.dimension:
                return None
            log.info("building matrices for %d states", source.dimension)
            bases = dict.fromkeys([source, target])
            maps = [(basis, self.system.hamiltonian, basis) for basis in bases]
            matrices = build([*maps, (target, terms[0], source)], np.float32)
        batch = self._batch(source.dimension, layout)
        *hamiltonians, observable = (
            SparseOperator(*rows, batch, layout.dtype, team) for rows in matrices
        )
        return Operators(source.dimension, [hamiltonians[0], hamiltonians[-1]], [observable])
