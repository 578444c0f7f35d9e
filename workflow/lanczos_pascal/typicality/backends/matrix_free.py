"""Random states on the whole space, or on half of it. Spins 1/2 need no stored matrix."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

from lanczos_pascal.model import Observable
from lanczos_pascal.model.algebra.masks import Paulis, is_real
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES
from lanczos_pascal.typicality.backends.sampled import Operators, Sampled
from lanczos_pascal.typicality.evolution.estimators import Estimator, Halved
from lanczos_pascal.typicality.evolution.layouts import Layout
from lanczos_pascal.typicality.evolution.propagators import Propagator
from lanczos_pascal.typicality.operators.products import Operator
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.half_space import find_reversal
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import Transition


class Full(Sampled):
    """The paper's estimator."""

    name = "full"
    shares_states = True
    is_correlated: ClassVar[bool] = True
    """Whether the observables enter a correlation, and not an expectation."""

    @property
    def element_seconds(self) -> float:
        return self.system.element_seconds

    def terms(self) -> list[Paulis]:
        return [self.system.observable(observable) for observable in self.observables]

    def memory(self, layout: Layout) -> float:
        length = self.dimension * self._batch(self.dimension, layout)
        matrices = self.system.matrix_bytes(self._held_terms, length)
        return PROGRAM_BYTES + self._vector_bytes(layout) + matrices

    @cached_property
    def _held_terms(self) -> list[Paulis]:
        return self.terms()

    def _batch_bits(self, real_states: bool) -> int:
        return 18 if real_states else 20

    def _operators(self, terms: list[Paulis], layout: Layout, pool: VectorPool) -> Operators:
        held = self._batch(self.dimension, layout), layout.dtype, pool
        hamiltonian = self.system.operator(self.system.hamiltonian, *held)
        observables = [self.system.operator(own, *held, self.is_correlated) for own in terms]
        return Operators(self.dimension, [hamiltonian] * self.carried, observables)


class Half(Full):
    """One vector carries ψ and Oψ, if a symmetry turns the sign of O."""

    name = "half"
    shares_states = False
    share = 0.5

    @classmethod
    def parts(cls, system: System, observable: Observable, beta: float = 0) -> Sequence[Transition]:
        find_reversal(system, observable)
        return super().parts(system, observable, beta)

    @property
    def carried(self) -> int:
        return 1

    def _estimator(self, propagator: Propagator, observables: Sequence[Operator]) -> Estimator:
        return Halved(propagator, observables[0], find_reversal(self.system, self.observables[0]))

    def _keeps_states_real(self) -> bool:
        return find_reversal(self.system, self.observables[0]).is_real and is_real(self.terms()[0])
