"""A quench or a temperature in one dimension, from the evolution of states on growing rings.

A ring of L spins takes 2^L numbers, where the strings that span it take 4^L. So until a signal has
gone round, it is much the cheaper way. In two dimensions, no torus that fits is wide enough.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from lanczos_pascal.engines.context import Context
from lanczos_pascal.engines.question import LatticeQuestion, Question
from lanczos_pascal.engines.second_method import SecondCurve, SecondMethod
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.signal.estimate import Estimate
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES, FiniteRun
from lanczos_pascal.typicality.backends.probed import Quenched
from lanczos_pascal.typicality.backends.thermal import LARGEST_DIAGONALIZED_IF_COLD, ThermalFull
from lanczos_pascal.typicality.curves import FiniteCurve
from lanczos_pascal.typicality.systems.larger_sites import system_of
from lanczos_pascal.typicality.systems.periodic import System

BYTES_PER_STRING = 512
"""The most memory that the rings take, for each string of the size."""
_STATES_PER_STRING = 8
"""A ring with this many basis states for each string costs about as much as the rounds."""
_BYTES_PER_STATE = BYTES_PER_STRING // _STATES_PER_STRING
_STATES_PER_ENTRY = 0.5
"""What an entry of a stored matrix costs, with those of the observable."""
_LEAST_STEP = 2
"""Successive rings differ by at least this many spins."""
_COMPARED = 3
"""The band is the spread of this many rings, times a factor."""
_QUENCH_SPREAD = 3.0
_EXTRAPOLATION_DOUBT = 2.0
_LENGTH_RATIOS = np.geomspace(1e-3, 30, 400)
"""Of a ring's length to the correlation length."""
_THERMAL_STATES = 128
_LEAST_AMPLITUDES = 2**22
"""A ring draws no more random states than these allow. The band has the noise that is left."""
_DEVIATIONS = 2
_CUBIC = 3
_WHOLE_TURNS = 1e-9
_MOST_SPINS = 26
_MOST_STORED_BITS = 23
"""The same for the dimension of a ring with stored matrices."""
_SMALL_RING = 18
"""Up to this many spins, the memory is negligible."""


class RingCurve(SecondCurve):
    """That of the largest ring, at the times `known`."""

    method = "rings"
    in_words = "the rings"

    def __init__(
        self, known: np.ndarray, curves: Sequence[FiniteCurve], spins: Sequence[int]
    ) -> None:
        self._known, self._curves, self._spins = known, curves, spins[-1]
        *earlier, self._last = (curve.table for curve in curves)
        column, last = self._last.columns[1], self._last
        gaps = np.array([abs(table[column] - last[column]) for table in earlier])
        error, self._factor = last[f"{column}_error"].to_numpy(), _QUENCH_SPREAD
        if curves[-1].thermal:  # its error is one standard deviation, and is in the gaps too
            noises = np.array([np.hypot(table.phi0_error, error) for table in earlier])
            self._factor, error = _still_to_come(curves, spins), _DEVIATIONS * error
            # Where a small gap stands for a large error, the noise may also hide one.
            gaps = (gaps + noises * (1 - 2 / self._factor)).clip(min=0)
        self._value = last[column].to_numpy()
        self._error = np.maximum.accumulate(self._factor * gaps.max(axis=0) + error)

    @property
    def band(self) -> float:
        """The widest."""
        return float(self._error[-1])

    def widen_to(self, larger: "RingCurve") -> None:
        """Take in what a larger ring shows beyond its noise."""
        noise = _DEVIATIONS * larger._last.phi0_error.to_numpy()
        gap = np.maximum.accumulate(abs(larger._value - self._value) - noise)
        self._error = np.maximum(self._error, self._factor * gap)

    @property
    def equal_time(self) -> Estimate:
        """⟨δO† δO⟩ of one cell, at a temperature."""
        values = np.array([curve.thermal.variance for curve in self._curves if curve.thermal])
        noise = _DEVIATIONS * self._last.phi1_error.max() * values[-1]
        return Estimate(values[-1], self._factor * abs(values - values[-1]).max() + noise)

    def phi1(self, times: np.ndarray) -> np.ndarray:
        return self._last.phi1.to_numpy()[np.searchsorted(self._known, times)]

    @property
    def source(self) -> str:
        return f"rings of up to {self._spins} spins"

    def telling_from(self, t_max: float) -> float:
        return t_max / 2

    def estimate(self, times: np.ndarray) -> Estimate:
        places = np.searchsorted(self._known, times)
        return Estimate(self._value[places], self._error[places])


