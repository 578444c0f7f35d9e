"""The curve of a crystal's nuclei: with the pairs at all distances, and for a powder too.

The propagation has the pairs within a range. Those beyond add a known part to the second moment.
They may do so as a Gaussian field, or by speeding up the curve. Both are right to second order in
time, and the fourth moment lies between them. So the value is their mean, and both are in the band.

A powder is the mean over a rule of directions, and the rule before it is in the band too. The range
and the rule each grow when their part of the band has become a large one.
"""

import math

import numpy as np

from lanczos_pascal.model.lattice.directions import ORDERS, directions
from lanczos_pascal.model.lattice.geometry import Vector
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.rounds import Round, is_exhausted
from lanczos_pascal.solve.alternatives import FIRST_ALTERNATIVE, as_rounds, blank_rounds, rows_of
from lanczos_pascal.solve.question import DipolarQuestion
from lanczos_pascal.solve.runs import Runs
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.thermal.relaxation import Grid

LARGE_PART = 0.4
"""Of the largest part of the band."""
RANGE_FACTOR = 1.3
"""Of the distance to either way. The benchmark `crystal_ranges` tests it."""
_MOST_STRETCH = 1.1
_NEGLIGIBLE = 1e-6


class _Direction:
    """The run for one direction of the field, and one range."""

    def __init__(self, whole: DipolarQuestion, field: Vector, cutoff: float) -> None:
        self.question = whole.along(field, cutoff)
        self._is_decay = whole.nucleus is not None
        self._beyond = whole.moment_beyond(field, cutoff)
        near = self.question.b_1**2
        self._stretch = min(math.sqrt(1 + self._beyond / near), _MOST_STRETCH) if near else 1.0
        self._unstretched = max(0, self._beyond - near * (self._stretch**2 - 1))

    def rows(self, rounds: list[Round] | None, times: np.ndarray) -> np.ndarray:
        """Those before the alternatives, and then what two alternatives would add."""
        plain, faster = (_curves(rounds, factor * times) for factor in (1, self._stretch))
        damped = plain * np.exp(-self._beyond * times**2 / 2)
        faster = faster * np.exp(-self._unstretched * times**2 / 2)
        # Van Vleck's sum is that of the decay. For another observable it gives only the size.
        rows = (damped + faster) / 2 if self._is_decay else plain
        return np.vstack([rows, *(RANGE_FACTOR * (own[0] - rows[0]) for own in (damped, faster))])


def _curves(rounds: list[Round] | None, times: np.ndarray) -> np.ndarray:
    if rounds is None:
        return np.ones((FIRST_ALTERNATIVE, len(times)))

    def curve(lines: LineSpectrum, lane: int) -> np.ndarray:
        own = lines._replace(weights=lines.weights[:, lane : lane + 1])
        return np.asarray(own.even.curves(times) + 1j * own.odd.curves(times))

    return np.vstack([curve(*row) for row in rows_of(rounds)])


class DipolarRuns:
    """They look like one run."""

    front_speed = 0.0
    """An autocorrelation has no way to go."""

    def __init__(
        self, question: DipolarQuestion, solver: Solver, t_max: float, has_odd_part: bool
    ) -> None:
        self._question, self._solver, self._t_max = question, solver, t_max
        self._has_odd_part, self._dipoles = has_odd_part, question.dipoles
        self._ranges, self._orders = [*self._dipoles.ranges], [*ORDERS]
        self._runs: dict[Vector, tuple[_Direction, Runs | None]] = {}
        self._details: dict[int, Details] = {}

    def at(self, size: int) -> list[list[Round]]:
        """The rounds up to this size."""
        coarse, fine = self._rules()
        every = self._advanced([*fine | coarse], size)
        highest = [done.lines.frequencies.max() for own in every.values() for done in own or ()]
        grid = Grid(self._t_max, _MOST_STRETCH * max(highest, default=0))
        rows = {field: self._runs[field][0].rows(own, grid.times) for field, own in every.items()}
        rough, mean = (sum(w * rows[field] for field, w in rule.items()) for rule in (coarse, fine))
        curves, of_range = np.split(mean, [FIRST_ALTERNATIVE])
        of_rule = np.asarray(rough)[0] - curves[0]
        alternatives = [curves[0] + of_range + sign * of_rule for sign in (1, -1)]
        weights = grid.weights_of(np.vstack([curves, *alternatives]))

        self._details[size] = {"cutoff": self._ranges[0], "directions": len(fine)}
        growing = [own for own in every.values() if own and not is_exhausted(own)]
        like = min(growing, key=len, default=None) or blank_rounds([0, *self._details])
        shown = grid.times <= self._t_max
        self._grow(*(abs(own[..., shown]).max() for own in (curves - curves[0], of_range, of_rule)))
        return [as_rounds(weights, grid, like, self._has_odd_part)]

    def details(self, size: int, is_answer: bool = True) -> Details:
        """The range and the number of directions at this size."""
        return self._details[size]

    def _rules(self) -> list[dict[Vector, float]]:
        if field := self._dipoles.direction:
            return [{field: 1.0}] * 2
        return [directions(order, self._dipoles.rotations) for order in self._orders[:2]]

    def _advanced(self, fields: list[Vector], size: int) -> dict[Vector, list[Round] | None]:
        """The rounds of each direction. One in which nothing moves has none."""
        self._runs = {field: self._runs.get(field) or self._begun(field) for field in fields}
        moving = [runs for _, runs in self._runs.values() if runs]
        self._solver.advance([run for runs in moving for run in runs.runs], size)
        return {
            field: runs.at(size)[0] if runs else None for field, (_, runs) in self._runs.items()
        }

    def _begun(self, field: Vector) -> tuple[_Direction, Runs | None]:
        self._solver.pool.check_time()
        direction = _Direction(self._question, field, self._ranges[0])
        own = direction.question
        if own.is_still:
            return direction, None
        own = own.with_imaginary_part() if self._has_odd_part else own
        return direction, Runs([own], self._solver, _MOST_STRETCH * self._t_max)

    def _grow(self, of_strings: float, of_range: float, of_rule: float) -> None:
        large = max(LARGE_PART * max(of_strings, of_range, of_rule), _NEGLIGIBLE)
        if of_range > large and len(self._ranges) > 1:
            self._solver.drop([run for _, own in self._runs.values() if own for run in own.runs])
            del self._ranges[0]
            self._runs = {}
        if of_rule > large and len(self._orders) > 2:
            del self._orders[0]
