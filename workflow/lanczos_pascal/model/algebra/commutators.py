"""The commutator of a lattice sum with one string, written plainly."""

from collections.abc import Iterator, Mapping
from typing import Any

from lanczos_pascal.model.algebra.pauli import (
    TOLERANCE,
    PauliString,
    PauliSum,
    collect,
    fold,
    in_first_cell,
    is_pauli,
    product,
    products,
    translated,
)
from lanczos_pascal.model.description import Model
from lanczos_pascal.model.lattice.geometry import Lattice, Vector
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.remembered import once_per_model

Sum = Mapping[PauliString, Any]
ALONG_X = (1.0, 0.0, 0.0)


def commutators(
    repeated: Sum, once: Sum, lattice: Lattice, string: PauliString
) -> Iterator[tuple[PauliString, Any]]:
    """The terms of (i/2) [H, string], for H = `once` + all translates of `repeated`."""
    letters, (px, py, pz) = dict(string), lattice.period
    placed = [(term, coupling, (0, 0, 0)) for term, coupling in once.items()]
    for term, coupling in repeated.items():
        shifts = {
            site.minus(own)
            for own, a in term
            for site, b in string
            if (a != b or len(a) > 1) and site.s == own.s and not site.name
        }
        placed += [
            (term, coupling, k) for k in sorted(shifts) if k[0] % px == k[1] % py == k[2] % pz == 0
        ]
    for term, coupling, shift in placed:
        if is_pauli(term):
            result, power = product(((site.shifted(*shift), a) for site, a in term), letters)
            if power % 2:
                yield result, coupling if power == 3 else -coupling
        elif any(site.shifted(*shift) in letters for site, _ in term):
            for result, value in products(translated(term, shift), string):
                if result and value.imag:  # with a filling, constants cancel only in the sum
                    yield result, coupling * -value.imag


class Commutator:
    """(i/2) [H, ·]. It remembers what each string gives, since many waves share theirs."""

    def __init__(self, repeated: Sum, once: Sum, lattice: Lattice) -> None:
        self._hamiltonian = repeated, once, lattice
        self._known: dict[PauliString, list[tuple[PauliString, Any]]] = {}

    def __call__(self, terms: Sum) -> dict[PauliString, Any]:
        for string in terms.keys() - self._known.keys():
            self._known[string] = [*commutators(*self._hamiltonian, string)]
        return collect(
            (result, value * factor)
            for string, value in terms.items()
            for result, factor in self._known[string]
        )


def commuted(repeated: Sum, once: Sum, lattice: Lattice, terms: Sum) -> dict[PauliString, Any]:
    """(i/2) [H, terms]."""
    return Commutator(repeated, once, lattice)(terms)


@once_per_model
def commutator_with(model: Model) -> Commutator:
    """That with its H."""
    return Commutator(model.hamiltonian, model.impurity, model.geometry)


def current(model: Model, density: PauliSum, direction: Vector = ALONG_X) -> PauliSum:
    """The terms of one cell of i[H, Σ x ρ], for a conserved ρ and the cell's place x."""
    terms, lattice = [], model.geometry
    lengths = [_along(vector, direction) for vector in lattice.vectors]
    for string, value in density.items():
        for result, factor in commutators(model.hamiltonian, {}, lattice, string):
            shifted, shift = in_first_cell(result, lattice)
            x = sum(steps * length for steps, length in zip(shift, lengths, strict=False))
            terms.append((shifted, 2 * value * factor * x))
    size = max((abs(value) for _, value in terms), default=0)
    return {s: value for s, value in collect(terms).items() if abs(value) > TOLERANCE * size}


def total_current(
    model: Model, total: Observable, direction: Vector = ALONG_X
) -> dict[PauliString, Any]:
    """[H, wave]/q for q → 0, up to a phase. It includes the flow within a cell."""
    moment = collect(
        (string, 2 * _along(place, direction) * value)
        for place, piece in total.pieces.items()
        for string, value in piece.items()
    )
    within = commuted(model.hamiltonian, {}, model.geometry, moment)
    between = current(model, total.terms, direction)
    least = TOLERANCE * max(map(abs, [*between.values(), *within.values()]), default=0)
    flow = fold(collect([*between.items(), *within.items()]), model.geometry)
    real = total.has_real_terms
    return {s: value.real if real else value for s, value in flow.items() if abs(value) > least}


def _along(vector: Vector, direction: Vector) -> float:
    return sum(a * b for a, b in zip(vector, direction, strict=True))
