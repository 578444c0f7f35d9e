"""The closure that uses every coefficient, picks its order, and measures its own spread."""

from dataclasses import dataclass, field

import numpy as np

from lanczos_pascal.closure.paper import Verdict
from lanczos_pascal.closure.pascal import is_stable, pascal_matrix, solve

FEWEST, MOST = 8, 200
"""The numbers of coefficients that give a verdict, and that are used."""
WIDEST_BAND = 0.05
LEAST_GROWTH = 0.1
"""The smallest exponent p, in b_n ~ n^p over the second half of the list, that counts as growth."""
_HIGHEST_ORDER = 20
_SHRINKING = 0.7
_RECENT, _MOST_LENGTHS = 4, 10
# These three were set on the paper's cases; docs/closure.md has the method and the test.
_SHORTEST_SHARE = 0.6
SAFETY = 1.5
_SMEARING = 1.25


@dataclass(frozen=True)
class Refinement:
    """The verdict, and S for its neighbours in order and in the number of coefficients."""

    verdict: Verdict
    neighbours: tuple[np.ndarray, ...] = ()
    times: np.ndarray = field(default_factory=lambda: np.zeros(0))
    band: np.ndarray = field(default_factory=lambda: np.zeros(0))


def refine(b: np.ndarray) -> Refinement:
    """Close the chain at its end, R = N - D, with the order D at which the curve has settled.

    >>> refine(np.ones(30)).verdict.reason
    'the coefficients do not grow (b_n ~ n^0.00 over the second half of the list)'
    """
    b = b[:MOST]
    count = len(b)
    if count < FEWEST:
        return Refinement(
            Verdict(False, f"too few coefficients ({count}); compute at least {FEWEST}")
        )
    growth = _growth_exponent(b)
    if growth < LEAST_GROWTH:
        reason = f"b_n ~ n^{round(growth, 2) + 0.0:.2f} over the second half of the list"
        return Refinement(Verdict(False, f"the coefficients do not grow ({reason})"))

    times = _decay_times(b)
    curves: dict[tuple[int, int], np.ndarray | None] = {}

    def curve(n: int, order: int) -> np.ndarray | None:
        if (n, order) not in curves:
            matrix = pascal_matrix(b, n - order, order)
            psi = solve(matrix, times)[0] if is_stable(matrix) else None
            # No correlation function exceeds 1, so a transient that does is an instability too.
            curves[n, order] = psi if psi is not None and abs(psi).max() < 1.001 else None
        return curves[n, order]

    def change(order: int) -> float:
        lower, higher = curve(count, order), curve(count, order + 1)
        return np.inf if lower is None or higher is None else float(abs(higher - lower).max())

    # The orders form an asymptotic series: go up while its terms still shrink clearly.
    D = next((order for order in (3, 2) if change(order) < np.inf), 0)
    if not D or (centre := curve(count, D)) is None:
        return Refinement(Verdict(False, "the coefficients are ragged: no order is stable"))
    while min(_HIGHEST_ORDER, count // 2) > D and 1e-11 < change(D + 1) < _SHRINKING * change(D):
        D += 1
        centre = curve(count, D)

    shortest = max(D, round(_SHORTEST_SHARE * count))
    # An odd stride visits both parities, between which staggered coefficients differ most.
    earlier = range(count - _RECENT - 1, shortest - 1, -((count - shortest) // _MOST_LENGTHS | 1))
    lengths = [*range(count - 1, count - _RECENT - 1, -1), *earlier]
    choices = [(count, D + 1), (count, D + 2), *((n, D) for n in lengths)]
    others = {choice: psi for choice in choices if (psi := curve(*choice)) is not None}
    if len(others) < len(choices) / 2:
        return Refinement(Verdict(False, "the coefficients are ragged: shorter lists are unstable"))
    # The differences pass through zero at other times than the error does.
    near = (times[:, None] <= _SMEARING * times) & (times <= _SMEARING * times[:, None])
    moves = {choice: (near * abs(psi - centre)).max(axis=1) for choice, psi in others.items()}
    # An error that falls like 1/n or faster is at most n times its present change per coefficient.
    recent = [
        move * (count / (count - n) if n < count else 2)
        for (n, _), move in moves.items()
        if n >= count - _RECENT
    ]
    band = np.minimum(SAFETY * np.max(list(moves.values()), axis=0), np.max(recent, axis=0))
    width = float(band.max())
    if width > WIDEST_BAND:
        reason = (
            f"the coefficients are ragged or too few: the curve moves by {width:.2g} with their "
            f"number and the order, and {WIDEST_BAND} is allowed"
        )
        return Refinement(Verdict(False, reason))
    reason = f"order {D} with {count} coefficients is stable, and moves by at most {width:.1e}"
    neighbours = tuple(pascal_matrix(b, n - order, order) for n, order in others)
    return Refinement(Verdict(True, reason, count - D, D), neighbours, times, band)


def _growth_exponent(b: np.ndarray) -> float:
    half = len(b) // 2
    smooth = np.log(b[half - 1 : -1]) + np.log(b[half:])  # pairs, so that staggering cancels
    return float(np.polyfit(np.log(np.arange(half, len(b)) + 0.5), smooth / 2, 1)[0])


def _decay_times(b: np.ndarray) -> np.ndarray:
    """A grid whose step doubles until the first-order curve, always stable, has died away."""
    slowest = -np.linalg.eigvals(pascal_matrix(b, len(b) - 1, 1)).real.max()
    step = float(np.sum(0.5 / b)) / 32
    pieces, end = [np.arange(65) * step], 64 * step
    while end * slowest < 12 and len(pieces) < 40:
        step *= 2
        pieces.append(end + step * np.arange(1, 33))
        end *= 2
    return np.concatenate(pieces)
