"""The Lanczos recurrence in plain Python and decimal arithmetic.

It defines what the kernels must compute. The engine also turns to it when double precision
fails, which happens in small, exactly solvable problems.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from decimal import Context, Decimal, localcontext
from functools import cache

from lanczos_pascal.krylov.symmetry import is_real
from lanczos_pascal.model import Model, Observable, PauliString, Site

Operator = dict[tuple[PauliString, int], Decimal]
"""Amplitudes by string and part (0 real, 1 imaginary), one string of each set of translates."""


def plain_coefficients(
    model: Model, observable: Observable, digits: int
) -> Iterator[tuple[float, int]]:
    """Yield b_n and the number of amplitudes for n = 1, 2, …, until b_n is exactly zero.

    >>> from lanczos_pascal.model import parse_model
    >>> spin = parse_model({"lattice": "chain", "hamiltonian": {"Z0": 1.5},
    ...                     "observables": {"x": {"terms": {"X0": 1}}}})
    >>> list(plain_coefficients(spin, spin.observable("x"), digits=30))
    [(3.0, 1), (0.0, 0)]
    """
    context = Context(prec=digits)

    @cache
    def wave(axis: int, cells: int) -> tuple[Decimal, Decimal]:
        if cells == 0:
            return Decimal(1), Decimal(0)
        angle = observable.q[axis] * model.period[axis] * math.copysign(1, cells)
        sine = 0 if is_real(observable.q, model.period) else math.sin(angle)
        c, s = Decimal(math.cos(angle)), Decimal(sine)
        re, im = wave(axis, cells - 1 if cells > 0 else cells + 1)
        size = (c * c + s * s).sqrt()
        return (re * c - im * s) / size, (re * s + im * c) / size

    def add(total: Operator, string: PauliString, part: int, value: Decimal) -> None:
        re, im = (Decimal(0), value) if part else (value, Decimal(0))
        if not observable.local:
            (px, py), first = model.period, string[0][0]
            cells = (-(first.x // px), -(first.y // py))
            string = tuple((site.shifted(cells[0] * px, cells[1] * py), a) for site, a in string)
            for c, s in map(wave, (0, 1), cells):
                re, im = re * c - im * s, re * s + im * c
        total[string, 0] += re
        total[string, 1] += im

    def normalised(total: Operator) -> tuple[Operator, Decimal]:
        norm = sum((value * value for value in total.values()), Decimal(0)).sqrt()
        return {key: value / norm for key, value in total.items() if value}, norm

    total: Operator = defaultdict(Decimal)
    with localcontext(context):
        for string, coefficient in observable.terms.items():
            add(total, string, 0, Decimal(repr(coefficient)))
        current, b = normalised(total)
    previous: Operator = {}
    while b:
        with localcontext(context):
            total = defaultdict(Decimal, {key: b * value for key, value in previous.items()})
            for (string, part), value in current.items():
                for product, factor in _commutators(model, string):
                    add(total, product, part, Decimal(repr(factor)) * 2 * value)
            previous, (current, b) = current, normalised(total)
        yield float(b), len(current)


def _commutators(model: Model, string: PauliString) -> Iterator[tuple[PauliString, float]]:
    """The terms of (i/2) [H, string]."""
    letters, (px, py) = dict(string), model.period
    placed = [(term, coupling, (0, 0)) for term, coupling in model.impurity.items()]
    for term, coupling in model.hamiltonian.items():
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