def _still_to_come(curves: Sequence[FiniteCurve], spins: Sequence[int]) -> float:
    """The distance of the last ring from the infinite chain, over that from the first, or 1.

    Rings that are shorter than the correlation length ξ agree with one another, and are all wrong.
    With x = L/ξ, the transfer matrix gives log Z = -βfL + log(1 + exp(-x)). So the line through
    log Z of two rings, which meets L = 0 at log(1 + exp(-x)) + x/(1 + exp(x)), tells x. A curve
    differs from that of the chain in proportion to 1/(1 + exp(x)).
    """
    first, *_, last = (curve.thermal.log_partition for curve in curves if curve.thermal)
    lever = spins[-1] / (spins[-1] - spins[0])
    noise = math.hypot(*(curve.table.phi0_error.max() for curve in (curves[0], curves[-1])))
    intercept = abs(last - lever * (last - first)) + lever * noise
    x = _LENGTH_RATIOS
    intercepts = np.log1p(np.exp(-x)) + x / (1 + np.exp(x))
    middle = np.interp(-intercept, -intercepts, x)
    shorter, longer = expit(-middle * np.array([spins[0], spins[-1]]) / np.mean(spins))
    return max(1.0, _EXTRAPOLATION_DOUBT * longer / (shorter - longer))


class Rings(SecondMethod):
    """The curves on rings of some lengths, on these time grids. Each is computed once."""

    def __init__(
        self, question: LatticeQuestion, context: Context, grids: list[np.ndarray]
    ) -> None:
        self._question, self._context = question, context
        self._times = np.unique(np.concatenate(grids))
        self._systems = _ring_systems(question)
        self._curves: list[FiniteCurve] = []
        self._seconds = 0.0
        self._moving = replace(question.observable, constant=0)

    def at(self, size: int) -> SecondCurve | None:
        most = _STATES_PER_STRING * size
        count = sum(system.dimension <= most and _cost(system) <= most for system in self._systems)
        if count < _COMPARED:
            return None
        while len(self._curves) < count:
            self._add_ring()
        # At a low temperature, a larger ring may be the worse for its noise.
        ends = range(count, _COMPARED - 1, -1) if self._question.beta else [count]
        curves = [*map(self._curve_of, ends)]
        for larger, smaller in itertools.combinations(curves, 2):
            smaller.widen_to(larger)
        return min(curves, key=lambda curve: curve.band)

    def _curve_of(self, count: int) -> RingCurve:
        compared = slice(count - _COMPARED, count)
        spins = [system.spins for system in self._systems[compared]]
        return RingCurve(self._times, self._curves[compared], spins)

    def _add_ring(self) -> None:
        system = self._systems[len(self._curves)]
        context = self._context
        memory = _BYTES_PER_STATE * max(_cost(system), 2**_SMALL_RING)
        if self._curves:
            growth = system.dimension / self._systems[len(self._curves) - 1].dimension
            may_diagonalize = (
                self._question.beta and system.dimension <= LARGEST_DIAGONALIZED_IF_COLD
            )
            context.pool.check_time(self._seconds * growth ** (_CUBIC if may_diagonalize else 1))
        context.pool.check_memory(memory)
        started = working_time()
        # A budget that depends on the size alone gives the same numbers on every machine.
        threads, deadline = context.resources.threads, context.pool.deadline
        resources = Resources(threads, int(PROGRAM_BYTES + memory), deadline=deadline)
        question = self._question
        backend = ThermalFull if question.beta else Quenched
        request = FiniteRun(system, self._times, backend, probe=question.probe, beta=question.beta)
        amplitudes = max(_THERMAL_STATES * system.dimension, _LEAST_AMPLITUDES)
        request = replace(request, most_amplitudes=min(amplitudes, request.most_amplitudes))
        with muted("lanczos_pascal.typicality"):
            self._curves += backend(request, [self._moving]).run(resources, context.folder)
        self._seconds = working_time() - started


def _cost(system: System) -> float:
    """In basis states of spins 1/2. Other sites need stored matrices too."""
    is_stored = not system.model.spaces.are_spins_half
    return system.dimension * (1 + is_stored * _STATES_PER_ENTRY * system.row_length)


def has_rings(question: Question) -> bool:
    """Whether rings can serve this question at some size."""
    return isinstance(question, LatticeQuestion) and len(_ring_systems(question)) >= _COMPARED


def _ring_systems(question: LatticeQuestion) -> list[System]:
    """Those that fit the wave and are over twice as long as any term, from the shortest on."""
    model, state = question.model, question.probe
    is_served = question.beta or (isinstance(state, ProductState) and state.is_pure)
    if model.geometry.dimension > 1 or not is_served:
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
    extra_bits = sum(math.log2(space.dimension) for space in model.spaces.extra_spins.values())
    cell_bits = sum(math.log2(model.spaces.at(site).dimension) for site in lattice.cell)
    most_bits = _MOST_SPINS if model.spaces.are_spins_half else _MOST_STORED_BITS
    lengths = range(step, int((most_bits - extra_bits) * lattice.period[0] / cell_bits) + 1, step)
    turns = question.observable.q[0] / math.tau
    fitting = [n for n in lengths if abs(n * turns - round(n * turns)) < _WHOLE_TURNS]
    counted = extras if model.lattice == "chain" else 0
    return [system_of(model, length + counted) for length in fitting if length > 2 * max(spans) + 1]
