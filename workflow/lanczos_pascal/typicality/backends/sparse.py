"""Random states in QuSpin's symmetry sectors, with sparse matrices."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lanczos_pascal.model.algebra.masks import Paulis, flips, is_real
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES
from lanczos_pascal.typicality.backends.sampled import Operators, Sampled
from lanczos_pascal.typicality.evolution.estimators import Estimator
from lanczos_pascal.typicality.evolution.layouts import Layout
from lanczos_pascal.typicality.evolution.propagators import Propagator
from lanczos_pascal.typicality.kernels.interleaved import BAND_ROWS
from lanczos_pascal.typicality.operators.products import Operator, SparseOperator
from lanczos_pascal.typicality.operators.vectors import VectorPool

log = logging.getLogger(__name__)
_REAL_ENTRY = 8
_COMPLEX_ENTRY = 12
"""The bytes of a matrix element with its column."""
_INTERLEAVED_ENTRY = 12
"""The same for the elements of two sectors."""
_INTERLEAVED_BYTES = 24
"""For each orbit: the longer spare vectors of a interleaved run, and the places of ψ."""
_COPIES_OF_A_BAND = 2
"""While it is sorted."""
_BASIS_BYTES = 90
"""For each state, while the matrices are built."""
_QUSPIN_BYTES = 100e6
_BASIS_SECONDS = 1.8e-7
"""For each product state."""
_ENTRY_SECONDS = 2.5e-7


class QuSpin(Sampled):
    """ψ lies in one sector, and a single wave of O takes it to another."""

    name = "quspin"
    has_sectors = True
    may_skip_sectors = True
    element_seconds = 2e-9

    def terms(self) -> list[Paulis]:
        return [self.system.wave(observable) for observable in self.observables]

    def layouts(self, real_states: bool = True) -> list[Layout]:
        options = super().layouts(real_states)
        interleaved = [
            replace(layout, interleaved=True)
            for layout in options
            if layout.real_vectors and self._batch(self.dimension, layout) == 1
        ]
        return sorted(options + interleaved, key=self._propagation_seconds)

    def memory(self, layout: Layout) -> float:
        program = PROGRAM_BYTES + _QUSPIN_BYTES
        bases = _BASIS_BYTES * self.dimension  # they are given up before the vectors are made
        if not layout.interleaved:
            return program + self._matrix_bytes(layout) + max(self._vector_bytes(layout), bases)
        row = _INTERLEAVED_ENTRY * (flips(self.system.hamiltonian) + flips(self.terms()[0]))
        unsorted = _COPIES_OF_A_BAND * row * min(self.dimension, BAND_ROWS)
        vectors = self._vector_bytes(layout) + _INTERLEAVED_BYTES * self.dimension
        return program + row * self.dimension + max(vectors, bases + unsorted)

    def _matrix_bytes(self, layout: Layout) -> float:
        real = self.transition.is_real(self.system)
        (wave,) = self.terms()
        is_real_wave = layout.real_states or (real and is_real(wave))
        h_row = flips(self.system.hamiltonian) * (_REAL_ENTRY if real else _COMPLEX_ENTRY)
        o_row = flips(wave) * (_REAL_ENTRY if is_real_wave else _COMPLEX_ENTRY)
        length = self.dimension * self._batch(self.dimension, layout)
        return length * (self.sectors * h_row + o_row)

    def seconds(self, layout: Layout) -> float:
        """QuSpin goes through all product states to find the basis, on one thread."""
        entries = flips(self.system.hamiltonian | self.terms()[0]) * self.dimension
        building = _BASIS_SECONDS * 2**self.system.spins + _ENTRY_SECONDS * entries
        return building + super().seconds(layout)

    def _batch_bits(self, real_states: bool) -> int:
        return 16

    def _estimator(self, propagator: Propagator, observables: Sequence[Operator]) -> Estimator:
        from lanczos_pascal.typicality.operators.interleaved import Interleaved, InterleavedOperator

        if isinstance(observables[0], InterleavedOperator):
            return Interleaved(propagator, observables[0])
        return super()._estimator(propagator, observables)

    def _operators(self, terms: list[Paulis], layout: Layout, pool: VectorPool) -> Operators | None:
        # QuSpin is slow to import.
        from lanczos_pascal.typicality.operators.interleaved import interleaved_operators
        from lanczos_pascal.typicality.operators.matrices import bases_of, build

        with self._library_threads(pool.threads):
            source, target = bases_of(self.system.spins, self.transition)
            if not source.dimension or not target.dimension:
                return None
            log.info("building matrices for %d states", source.dimension)
            if layout.interleaved:
                both = interleaved_operators(
                    self.system.hamiltonian, terms[0], source, target, pool
                )
                return Operators(source.dimension, both[:1], both[1:])
            bases = dict.fromkeys([source, target])
            maps = [(basis, self.system.hamiltonian, basis) for basis in bases]
            matrices = build([*maps, (target, terms[0], source)], np.float32)
        batch = self._batch(source.dimension, layout)
        *hamiltonians, observable = (
            SparseOperator(*rows, batch, layout.dtype, pool) for rows in matrices
        )
        return Operators(source.dimension, [hamiltonians[0], hamiltonians[-1]], [observable])
