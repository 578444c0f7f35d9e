"""A spin-1/2 model on an infinite lattice, and its observables."""

from dataclasses import dataclass, field
from typing import Any

from lanczos_pascal.errors import UserError, unknown
from lanczos_pascal.model.pauli import PauliSum


@dataclass(frozen=True)
class Observable:
    """O = Σ_k cos(q·k) (terms shifted to k), or the terms alone if `local`.

    k runs over the translations of the model, measured in sites.
    """

    terms: PauliSum
    q: tuple[float, float] = (0.0, 0.0)
    local: bool = False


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

    def observable(self, name: str) -> Observable:
        """Look up an observable."""
        if name not in self.observables:
            raise UserError(unknown("observable", name, self.observables))
        return self.observables[name]

    def physics(self, observable: Observable) -> list[Any]:
        """All that results for this observable depend on, as plain data."""
        sums = (self.hamiltonian, self.impurity, observable.terms)
        geometry = [self.lattice, self.period, self.extra_spins, observable.q, observable.local]
        return [*geometry, *(list(terms.items()) for terms in sums)]
