"""Propagations that grow in step: one for each realisation, or for each of several observables."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from lanczos_pascal.propagation.arrival import front_speed
from lanczos_pascal.propagation.band import Reader, is_settled
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.patches import Patches
from lanczos_pascal.propagation.problem import Problem, lattice_problem
from lanczos_pascal.propagation.rounds import Problems, Round, is_exhausted
from lanczos_pascal.propagation.sources import lattice_source
from lanczos_pascal.solve.question import IrregularQuestion, LatticeQuestion, Question
from lanczos_pascal.solve.solver import Solver, Stage
from lanczos_pascal.tables.metadata import Details

Answer = TypeVar("Answer")


def problems_of(question: Question, solver: Solver) -> list[Problems]:
    """What the propagation works on: one for each realisation."""
    if isinstance(question, IrregularQuestion):
        observable, probe = question.observable, question.probe
        symmetries = question.model.symmetries(observable)
        return [
            Patches(question.realisation(sample), observable, symmetries, solver.pool, probe)
            for sample in question.samples
        ]
    assert isinstance(question, LatticeQuestion)
    return [problem_of(question, solver)]


def problem_of(question: LatticeQuestion, solver: Solver) -> Problem:
    """That of a model that repeats. The trials and the answer share its tables."""
    if question not in solver.problems:
        model = question.propagated_model
        source = lattice_source(model, question.observable, question.probe)
        solver.problems[question] = lattice_problem(model, [source], solver.pool)
    return solver.problems[question]


class Runs:
    """Those of some questions, up to one time."""

    def __init__(self, questions: Sequence[Question], solver: Solver, t_max: float) -> None:
        self._solver = solver
        self.runs = [
            solver.run(problem, t_max)
            for question in questions
            for problem in problems_of(question, solver)
        ]

    @property
    def front_speed(self) -> float:
        """That of the first run."""
        return front_speed(self.runs[0].problem.around(None))

    def at(self, size: int) -> list[list[Round]]:
        """The rounds of every run, up to this size."""
        self._solver.advance(self.runs, size)
        return [run.up_to(size) for run in self.runs]

    def details(self, size: int, is_answer: bool = True) -> Details:
        """Plain runs add nothing to a table's metadata, unlike those at a temperature."""
        return {}


def stage_of(answer: Answer, width: float, runs: Iterable[Sequence[Round]]) -> Stage[Answer]:
    """An answer that rests on these runs."""
    growing = [rounds for rounds in runs if not is_exhausted(rounds)]
    return Stage(answer, width, all(map(is_settled, growing)), is_complete=not growing)


class Readings:
    """What `read` makes of each round, so that the next sizes need not read it again."""

    def __init__(self, read: Reader) -> None:
        self._read = read
        self._values: dict[int, tuple[LineSpectrum, np.ndarray]] = {}
        """The lines are held too, so that no others get their id."""

    def reader(self) -> Reader:
        """For one size. Rounds that it does not ask for are forgotten."""
        earlier, self._values = self._values, {}

        def remembered(lines: LineSpectrum) -> np.ndarray:
            if id(lines) not in self._values:
                self._values[id(lines)] = earlier.get(id(lines)) or (lines, self._read(lines))
            return self._values[id(lines)][1]

        return remembered
