"""Random states on the whole space, or on half of it, with no stored matrix."""

from collections.abc import Sequence

from lanczos_pascal.model import Observable
from lanczos_pascal.model.algebra.masks import Paulis, is_real
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES
from lanczos_pascal.typicality.backends.sampled import Operators, Sampled
from lanczos_pascal.typicality.evolution.estimators import Estimator, Halved
from lanczos_pascal.typicality.evolution.layouts import Layout
from lanczos_pascal.typicality.evolution.propagators import Propagator
from lanczos_pascal.typicality.operators.products import Operator, PauliOperator
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.half_space import find_reversal
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import Transition


class Full(Sampled):
    """The paper's estimator."""

    name = "full"
    shares_states = True
    element_seconds = 7e-11

    def terms(self) -> list[Paulis]:
        return [self.system.observable(observable) for observable in self.observables]

    def memory(self, layout: Layout) -> float:
        return PROGRAM_BYTES + self._vector_bytes(layout)

    def _batch_bits(self, real_states: bool) -> int:
        return 18 if real_states else 20

    def _operators(self, terms: list[Paulis], layout: Layout, pool: VectorPool) -> Operators:
        dimension = 1 << self.system.spins
        length = dimension * self._batch(dimension, layout)
        hamiltonian, *observables = (
            PauliOperator(operator, length, layout.dtype, pool)
            for operator in [self.system.hamiltonian, *terms]
        )
        return Operators(dimension, [hamiltonian] * self.carried, observables)


class Half(Full):
    """One vector carries ψ and Oψ, if a symmetry turns the sign of O."""

    name = "half"
    shares_states = False
    share = 0.5

    @classmethod
    def parts(cls, system: System, observable: Observable) -> Sequence[Transition]:
        find_reversal(system, observable)
        return super().parts(system, observable)

    @property
    def carried(self) -> int:
        return 1

    def _estimator(self, propagator: Propagator, observables: Sequence[Operator]) -> Estimator:
        return Halved(propagator, observables[0], find_reversal(self.system, self.observables[0]))

    def _keeps_states_real(self) -> bool:
        return find_reversal(self.system, self.observables[0]).is_real and is_real(self.terms()[0])
