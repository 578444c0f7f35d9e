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


class QuSpin(Sampled):
    """ψ lies in one sector, and a single wave of O takes it to another."""

    name, has_sectors, may_skip_sectors, element_seconds = "quspin", True, True, 8e-10

    def terms(self) -> list[Paulis]:
        return [self.system.wave(observable) for observable in self.observables]

    def memory(self, layout: Layout) -> float:
        real, (wave,) = self.transition.is_real(self.system), self.terms()
        h_row = flips(self.system.hamiltonian) * (8 if real else 12)
        o_row = flips(wave) * (8 if layout.real_states or (real and is_real(wave)) else 12)
        length = self.dimension * self._batch(self.dimension, layout)
        matrices = length * (self.sectors * h_row + o_row)
        bases = 70 * self.dimension  # they are given up before the vectors are made
        return PROGRAM_BYTES + 100e6 + matrices + max(self._vector_bytes(layout), bases)

    def seconds(self, layout: Layout) -> float:
        """QuSpin searches the whole group for each entry of a matrix, on one thread."""
        row = flips(self.system.hamiltonian | self.terms()[0])
        building = 1.7e-8 * (row + 8) * 2**self.system.spins + 1.5e-7 * row * self.dimension
        return building + super().seconds(layout)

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
