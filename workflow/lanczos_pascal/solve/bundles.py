"""Waves that differ only in their phases share one run, and so one space of strings."""

from collections import defaultdict
from collections.abc import Sequence

from lanczos_pascal.propagation.kernels.layout import LANES
from lanczos_pascal.propagation.problem import lattice_problem, physics_of
from lanczos_pascal.propagation.rounds import Propagation, Round
from lanczos_pascal.propagation.sources import Source, lattice_source
from lanczos_pascal.solve.question import LatticeQuestion
from lanczos_pascal.solve.solver import Solver

_MOST_BUNDLED = 48
"""All waves of a bundle go on for as long as one of them has to."""


class Strand:
    """One wave of a run."""

    def __init__(self, run: Propagation, place: int) -> None:
        self.run = run
        self._lanes = slice(LANES * place, LANES * (place + 1))
        self._rounds: list[Round] = []

    def within(self, rounds: Sequence[Round]) -> list[Round]:
        """The first rounds of the run, with the lines of this wave alone."""
        for done in rounds[len(self._rounds) :]:
            lines = done.lines._replace(weights=done.lines.weights[:, self._lanes])
            self._rounds.append(done._replace(lines=lines))
        return self._rounds[: len(rounds)]


def strands_of(questions: Sequence[LatticeQuestion], solver: Solver, t_max: float) -> list[Strand]:
    """One for each question.

    A wave whose own run is in the checkpoint stays alone. So does a real one, whose signs under the
    symmetries are built into its space.
    """
    sources: list[Source] = []
    kinds: dict[object, list[int]] = defaultdict(list)
    for number, question in enumerate(solver.pool.while_in_time(questions)):
        model = question.propagated_model
        sources.append(source := lattice_source(model, question.observable, question.probe))
        is_saved = solver.has_saved(physics_of(model, [source]), t_max)
        kind = source.kind, tuple(model.hamiltonian.items())
        kinds[number if is_saved or source.is_real else kind].append(number)

    strands: dict[int, Strand] = {}
    for alike in kinds.values():
        first = questions[alike[0]]
        # The revivals of a precession, and its closed form, are worked out for one wave.
        most = 1 if first.precessions else _MOST_BUNDLED
        for start in range(0, len(alike), most):
            bundle = alike[start : start + most]
            own = [sources[number] for number in bundle]
            run = solver.run(lattice_problem(first.propagated_model, own, solver.pool), t_max)
            strands |= {number: Strand(run, place) for place, number in enumerate(bundle)}
    return [strands[number] for number in range(len(questions))]
