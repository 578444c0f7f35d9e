"""The commutator of a lattice sum with one Pauli string, written plainly."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from lanczos_pascal.model import Model, PauliString, PauliSum, Site
from lanczos_pascal.model.pauli import TOLERANCE, collect, fold

Sum = Mapping[PauliString, Any]
_MOST_STRINGS = 3000


def commutators(
    repeated: Sum, once: Sum, period: tuple[int, int], string: PauliString
) -> Iterator[tuple[PauliString, Any]]:
    """The terms of (i/2) [H, string], for H = `once` + all translates of `repeated`."""
    letters, (px, py) = dict(string), period
    placed = [(term, coupling, (0, 0)) for term, coupling in once.items()]
    for term, coupling in repeated.items():
        shifts = {
            (site.x - own.x, site.y - own.y)
            for own, a in term
            for site, b in string
            if a != b and not site.name
        }
        placed += [(term, coupling, k) for k in sorted(shifts) if k[0] % px == k[1] % py == 0]
    for term, coupling, shift in placed:
        changes: dict[Site, str] = {}
        power = 1
        for own, a in term:
            site = own.shifted(*shift)
            b = letters.get(site, "")
            changes[site] = a if not b else "" if a == b else "XYZ".replace(a, "").replace(b, "")
            power += 0 if b in ("", a) else 1 if a + b in "XYZX" else 3
        if power % 2 == 0:
            product = tuple(sorted(item for item in (letters | changes).items() if item[1]))
            yield product, coupling if power % 4 == 0 else -coupling


def in_first_cell(
    string: PauliString, period: tuple[int, int]
) -> tuple[PauliString, tuple[int, int]]:
    """The translate that starts in the first cell, and by how many cells it has moved."""
    (px, py), first = period, string[0][0]
    cells = (-(first.x // px), -(first.y // py))
    return tuple((site.shifted(cells[0] * px, cells[1] * py), a) for site, a in string), cells


def current(model: Model, density: PauliSum, axis: int = 0) -> PauliSum:
    """The terms of one cell of i[H, Σ_x x ρ_x], for a density ρ whose sum is conserved."""
    terms = []
    for string, value in density.items():
        for product, factor in commutators(model.hamiltonian, {}, model.period, string):
            shifted, cells = in_first_cell(product, model.period)
            terms.append((shifted, 2 * value * factor * cells[axis] * model.period[axis]))
    size = max((abs(value) for _, value in terms), default=0)
    return {s: value for s, value in collect(terms).items() if abs(value) > TOLERANCE * size}


def has_handedness(model: Model, density: PauliSum) -> bool:
    """Whether C(x, t) and C(-x, t) differ in one of their first odd derivatives."""
    size, q = math.hypot(*density.values()), (0.7, 1.9)
    before = {string: value / size for string, value in density.items()}
    for _ in range(4):
        after = collect(
            (product, value * factor)
            for string, value in before.items()
            for product, factor in commutators(model.hamiltonian, {}, model.period, string)
        )
        size = math.hypot(*after.values())
        after = {string: value / size for string, value in after.items()}
        left, right = fold(before, model.period, q), fold(after, model.period, q)
        if abs(sum(value.conjugate() * right.get(s, 0) for s, value in left.items())) > 1e-9:
            return True
        if len(before := after) * len(model.hamiltonian) > _MOST_STRINGS:
            break
    return False
