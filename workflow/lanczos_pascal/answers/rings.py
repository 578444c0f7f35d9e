"""A quench in one dimension, from the exact evolution of the state on growing rings.

A ring of L spins takes 2^L numbers, where the strings that span it take 4^L. So until a signal has
gone round, it is much the cheaper way. In two dimensions, no torus that fits is wide enough.
"""

import math
from dataclasses import replace

import numpy as np

from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.model import Model
from lanczos_pascal.model.questions import Question
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.propagation.band import QUENCH_RULE, Estimate
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES, Request
from lanczos_pascal.typicality.backends.probed import Quenched
from lanczos_pascal.typicality.system import System

BYTES_PER_STRING = 512
"""The most memory that the rings take, for each string of the size."""
_STATES_PER_STRING = 8
"""A ring with this many basis states for each string costs about as much as the rounds."""
_BYTES_PER_STATE = BYTES_PER_STRING // _STATES_PER_STRING
_LEAST_STEP = 2
"""Successive rings differ by at least this many spins."""
_COMPARED = 3
"""The band is the spread of this many rings, times the factor of the propagation's band."""
_MOST_SPINS = 26
_SMALL_RING = 18
"""Up to this many spins, the memory is negligible."""


class Rings:
    """The curves on rings of some lengths, at fixed times. Each is computed once."""

    def __init__(self, question: Question, effort: Effort, times: list[np.ndarray]) -> None:
        self._question, self._effort = question, effort
        self._times, self._places = np.unique(np.concatenate(times), return_inverse=True)
        self._ends = np.cumsum([len(part) for part in times])[:-1]
        self._systems = _ring_systems(question)
        self._curves: list[Estimate] = []
        self._seconds = 0.0
        self._moving = replace(question.observable, constant=0)

    def count_at(self, size: int) -> int:
        """How many rings go with this size, or 0 if they are too few for a band.

        Raises OutOfTime or MemoryError if the limits forbid them.
        """
        count = sum(2**system.spins <= _STATES_PER_STRING * size for system in self._systems)
        while _COMPARED <= count > len(self._curves):
            self._add_ring()
        return count if count >= _COMPARED else 0

    def spins(self, count: int) -> int:
        """On the largest of that many rings."""
        return self._systems[count - 1].spins

    def estimate(self, count: int, grid: int) -> Estimate:
        """The curve of the largest ring on one of the time grids, with its band."""
        *earlier, last = self._curves[count - _COMPARED : count]
        spread = np.max([abs(curve.value - last.value) for curve in earlier], axis=0)
        error = np.maximum.accumulate(QUENCH_RULE.spread_factor * spread + last.error)
        places = np.split(self._places, self._ends)[grid]
        return Estimate(last.value[places], error[places])

    def _add_ring(self) -> None:
        system = self._systems[len(self._curves)]
        effort = self._effort
        memory = _BYTES_PER_STATE * 2 ** max(system.spins, _SMALL_RING)
        if self._curves:
            effort.team.check_time(
                self._seconds * 2 ** (system.spins - self.spins(len(self._curves)))
            )
        effort.team.check_memory(memory)
        started = working_time()
        # A budget that depends on the size alone gives the same numbers on every machine.
        resources = Resources(effort.resources.threads, int(PROGRAM_BYTES + memory))
        request = Request(system, self._times, Quenched, probe=self._question.probe)
        with muted("lanczos_pascal.typicality"):
            (curve,) = Quenched(request, [self._moving]).run(resources, effort.folder)
        self._curves.append(
            Estimate(curve.table.value.to_numpy(), curve.table.value_error.to_numpy())
        )
        self._seconds = working_time() - started


def has_rings(question: Question) -> bool:
    """Whether rings can serve this question at some size."""
    return len(_ring_systems(question)) >= _COMPARED


def _ring_systems(question: Question) -> list[System]:
    """The rings that are over twice as long as any term, from the shortest on."""
    model, state = question.model, question.probe
    if not isinstance(model, Model) or model.geometry.dimension > 1:
        return []
    if not isinstance(state, ProductState) or not state.is_pure:
        return []
    lattice = model.geometry
    extras = len(model.extra_spins)
    local = [
        factor for string in [*question.observable.terms, *model.impurity] for factor in string
    ]
    spans = [
        np.ptp([site.x for site, _ in string if not site.name] or [0])
        for string in [*model.hamiltonian, local]
    ]
    step = lattice.period[0] * math.ceil(_LEAST_STEP / len(lattice.cell))
    lengths = range(step, (_MOST_SPINS - extras) // len(lattice.sites) + 1, step)
    counted = extras if model.lattice == "chain" else 0
    return [System(model, length + counted) for length in lengths if length > 2 * max(spans) + 1]
