"""The lattice symmetries of a Hamiltonian that also map the observable onto itself."""

import cmath
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lanczos_pascal.model import Model, Observable, Site
from lanczos_pascal.model.pauli import TOLERANCE, Terms, fold, moved
from lanczos_pascal.runtime.errors import UserError

Matrix = tuple[int, int, int, int]

_MIRRORS: list[Matrix] = [(1, 0, 0, 1), (-1, 0, 0, 1), (1, 0, 0, -1), (-1, 0, 0, -1)]
_TURNS: list[Matrix] = [(0, 1, 1, 0), (0, -1, 1, 0), (0, 1, -1, 0), (0, -1, -1, 0)]


@dataclass(frozen=True)
class SiteMap:
    """cell + basis → matrix·cell + basis_matrix·basis + offset, for a site split by the period.

    The two matrices differ for ladders, whose mirror image keeps each leg in place.
    """

    matrix: Matrix
    basis_matrix: Matrix
    offset: tuple[int, int]
    period: tuple[int, int]

    def apply(self, x: Any, y: Any) -> tuple[Any, Any]:
        """Map coordinates, given as integers or as arrays."""
        u, v = x % self.period[0], y % self.period[1]
        (a, b, c, d), (e, f, g, h) = self.matrix, self.basis_matrix
        return (
            a * (x - u) + b * (y - v) + e * u + f * v + self.offset[0],
            c * (x - u) + d * (y - v) + g * u + h * v + self.offset[1],
        )

    def __call__(self, site: Site) -> Site:
        return site if site.name else Site(*self.apply(site.x, site.y))


@dataclass(frozen=True)
class Symmetry:
    """c(gP) = phase · c(P) for the amplitude c of every string P, conjugated if g reverses q."""

    site_map: SiteMap
    phase: complex
    conjugates: bool


def is_real(q: tuple[float, float], period: tuple[int, int]) -> bool:
    """Whether exp(iq·k) is ±1 for every translation k."""
    return _same_wave(q, (-q[0], -q[1]), period)


def find_symmetries(model: Model, observable: Observable) -> list[Symmetry]:
    """The largest group found, modulo translations, with the identity first."""
    if not observable.local:
        terms = fold(observable.terms, model.period, observable.q)
        if not terms:
            raise UserError("the observable cancels when summed over the lattice. Check its signs.")
    groups = [
        [symmetry for g in family if (symmetry := _check(g, model, observable))]
        for family in _candidate_groups(model, observable)
    ]
    return max(groups, key=len)


def _candidate_groups(model: Model, observable: Observable) -> Iterator[list[SiteMap]]:
    """Sets of maps, each closed under composition, so that the survivors form a group too."""
    px, py = period = model.period
    mirrors = _MIRRORS[: 2 if model.lattice == "chain" else 4]
    matrices = mirrors + (_TURNS if model.lattice == "square" and px == py else [])
    if observable.local:
        # Whatever leaves the observable in place leaves the centre of its bounding box in place.
        strings = [*observable.terms, *model.impurity]
        sites = [site for string in strings for site, _ in string if not site.name] or [Site()]
        sx, sy = (min(c) + max(c) for c in ([s.x for s in sites], [s.y for s in sites]))
        doubled = [(m, sx - m[0] * sx - m[1] * sy, sy - m[2] * sx - m[3] * sy) for m in matrices]
        yield [
            SiteMap(m, m, (x // 2, y // 2), period) for m, x, y in doubled if x % 2 == y % 2 == 0
        ]
        return
    offsets = list(itertools.product(range(px), range(py)))
    yield [SiteMap(m, m, offset, period) for m in matrices for offset in offsets]
    if period != (1, 1):
        flips = [e for e in mirrors if (e[0] > 0 or px > 1) and (e[3] > 0 or py > 1)]
        yield [
            SiteMap(m, e, ((px - 1) * (e[0] < 0), (py - 1) * (e[3] < 0)), period)
            for m in mirrors
            for e in flips
        ]


def _check(g: SiteMap, model: Model, observable: Observable) -> Symmetry | None:
    def image(terms: Terms) -> Terms:
        return {moved(string, g): value for string, value in terms.items()}

    period, q = model.period, observable.q
    if not _equal(fold(image(model.hamiltonian), period), fold(model.hamiltonian, period)):
        return None
    if not _equal(image(model.impurity), model.impurity):
        return None
    a, b, c, d = g.matrix
    turned = (a * q[0] + b * q[1], c * q[0] + d * q[1])
    conjugates = not _same_wave(turned, q, period)
    if conjugates and not _same_wave(turned, (-q[0], -q[1]), period):
        return None
    before: Terms = observable.terms
    after = image(observable.terms)  # its amplitudes are real, so conjugation only restores q
    if not observable.local:
        before, after = fold(before, period, q), fold(after, period, q)
    largest = max(before, key=lambda string: abs(before[string]))
    if largest not in after:
        return None
    phase = before[largest] / after[largest]
    phase /= abs(phase)
    if not _equal({string: phase * value for string, value in after.items()}, before):
        return None
    return Symmetry(g, phase, conjugates)


def _equal(a: Terms, b: Terms) -> bool:
    return a.keys() == b.keys() and all(cmath.isclose(a[s], b[s], rel_tol=TOLERANCE) for s in a)


def _same_wave(a: tuple[float, float], b: tuple[float, float], period: tuple[int, int]) -> bool:
    return all(
        abs(math.remainder((qa - qb) * p, 2 * math.pi)) < TOLERANCE
        for qa, qb, p in zip(a, b, period, strict=True)
    )
