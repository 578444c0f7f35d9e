"""The parts of H that commute with the rest: idle ones, and fields in which O precesses.

Such a part would only amplify rounding errors. It is found by exact linear algebra on the terms.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Model, Observable, PauliString, PauliSum
from lanczos_pascal.model.algebra.commutators import Commutator, commutators, commuted
from lanczos_pascal.model.algebra.exact_couplings import ROUNDING, Ball, Coupling, ball, total
from lanczos_pascal.model.algebra.pauli import collect, fold, in_first_cell, size_of
from lanczos_pascal.model.remembered import once_per_model
from lanczos_pascal.model.symmetry import is_real

MOST_CANDIDATES = 128
"""Only the strongest terms are searched."""
_FEW_PARTS = 4
_CLEARLY_MOVING = 1e-6
_ONE = Ball(Fraction(1))


class Term(NamedTuple):
    string: PauliString
    repeated: bool


Vector = dict[Term, Ball]
Entries = Iterator[tuple[object, Ball]]
"""The contributions of one term to the equations, by the name of the equation."""


def without_idle_part(model: Model, observable: Observable) -> Model:
    """H - Q for the largest Q that commutes with H and with O. O moves just as before."""
    if model.has_nuclei:
        return model
    if model.impurity and not observable.local:
        return model
    if _moves_under_all(model, observable):
        return model
    parts = _solutions(_commuting_parts(model), lambda t: _with_observable(t, model, observable))
    return _less(model, _projection(_terms(model), parts))


def _moves_under_all(model: Model, observable: Observable) -> bool:
    """Whether plain floats, which are far quicker, show that no combination commutes with O."""
    if not 0 < len(_commuting_parts(model)) <= _FEW_PARTS:
        return False
    changes = []
    for commutator in _commutators_with_parts(model):
        change = commutator(observable.terms)
        changes.append(change if observable.local else fold(change, model.geometry, observable.q))
    strings = {string for change in changes for string in change}
    matrix = np.array([[change.get(string, 0) for change in changes] for string in strings])
    least = _CLEARLY_MOVING * size_of(observable.terms)
    return len(strings) >= len(changes) and np.linalg.matrix_rank(matrix, least) == len(changes)


@once_per_model
def _commutators_with_parts(model: Model) -> list[Commutator]:
    found = []
    for part in _commuting_parts(model):
        largest = max(abs(value.centre) for value in part.values())
        sums = _sums({term: float(value.centre / largest) for term, value in part.items()})
        found.append(Commutator(*sums, model.geometry))
    return found


@once_per_model
def _commuting_parts(model: Model) -> list[Vector]:
    """The combinations of the terms of H that commute with it."""
    h = _terms(model)
    return _solutions(_strongest(h, h), lambda term: _with_hamiltonian(term, h, model))


def rotating_frame(model: Model, observable: Observable) -> tuple[Model, float] | None:
    """H without the field that commutes with it, if [Q, [Q, O]] = ω² O for that field; and ω."""
    field = _conserved_field(model)
    repeated, once = _sums({term: 2 * float(value.centre) for term, value in field.items()})

    def turned(terms: PauliSum) -> PauliSum:
        return commuted(repeated, once, model.geometry, terms)

    size = size_of(observable.terms)
    start = {string: value / size for string, value in observable.terms.items()}
    frequency = size_of(turned(start))
    rest = _less(model, field)
    if not frequency or not (rest.hamiltonian or rest.impurity):
        return None
    back = turned({string: value / frequency for string, value in turned(start).items()})
    miss = collect([*start.items(), *((s, value / frequency) for s, value in back.items())])
    return (rest, frequency) if size_of(miss) < 1e-12 else None


def without_conserved_field(model: Model) -> Model:
    """H less the terms on single sites that commute with it."""
    return _less(model, _conserved_field(model))


def _conserved_field(model: Model) -> Vector:
    h = _terms(model)
    fields = _strongest(h, [term for term in h if len(term.string) == 1])
    return _projection(h, _solutions(fields, lambda t: _with_hamiltonian(t, h, model)))


def _terms(model: Model) -> Vector:
    terms: Vector = defaultdict(Ball)
    for string, value in model.hamiltonian.items():
        terms[Term(in_first_cell(string, model.geometry)[0], True)] += ball(value)
    terms |= {Term(string, False): ball(value) for string, value in model.impurity.items()}
    return _pruned(terms)


def _sums(vector: dict) -> tuple[dict, dict]:
    """The repeated terms, and those of the impurity."""
    return (
        {term.string: value for term, value in vector.items() if term.repeated},
        {term.string: value for term, value in vector.items() if not term.repeated},
    )


def _less(model: Model, part: Vector) -> Model:
    if not part:
        return model
    rest = _combined(_terms(model), -_ONE, part)
    repeated, once = _sums({term: Coupling(value) for term, value in rest.items()})
    return replace(model, hamiltonian=repeated, impurity=once)


def _with_hamiltonian(term: Term, h: Vector, model: Model) -> Entries:
    """[H, term]. Its repeated part and its local part must vanish one by one.

    So must its commutator with the number of fermions, if the rest of H has to keep a filling.
    """
    lattice, (repeated, once) = model.geometry, _sums(h)
    number = {string: ball(value) for string, value in model.spaces.fixed_number.items()}
    for product, value in commutators(number, {}, lattice, term.string):
        yield ("number", term.repeated, product), value
    if not term.repeated:
        for product, value in commutators(repeated, once, lattice, term.string):
            yield ("local", product), value
        return
    for product, value in commutators(repeated, {}, lattice, term.string):
        yield ("repeated", in_first_cell(product, lattice)[0]), value
    for string, coupling in once.items():
        for product, value in commutators({term.string: -coupling}, {}, lattice, string):
            yield ("local", product), value


def _with_observable(term: Term, model: Model, observable: Observable) -> Entries:
    """[term, O], in real and imaginary parts."""
    lattice = model.geometry
    real = observable.has_real_terms and is_real(observable.q, lattice)
    for string, value in observable.terms.items():
        size = value.real if observable.has_real_terms else abs(value)
        for product, factor in commutators(*_sums({term: ball(size)}), lattice, string):
            angles = [cmath.phase(value / size)]
            if not observable.local:
                product, shift = in_first_cell(product, lattice)
                angles += [q * steps for q, steps in zip(observable.q, shift, strict=True)]
            if real:
                yield ("real", product), factor * ball(round(math.cos(sum(angles))))
                continue
            slack = Fraction(2 * ROUNDING * sum(map(abs, angles)))
            for part, wave in (("real", math.cos(sum(angles))), ("imag", math.sin(sum(angles)))):
                yield (part, product), factor * (ball(wave) + Ball(slack=slack))


def _strongest(h: Vector, terms: Iterable[Term]) -> list[Vector]:
    ranked = sorted(terms, key=lambda term: -abs(h[term].centre))
    return [{term: _ONE} for term in ranked[:MOST_CANDIDATES]]


def _solutions(basis: list[Vector], equations: Callable[[Term], Entries]) -> list[Vector]:
    """The combinations of the basis that solve the equations."""
    rows: dict[object, Vector] = defaultdict(lambda: defaultdict(Ball))
    for term in dict.fromkeys(term for vector in basis for term in vector):
        for name, value in equations(term):
            rows[name][term] += value
    for row in sorted(map(_pruned, rows.values()), key=len):
        basis = _orthogonal_to(row, basis)
    return basis


def _projection(h: Vector, solutions: list[Vector]) -> Vector:
    """The part of h within the combinations of these vectors."""
    part: Vector = {}
    while solutions:
        first = solutions[0]
        part = _combined(part, _dot(first, h) / _dot(first, first), first)
        solutions = _orthogonal_to(first, solutions)
    return part


def _orthogonal_to(row: Vector, basis: list[Vector]) -> list[Vector]:
    """One step of Gaussian elimination, about the best known pivot."""
    pairs = [(_dot(row, vector), vector) for vector in basis]
    if not (failing := [pair for pair in pairs if pair[0]]):
        return basis
    size, pivot = min(failing, key=lambda pair: pair[0].slack / abs(pair[0].centre))
    return [
        _combined(vector, -miss / size, pivot) if miss else vector
        for miss, vector in pairs
        if vector is not pivot
    ]


def _dot(a: Vector, b: Vector) -> Ball:
    return total(a[term] * b[term] for term in a.keys() & b.keys())


def _combined(a: Vector, factor: Ball, b: Vector) -> Vector:
    return _pruned(a | {term: a.get(term, Ball()) + factor * value for term, value in b.items()})


def _pruned(vector: Vector) -> Vector:
    return {term: value for term, value in vector.items() if value}
