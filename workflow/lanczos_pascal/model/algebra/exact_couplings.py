"""Couplings as exact fractions, each with the slack that rounding may have left in it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

_TYPED_DIGITS = 13
ROUNDING = 8 * 2.0**-53
"""The relative error of a number that a formula has given."""


@dataclass(frozen=True)
class Ball:
    """A number within `slack` of `centre`. One that may be zero counts as zero.

    >>> bool(ball(0.1) + ball(0.2) - ball(0.3)), bool(ball(4e14 + 1) - ball(4e14))
    (False, True)
    >>> bool(ball(2**0.5) * ball(2**0.5) - ball(2))
    False
    """

    centre: Fraction = Fraction(0)
    slack: Fraction = Fraction(0)

    def __bool__(self) -> bool:
        return abs(self.centre) > self.slack

    def __neg__(self) -> "Ball":
        return Ball(-self.centre, self.slack)

    def __add__(self, other: "Ball") -> "Ball":
        return Ball(self.centre + other.centre, self.slack + other.slack)

    def __sub__(self, other: "Ball") -> "Ball":
        return self + -other

    def __mul__(self, other: "Ball | float") -> "Ball":
        """A float stands for a product of some rounded numbers."""
        if not isinstance(other, Ball):
            other = Ball(Fraction(other), Fraction(abs(other) * ROUNDING))
        slack = abs(self.centre) * other.slack + abs(other.centre) * self.slack
        return Ball(self.centre * other.centre, slack)

    def __truediv__(self, other: "Ball") -> "Ball":
        return self * Ball(1 / other.centre, other.slack / other.centre**2)


class Coupling(float):
    """A float that remembers the number that it was rounded from."""

    exact: Ball

    def __new__(cls, exact: Ball) -> "Coupling":
        self = super().__new__(cls, exact.centre)
        self.exact = exact
        return self


def ball(value: float) -> Ball:
    """A whole number or a short decimal is what it says. A long one has been rounded."""
    if isinstance(value, Coupling):
        return value.exact
    decimal = Decimal(repr(float(value)))
    short = len(decimal.normalize().as_tuple().digits) <= _TYPED_DIGITS
    exact = short or (abs(value) < 2**53 and value == math.floor(value))
    return Ball(Fraction(decimal), Fraction(0 if exact else abs(value) * ROUNDING))


def total(balls: Iterable[Ball]) -> Ball:
    """The sum."""
    return sum(balls, Ball())
