"""From the moments μ_2, μ_4, … of C(t) to its Lanczos coefficients, in exact arithmetic."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, pairwise
from typing import NamedTuple

from lanczos_pascal.runtime.errors import UserError

MOST_MOMENTS = 100
_TOLERANCES = (Fraction(1, 10**8), Fraction(1, 1000))


class Converted(NamedTuple):
    squares: list[Fraction]
    errors: list[float]
    ending: str


def squares_from_moments(moments: Sequence[Fraction], slack: Sequence[Fraction]) -> Converted:
    """b_1², b_2², … from μ_0, μ_2, …, as far as moments that are off by `slack` determine them.

    A coefficient may lose three of the digits that the moments have, and must keep three.

    >>> exact = [Fraction(m) for m in (1, 1, 3, 15)]
    >>> [int(square) for square in squares_from_moments(exact, [0] * 4).squares]
    [1, 2, 3]
    """
    precision = max((s / m for s, m in zip(slack[1:], moments[1:], strict=True) if m), default=0)
    tolerance = min(max(_TOLERANCES[0], 1000 * precision), _TOLERANCES[1])
    # The squares of the orthogonal polynomials alternate in sign, so this shift does the most harm.
    shifted = [m + (-1) ** k * s for k, (m, s) in enumerate(zip(moments, slack, strict=True))]
    squares, errors = list[Fraction](), list[float]()
    others = _norms(shifted if any(slack) else [])
    before, doubt_before = Fraction(0), Fraction(0)
    for n, norm in enumerate(_norms(moments)):
        doubt = abs(next(others, 0) - norm) if any(slack) else Fraction(0)
        if norm < -3 * doubt:
            raise UserError(
                f"these are not the moments of a correlation function: they give b_{n}² < 0. "
                f"Check μ_{2 * n}, and that the list starts at μ_2 or says where it starts."
            )
        if norm == 0 == doubt:
            return Converted(squares, errors, "closed")
        if norm <= 0 or (error := (doubt / norm + doubt_before) / 2) > tolerance:
            return Converted(squares, errors, "precision")
        if n:
            squares.append(norm / before)
            errors.append(max(float(error), math.ulp(1)))
        before, doubt_before = norm, doubt / norm
    return Converted(squares, errors, "complete")


def starts_at_zero(values: Sequence[Fraction]) -> bool:
    """Whether a leading 1 is μ_0 and not μ_2. The wrong reading is impossible, or staggers more.

    >>> lists = [1, 3, 15, 105, 945], [1, 4, 48, 960, 26880]
    >>> [starts_at_zero([Fraction(m) for m in moments]) for moments in lists]
    [False, True]
    """

    def roughness(moments: Sequence[Fraction]) -> float:
        norms = list(islice(_norms([abs(m) for m in moments]), min(len(values), 8)))
        if min(norms) < 0:
            return math.inf
        logs = [math.log(n.numerator) - math.log(n.denominator) for n in norms if n]
        squares = [b - a for a, b in pairwise(logs)]
        steps = [b - a for a, b in pairwise(squares)]
        return sum(abs(b - a) for a, b in pairwise(steps))

    values = values[:8]
    return abs(values[1]) <= 1 or roughness(values) < roughness([Fraction(1), *values])


def _norms(moments: Sequence[Fraction]) -> Iterator[Fraction]:
    """μ_0 b_1² … b_n² for n = 0, 1, …, by Chebyshev's algorithm for an even weight."""
    older = [Fraction(0)] * (len(moments) + 1)
    row = list(moments)
    square = Fraction(0)
    while row:
        yield row[0]
        if not row[0]:
            return
        square = row[0] / older[0] if older[0] else square
        older, row = row, [row[k] - square * older[k] for k in range(1, len(row))]
