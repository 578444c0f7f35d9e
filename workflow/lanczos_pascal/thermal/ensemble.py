"""What the thermal states of one model share at all temperatures."""

import math
from functools import cached_property

import numpy as np

from lanczos_pascal.model import Model
from lanczos_pascal.model.algebra.pauli import PauliSum, Terms
from lanczos_pascal.model.filling import holds_filling, with_potential
from lanczos_pascal.model.symmetry import hamiltonian_symmetries
from lanczos_pascal.runtime.pool import BoundedPool
from lanczos_pascal.thermal.multiplier import Multiplier, Translates
from lanczos_pascal.thermal.strings import StringSet, encoded
from lanczos_pascal.thermal.tables import algebra_of, group_of, translations_of

_GENERIC_POTENTIAL = 0.5772156649


class Ensemble:
    """The states exp(-βH + νN), where ν = βμ holds the filling, or is 0.

    H is taken without its part along N. `number` is N less its mean, if ν has to be found.
    """

    def __init__(self, model: Model, pool: BoundedPool) -> None:
        self.pool, self.lattice = pool, model.geometry
        self.number: PauliSum = {}
        if holds_filling(model):
            model = with_potential(model, 0)
            self.number = {} if _has_holes_like_particles(model) else model.spaces.number
        self.model = model
        self.symmetric = with_potential(model, _GENERIC_POTENTIAL) if self.number else model
        """A model that has the symmetries of the states."""
        algebra, plain = algebra_of(model), translations_of(model)
        self.of_states = Multiplier(algebra, group_of(self.symmetric, True), plain, pool)
        """For strings whose expectation is wanted."""
        self.of_motion = Multiplier(algebra, group_of(self.symmetric, False), plain, pool)
        """For strings that H has moved."""
        self.unsymmetric = self.of_motion.unsymmetric
        self.terms, self.couplings = self.encoded(model.hamiltonian)
        self._translates = Translates(self.terms, len(self.lattice.cell))

    def encoded(self, terms: Terms) -> tuple[np.ndarray, np.ndarray]:
        """The strings of a sum, and their coefficients."""
        strings, signs = encoded(terms, self.lattice)
        return strings, signs * np.array([*terms.values()])

    def commutator(
        self, multiplier: Multiplier, source: StringSet, amplitudes: np.ndarray, into: StringSet
    ) -> np.ndarray:
        """i[H, ·], from the members of one set to those of another."""
        strings = source.members.strings
        return multiplier.commutator(self._translates, self.couplings, strings, amplitudes, into)

    @cached_property
    def bond_strength(self) -> float:
        """The largest coupling between sites."""
        sizes = [abs(c) for string, c in self.model.hamiltonian.items() if len(string) > 1]
        return max(sizes, default=0.0)

    @cached_property
    def hot_log_fugacity(self) -> float:
        """ν at infinite temperature."""
        populations = self.model.spaces.cell[0].populations
        return math.log(populations[1] / populations[0]) if self.number else 0.0


def _has_holes_like_particles(model: Model) -> bool:
    """Whether a symmetry turns the sign of N, which makes ν = 0."""
    number = model.spaces.number
    rotations = {symmetry.rotation for symmetry in hamiltonian_symmetries(model)}
    return any(all(r.turned(string)[1] < 0 for string in number) for r in rotations)
