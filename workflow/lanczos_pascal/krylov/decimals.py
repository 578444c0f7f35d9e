"""Going on in decimal arithmetic, where a small problem has outrun double precision."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from lanczos_pascal.krylov.plain import plain_coefficients
from lanczos_pascal.krylov.rounding import EPSILON
from lanczos_pascal.model import Model, Observable

MOST_STRINGS = 300_000
"""The most strings, summed over the steps, that plain Python takes on."""
_LEAST_DIGITS = 40
_MOST_DIGITS = 600
_SPARE_DIGITS = 15
"""The run that checks the result has this many fewer."""


class Checked(NamedTuple):
    b: float
    error: float
    strings: int


def couplings(model: Model) -> list[float]:
    """The sizes of all terms of H."""
    return [abs(value) for value in (*model.hamiltonian.values(), *model.impurity.values())]


def digits_for(model: Model, count: int) -> int:
    """Each step may lose as many digits as the couplings span."""
    span = math.log10(max(couplings(model))) - math.log10(min(couplings(model)))
    return min(_MOST_DIGITS, _LEAST_DIGITS + _SPARE_DIGITS + math.ceil(count * (2 + span)))


def checked_coefficients(model: Model, observable: Observable, digits: int) -> Iterator[Checked]:
    """Each b_n, with its distance from a run with fewer digits and with rounded inputs nudged."""
    fine = plain_coefficients(model, observable, digits)
    coarse = plain_coefficients(model, observable, digits - _SPARE_DIGITS, nudged=True)
    for b, strings in fine:
        other, _ = next(coarse, (0.0, 0))
        yield Checked(b, abs(other / b - 1) + EPSILON if b else math.inf, strings)
