"""The number of fermions at a temperature: held by a chemical potential, or left free."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from lanczos_pascal.model.algebra.commutators import commuted
from lanczos_pascal.model.algebra.pauli import (
    TOLERANCE,
    PauliString,
    Terms,
    collect,
    fold,
    odd_sites,
    size_of,
)
from lanczos_pascal.model.conserved import is_conserved
from lanczos_pascal.model.description import BaseModel, Model
from lanczos_pascal.model.lattice.geometry import Site
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.symmetry import Rotation, sign_rotations_of
from lanczos_pascal.runtime.errors import UserError

_MOST_SUBLATTICES = 6
_ROUNDING = 1e-12


def holds_filling(model: Model) -> bool:
    """Whether a chemical potential sets the number of fermions. H must conserve that."""
    spaces = model.spaces
    is_held = spaces.has_fermions and not spaces.is_filling_free
    return is_held and is_conserved(model, Observable(spaces.number))


def changes_number(model: Model, observable: Observable) -> bool:
    """Whether the observable creates or removes fermions."""
    change = commuted(model.spaces.number, {}, model.geometry, observable.terms)
    return size_of(change) > _ROUNDING * size_of(observable.terms)


def with_potential(model: Model, potential: float) -> Model:
    """H with this many times its largest coupling as its part along the normalised N."""
    number, terms = model.spaces.number, fold(model.hamiltonian, model.geometry)
    size, unit = size_of(number), model.largest_coupling
    along = sum(terms.get(string, 0).real * value for string, value in number.items()) / size
    change = [(s, (potential * unit - along) * value / size) for s, value in number.items()]
    total = collect([*((string, value.real) for string, value in terms.items()), *change])
    return replace(model, hamiltonian={s: c for s, c in total.items() if abs(c) > TOLERANCE * unit})


def check_potential(model: BaseModel) -> None:
    """Refuse a typed chemical potential that the default filling would cancel.

    It makes no difference if particles and holes are alike with it, which gives half filling.
    """
    if not model.has_typed_potential:
        return
    if isinstance(model, Model):
        signs = staggered_signs(model, [model.spaces.number])
        if not holds_filling(model) or [-1] in signs:
            return
    raise UserError(
        "H has a chemical potential, but at a temperature the default half filling would cancel "
        "it. To let it set the number of fermions, add `filling: free`. To hold that number, give "
        "it as `filling`."
    )


def staggered_signs(model: Model, sums: Sequence[Terms]) -> Iterator[list[int]]:
    """For each symmetry that turns the signs of letters, the factor that each sum gets, or 0.

    Some sublattices may also turn the sign of their fermions. That is how particles and holes are
    exchanged on a bipartite lattice.
    """
    lattice = model.geometry
    if not model.spaces.has_fermions or len(lattice.sites) > _MOST_SUBLATTICES:
        return
    rotations = sign_rotations_of(model.spaces)
    patterns = itertools.product((0, 1), repeat=lattice.dimension + len(lattice.sites))

    def signs_of(
        terms: Iterable[PauliString], rotation: Rotation, turns: Sequence[int]
    ) -> set[int]:
        def sign(site: Site) -> int:
            along = np.dot(turns[: lattice.dimension], site[: lattice.dimension])
            return -1 if (along + turns[lattice.dimension + site.s]) % 2 else 1

        return {rotation.turned(s)[1] * math.prod(map(sign, odd_sites(s))) for s in terms}

    for change in itertools.product(rotations, patterns):
        if signs_of(model.hamiltonian, *change) <= {1}:
            yield [sum(signs_of(terms, *change)) for terms in sums]
