"""What O(t) is measured with, other than O itself: a second observable, or a state."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lanczos_pascal.model.algebra.pauli import Terms, fold, lined_up
from lanczos_pascal.model.description import BaseModel
from lanczos_pascal.model.distances import distance_to_partner
from lanczos_pascal.model.features import Feature
from lanczos_pascal.model.lattice.geometry import Lattice, Site
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.model.symmetry import Symmetry, same_wave
from lanczos_pascal.runtime.errors import UserError


class Partner(Observable):
    """The B of the cross-correlation Re (B|O(t)) / √((B|B)(O|O))."""

    kind = "curve"
    feature = Feature.AGAINST
    length = 1.0
    """What the signal counts for, over that of the normalised B."""

    @property
    def observables(self) -> list[Observable]:
        """Those whose sites must exist."""
        return [self]

    @property
    def physics(self) -> list[Any]:
        """All that a result depends on, as plain data."""
        return ["against", [[string, c.real, c.imag] for string, c in self.terms.items()]]

    def allows(self, symmetry: Symmetry) -> bool:
        """Whether the strings that a symmetry relates may be stored as one."""
        return True

    def distance(self, model: BaseModel, observable: Observable) -> float:
        """How far O has to spread before there is a signal."""
        return distance_to_partner(model, observable, self)

    def lined_up(self, sites: Sequence[Site]) -> "Partner":
        """The same on a chain whose sites stand for these."""
        return replace(self, terms=lined_up(self.terms, sites))


Probe = Partner | ProductState
"""Both have the same methods. A state gives ⟨O(t)⟩."""


class BothParts(Partner):
    """(1 + i) O as the probe of O. Its signal is Re K + Im K, for K = (O|O(t)) / (O|O).

    The first part is even in time and the second is odd, so one run gives both.
    """

    length = abs(1 + 1j)


def both_parts(observable: Observable, lattice: Lattice) -> BothParts:
    """That probe."""
    terms = {s: (1 + 1j) * value for s, value in distinct_terms(observable, lattice).items()}
    return BothParts(terms, observable.q, observable.local)


def partner_of(observable: Observable, other: Observable, lattice: Lattice) -> Partner:
    """`other` as the B of a cross-correlation: with distinct terms, and phases relative to O."""
    if observable.local != other.local:
        raise UserError(
            "one of the two observables is local and the other is summed, so their normalised "
            "correlation is zero on an infinite lattice. Give both `local: true`, or neither."
        )
    if not same_wave(observable.q, other.q, lattice):
        raise UserError(
            "the two observables have different wave vectors, so their correlation is zero. "
            "Give them the same `q`."
        )
    if not (terms := distinct_terms(other, lattice)):
        raise UserError("the second observable cancels when summed. Check its signs.")
    phase = other.common_phase / observable.common_phase
    terms = {string: phase * value for string, value in terms.items()}
    return Partner(terms, observable.q, other.local)


def distinct_terms(observable: Observable, lattice: Lattice) -> Terms:
    """The terms. Those of a sum are moved to the first cell, where equal ones add up."""
    return observable.terms if observable.local else fold(observable.terms, lattice, observable.q)
