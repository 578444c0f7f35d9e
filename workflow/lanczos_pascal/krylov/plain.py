"""The Lanczos recurrence in plain Python and decimal arithmetic.

It defines what the kernels must compute. The engine also turns to it when double precision
fails, if the problem is small.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache

from lanczos_pascal.model import Model, Observable, PauliString
from lanczos_pascal.model.algebra.commutators import commutators
from lanczos_pascal.model.algebra.exact_couplings import ROUNDING, ball
from lanczos_pascal.model.algebra.pauli import in_first_cell
from lanczos_pascal.model.symmetry import is_real

Operator = dict[tuple[PauliString, int], Decimal]
"""Amplitudes by string and part (0 real, 1 imaginary), one string of each set of translates."""


def plain_coefficients(
    model: Model, observable: Observable, digits: int, nudged: bool = False
) -> Iterator[tuple[float, int]]:
    """Yield b_n and the number of amplitudes for n = 1, 2, …, until b_n is exactly zero.

    With `nudged`, each input that has been rounded is moved by about its rounding error.

    >>> from lanczos_pascal.model import parse_model
    >>> spin = parse_model({"lattice": "chain", "hamiltonian": {"Z0": 1.5},
    ...                     "observables": {"x": {"terms": {"X0": 1}}}})
    >>> list(plain_coefficients(spin, spin.observable("x"), digits=30))
    [(3.0, 1), (0.0, 0)]
    """
    context = Context(prec=digits)
    lattice = model.geometry

    @cache
    def wave(axis: int, cells: int) -> tuple[Decimal, Decimal]:
        if cells == 0:
            return Decimal(1), Decimal(0)
        angle = observable.q[axis] * lattice.period[axis] * math.copysign(1, cells)
        angle *= 1 + nudged * (2 + axis) * ROUNDING
        sine = 0 if is_real(observable.q, lattice) else math.sin(angle)
        c, s = Decimal(math.cos(angle)), Decimal(sine)
        re, im = wave(axis, cells - 1 if cells > 0 else cells + 1)
        size = (c * c + s * s).sqrt()
        return (re * c - im * s) / size, (re * s + im * c) / size

    def add(total: Operator, string: PauliString, part: int, value: Decimal) -> None:
        re, im = (Decimal(0), value) if part else (value, Decimal(0))
        if not observable.local:
            string, shift = in_first_cell(string, lattice)
            for axis in range(lattice.dimension):
                c, s = wave(axis, shift[axis] // lattice.period[axis])
                re, im = re * c - im * s, re * s + im * c
        total[string, 0] += re
        total[string, 1] += im

    def normalised(total: Operator) -> tuple[Operator, Decimal]:
        norm = sum((value * value for value in total.values()), Decimal(0)).sqrt()
        return {key: value / norm for key, value in total.items() if value}, norm

    total: Operator = defaultdict(Decimal)
    with localcontext(context):
        repeated, once = (
            {string: _decimal(value, nudged) for string, value in part.items()}
            for part in (model.hamiltonian, model.impurity)
        )
        for string, coefficient in observable.terms.items():
            add(total, string, 0, _decimal(coefficient.real, nudged))
            add(total, string, 1, _decimal(coefficient.imag, nudged))
        current, b = normalised(total)
    previous: Operator = {}
    while b:
        with localcontext(context):
            total = defaultdict(Decimal, {key: b * value for key, value in previous.items()})
            for (string, part), value in current.items():
                for product, factor in commutators(repeated, once, lattice, string):
                    add(total, product, part, factor * 2 * value)
            previous, (current, b) = current, normalised(total)
        yield float(b), len(current)


def _decimal(value: float, nudged: bool) -> Decimal:
    """Values that are equal, or differ by a sign or a power of two, are nudged alike."""
    exact = ball(value)
    push = Fraction(
        random.Random(math.frexp(abs(value))[0]).uniform(1, 3) * math.copysign(1, value)
    )
    number = exact.centre + nudged * push * exact.slack
    return Decimal(number.numerator) / number.denominator
