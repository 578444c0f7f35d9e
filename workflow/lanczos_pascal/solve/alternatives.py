"""A curve that is worked out from a propagation, as rounds again, so that every measure reads it.

Such a curve comes as rows: the lanes of the last round, the earlier rounds, and then alternatives
to it. Those become further lanes of the last round, and the band takes in the farthest.
"""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from lanczos_pascal.propagation.arrival import Reach
from lanczos_pascal.propagation.band import RULE
from lanczos_pascal.propagation.kernels.layout import LANES
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.thermal.relaxation import Grid

FIRST_ALTERNATIVE = LANES + RULE.earlier_rounds
_EVEN_BELOW = 1e-9

Item = TypeVar("Item")


def last_of(items: Sequence[Item], count: int) -> list[Item]:
    """So many of the last. If there are too few, the first is repeated."""
    return [*[items[0]] * count, *items][-count:]


def rows_of(rounds: Sequence[Round]) -> list[tuple[LineSpectrum, int]]:
    """The lines and the lane of each row before the alternatives."""
    last = rounds[-1]
    earlier = last_of([last] if last.is_closed else rounds[:-1], RULE.earlier_rounds)
    return [*((last.lines, lane) for lane in range(LANES)), *((own.lines, 0) for own in earlier)]


def as_rounds(
    weights: np.ndarray, grid: Grid, like: Sequence[Round], has_odd_part: bool
) -> list[Round]:
    """From the weights of the rows on a grid. An earlier round has its first lane alone."""
    above, below = weights[:, grid.count :].T, weights[:, grid.count - 1 :: -1].T
    both = above + below
    if has_odd_part and abs(above - below).max() > _EVEN_BELOW * abs(both).max():
        both = both + 1j * (above - below)
    last = np.delete(both, slice(LANES, FIRST_ALTERNATIVE), axis=1)
    first_lane = np.eye(last.shape[1])[0]
    earlier = [np.outer(both[:, row], first_lane) for row in range(LANES, FIRST_ALTERNATIVE)]
    lines = [LineSpectrum(grid.frequencies[grid.count :], own) for own in (*earlier, last)]
    pairs = zip(like, last_of(lines, len(like)), strict=True)
    return [done._replace(lines=own) for done, own in pairs]


def blank_rounds(sizes: Iterable[int]) -> list[Round]:
    """For an answer that still grows when its propagation has no more to add."""
    nothing = LineSpectrum(np.zeros(0), np.zeros(0))
    return [Round(size, size, nothing, False, 0.0, 0, Reach()) for size in sizes]


def without_alternatives(rounds: Sequence[Round]) -> list[Round]:
    """With the band of the propagation alone."""
    own = (done.lines._replace(weights=done.lines.weights[:, :LANES]) for done in rounds)
    return [done._replace(lines=lines) for done, lines in zip(rounds, own, strict=True)]
