"""The runs of one question at a temperature."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.propagation.rounds import Round, is_exhausted
from lanczos_pascal.solve.dipolar_runs import DipolarRuns
from lanczos_pascal.solve.question import DipolarQuestion, LatticeQuestion, Question
from lanczos_pascal.solve.runs import Runs
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.solve.thermal_lines import (
    Form,
    Warmed,
    warmed,
    warn_if_too_cold,
)
from lanczos_pascal.solve.warming import Relaxed, Warming, summed
from lanczos_pascal.solve.waves import RINGS, PropagatedWaves, Wave, Waves
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.thermal.correlations import Correlations, is_uniform
from lanczos_pascal.thermal.relaxation import Grid
from lanczos_pascal.thermal.statics import WarmWaves

_WRAPPING = 4
"""A torus is off by this times the square of how far the one of half its side lies from it."""
_WRAPPING_SHARE = 0.5
"""Of the tolerance. The torus grows until its error is below that."""


class ThermalRuns:
    """For a wave. The lines are in this form, and in units of `unit` or else of ⟨δO† δO⟩."""

    def __init__(
        self,
        question: LatticeQuestion,
        solver: Solver,
        t_max: float,
        form: Form,
        unit: float | None = None,
        resting: Sequence[Observable] = (),
    ) -> None:
        model, self._observable = question.model, replace(question.observable, local=False)
        has_plateau = is_uniform(self._observable, model.geometry)
        shared = Correlations(
            model,
            self._observable,
            solver.pool,
            solver.journal,
            resting=resting,
            has_plateau=has_plateau,
        )
        self.warming = Warming(WarmWaves(shared, question.beta), t_max)
        self.found: dict[int, Warmed] = {}
        """By the size."""
        self._question, self._solver, self._form, self._unit = question, solver, form, unit
        self._begin()

    @property
    def front_speed(self) -> float:
        """An autocorrelation has no way to go."""
        return 0.0

    def at(self, size: int) -> list[list[Round]]:
        """The rounds of its one run, up to this size."""
        self.warming.waves.advance(size)
        self.found[size] = warmed(self.warming, *self._relaxed(size), self._form, self._unit)
        return [self.found[size].rounds]

    def details(self, size: int, is_answer: bool = True) -> Details:
        """What the table says of the temperature. Warns if the answer is in doubt for it."""
        if is_answer:
            warn_if_too_cold(self.found[size].doubt)
        return self.found[size].details

    def _begin(self) -> None:
        question, self._runs = self._question, None
        if not question.is_still:
            self._runs = Runs([question.with_imaginary_part()], self._solver, self.warming.hot_time)

    def _relaxed(self, size: int) -> tuple[Relaxed, list[Round] | None, Grid]:
        rounds = self._runs.at(size)[0] if self._runs else None
        grid = self.warming.grid([rounds])
        return self.warming.relaxed(self._observable, rounds, grid), rounds, grid


class LocalThermalRuns(ThermalRuns):
    """For a local observable, as the mean of the waves of a torus.

    Its own levels would not do: it holds slow waves, whose weight depends on the temperature.
    """

    def _begin(self) -> None:
        self._form = self._form._replace(has_plateau=True)  # that of one wave stands for a tail
        self._waves = Waves(self._question.model, self._observable)
        self._runs_of_waves = PropagatedWaves(self._waves, self.warming.hot_time, self._solver)
        sides = RINGS[self._waves.dimension]
        self._sides = [side for side in sides[1:] if side > 2 * self._waves.extent] or [sides[-1]]

    def _relaxed(self, size: int) -> tuple[Relaxed, list[Round] | None, Grid]:
        side, waves = self._sides[0], self._waves
        fine, coarse = waves.of_ring(side), waves.of_ring(side // 2)
        self._runs_of_waves.advance(size, range(len(waves.distinct)))
        every = [self._runs_of_waves.rounds(number, size) for number in range(len(waves.distinct))]
        grid = self.warming.grid(every)
        parts = [
            self.warming.relaxed(wave, rounds, grid)
            for (wave, _), rounds in zip(waves.distinct, every, strict=True)
        ]
        means = []
        for torus in (fine, coarse):
            own = [
                parts[wave.number].conjugate() if wave.is_conjugate else parts[wave.number]
                for wave in torus.values()
                if wave.number is not None
            ]
            means.append(summed(own, [1 / len(torus)] * len(own)))
        curves = np.array([mean.curves[0] + mean.plateaus[0] for mean in means])
        gap = abs(curves[1] - curves[0])[grid.times <= self.warming.t_max].max() / abs(curves[0, 0])
        share = min(1, _WRAPPING * gap)
        if share * gap > _WRAPPING_SHARE * self._solver.limits.tolerance and len(self._sides) > 1:
            del self._sides[0]
        growing = [rounds for rounds in every if rounds and not is_exhausted(rounds)]
        return means[0].with_alternative(means[1], share), min(growing, key=len, default=None), grid


class ThermalWaves(PropagatedWaves):
    """The waves of a density. Each has its lines in units of its weight at infinite temperature."""

    def __init__(self, waves: Waves, t_max: float, solver: Solver, beta: float, form: Form) -> None:
        self._form, lattice = form, waves.model.geometry
        has_plateau = any(is_uniform(wave, lattice) for wave, _ in waves.distinct)
        shared = Correlations(
            waves.model, waves.density, solver.pool, solver.journal, has_plateau=has_plateau
        )
        self._warming = Warming(WarmWaves(shared, beta), t_max)
        self._found: dict[int, Warmed] = {}
        self._conjugates: dict[int, list[Round] | None] = {}
        self._hot_rounds = PropagatedWaves(waves, self._warming.hot_time, solver)
        super().__init__(waves, t_max, solver)

    def advance(self, size: int, numbers: Iterable[int] | None = None) -> None:
        self._warming.waves.advance(size)
        self._hot_rounds.advance(size, numbers)

    def rounds(self, number: int, size: int) -> list[Round]:
        source, (wave, _) = self._warming, self._waves.distinct[number]
        hot = self._hot_rounds.rounds(number, size)
        grid, unit = source.grid([hot]), source.waves.hot(wave).equal_time
        relaxed = source.relaxed(wave, hot, grid)
        found = warmed(source, relaxed, hot, grid, self._form, unit)
        self._found[number], self._last_rounds[number] = found, found.rounds
        self._conjugates[number] = None
        if not relaxed.is_even:
            conjugate = warmed(source, relaxed.conjugate(), hot, grid, self._form, unit)
            self._conjugates[number] = conjugate.rounds
        return found.rounds

    def conjugate_rounds(self, number: int) -> list[Round] | None:
        """It is Kubo's spectrum that is mirrored, and not the one with detailed balance."""
        return self._conjugates[number]

    def static(self, wave: Wave) -> float:
        """S(q). It is NaN if the temperature is out of reach."""
        if wave.number is None:
            return wave.weight
        source, (own, _) = self._warming.waves, self._waves.distinct[wave.number]
        found = source.statics(own)[-1]
        value = found.equal_time - wave.is_conjugate * source.beta * found.moments[1]
        is_reached = self._found[wave.number].levels
        return wave.weight * value / source.hot(own).equal_time if is_reached else math.nan

    def details(self) -> Details:
        """The fewest levels of any wave. Warns if one is in doubt."""
        warn_if_too_cold(max((own.doubt for own in self._found.values()), default=0))
        return {"levels": min((own.levels for own in self._found.values()), default=0)}


def runs_of(
    question: Question, solver: Solver, t_max: float, form: Form
) -> Runs | ThermalRuns | DipolarRuns:
    """Those of a question. The form is that of the lines at a temperature."""
    if isinstance(question, DipolarQuestion):
        return DipolarRuns(question, solver, t_max, form.has_odd_part)
    if not question.beta:
        return Runs(
            [question.with_imaginary_part() if form.has_odd_part else question], solver, t_max
        )
    assert isinstance(question, LatticeQuestion)
    kind = LocalThermalRuns if question.observable.local else ThermalRuns
    return kind(question, solver, t_max, form)
