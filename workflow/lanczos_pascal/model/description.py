"""A spin-1/2 model on an infinite lattice, and its observables."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from lanczos_pascal.model.pauli import PauliSum, collect, fold
from lanczos_pascal.runtime.errors import UserError, unknown


@dataclass(frozen=True)
class Observable:
    """O = Σ_k cos(q·k) (terms shifted to k), or the terms alone if `local`.

    k runs over the translations of the model, measured in sites.
    """

    terms: PauliSum
    q: tuple[float, float] = (0.0, 0.0)
    local: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)
    """Warnings for whoever uses this observable."""


@dataclass(frozen=True)
class Model:
    """H = Σ_k (hamiltonian shifted to k) + impurity, with k the multiples of `period`."""

    lattice: str
    period: tuple[int, int]
    hamiltonian: PauliSum
    impurity: PauliSum
    extra_spins: tuple[str, ...]
    observables: dict[str, Observable]
    source: dict[str, Any] = field(compare=False)
    """The mapping this model was read from; stored with every result."""
    parameters: dict[str, float] = field(default_factory=dict, compare=False)

    def observable(self, name: str) -> Observable:
        """Look up an observable."""
        if name not in self.observables:
            raise UserError(unknown("observable", name, self.observables))
        return self.observables[name]

    def energy_share(self, observable: Observable) -> float:
        """(O|H)² / ((O|O)(H|H)): the part of C(t) that energy conservation keeps for ever."""
        terms, energy = self._densities(observable)
        size = math.hypot(*terms.values()) or 1.0
        return sum(terms.get(string, 0) / size * value for string, value in energy.items()) ** 2

    def without_energy(self, observable: Observable) -> Observable:
        """O - H (O|H)/(H|H)."""
        if self.energy_share(observable) > 1 - 1e-12:
            raise UserError("nothing is left once H is subtracted. Choose another observable.")
        terms, energy = self._densities(observable)
        overlap = sum(terms.get(string, 0) * value for string, value in energy.items())
        if not overlap:
            return observable
        rest = collect([*terms.items(), *((s, -overlap * value) for s, value in energy.items())])
        return replace(observable, terms=rest)

    def _densities(self, observable: Observable) -> tuple[PauliSum, PauliSum]:
        """The terms per cell of O and of the normalised H; none if O is orthogonal by symmetry."""
        turns = [q * p / (2 * math.pi) for q, p in zip(observable.q, self.period, strict=True)]
        if observable.local or any(abs(turn - round(turn)) > 1e-14 for turn in turns):
            return {}, {}
        terms, energy = (fold(t, self.period) for t in (observable.terms, self.hamiltonian))
        size = math.hypot(*map(abs, energy.values()))
        return {s: c.real for s, c in terms.items()}, {s: c.real / size for s, c in energy.items()}

    def physics(self, observable: Observable) -> list[Any]:
        """All that results for this observable depend on, as plain data."""
        sums = (self.hamiltonian, self.impurity, observable.terms)
        geometry = [self.lattice, self.period, self.extra_spins, observable.q, observable.local]
        return [*geometry, *(list(terms.items()) for terms in sums)]
