"""The runs of one question, one for each realisation, which grow in step."""

import numpy as np

from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.krylov.frames import without_idle_part
from lanczos_pascal.model import Model
from lanczos_pascal.model.questions import Question
from lanczos_pascal.propagation.arrival import front_speed
from lanczos_pascal.propagation.band import (
    QUENCH_RULE,
    RULE,
    Estimate,
    Reader,
    curve_estimate,
    is_settled,
    mean_estimate,
)
from lanczos_pascal.propagation.lines import Lines
from lanczos_pascal.propagation.patches import Patches
from lanczos_pascal.propagation.rounds import Problems, Round, is_exhausted
from lanczos_pascal.propagation.space import lattice_problem
from lanczos_pascal.propagation.team import Team


def problems_of(question: Question, team: Team) -> list[Problems]:
    """What the propagation works on: one for each realisation."""
    model, observable, probe = question.model, question.observable, question.probe
    if isinstance(model, Model):
        active = without_idle_part(model, observable)
        moving = active if active.hamiltonian or active.impurity else model
        return [lattice_problem(moving, observable, team, probe)]
    symmetries = model.symmetries(observable)
    return [
        Patches(question.realisation(sample), observable, symmetries, team, probe)
        for sample in question.samples
    ]


class Ensemble:
    """`read` turns the lines of a round into the values that are judged, as [lane, …]."""

    def __init__(self, question: Question, effort: Effort, t_max: float, read: Reader) -> None:
        self._effort, self._read = effort, read
        self._runs = [
            effort.run(problems, t_max) for problems in problems_of(question, effort.team)
        ]
        self._rule = QUENCH_RULE if question.is_quench else RULE
        self._values: dict[int, np.ndarray] = {}

    @property
    def front_speed(self) -> float:
        """That of the first realisation."""
        return front_speed(self._runs[0].problem.around(None))

    def rounds_at(self, size: int) -> list[list[Round]]:
        """Those of every run, up to this size."""
        self._effort.advance(self._runs, size)
        return [run.up_to(size) for run in self._runs]

    def estimate(self, runs: list[list[Round]]) -> Estimate:
        """The mean over the runs, with the band that the truncation of the space causes."""
        return mean_estimate(runs, self._reader(), self._rule)

    def curve_estimate(self, runs: list[list[Round]], times: np.ndarray) -> Estimate:
        """The same if the values are curves at these times."""
        return curve_estimate(runs, self._reader(), times, self._rule)

    def _reader(self) -> Reader:
        """It reads each round once, and forgets those that the last size did not ask for."""
        known, self._values = self._values, {}

        def remembered(lines: Lines) -> np.ndarray:
            self._values[id(lines)] = known[id(lines)] if id(lines) in known else self._read(lines)
            return self._values[id(lines)]

        return remembered


def all_settled(runs: list[list[Round]]) -> bool:
    """Whether the band of their mean rests on enough rounds."""
    return all(is_settled(rounds) or is_exhausted(rounds) for rounds in runs)


def all_exhausted(runs: list[list[Round]]) -> bool:
    """Whether a larger size would change none of them."""
    return all(map(is_exhausted, runs))
