"""The shape of a run (nodes, batches, stride), and the memory and time that follow from it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lanczos_pascal.model import Observable
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import format_bytes
from lanczos_pascal.typicality.algebra import Paulis, is_real, real_multiple
from lanczos_pascal.typicality.bounds import local_frequency
from lanczos_pascal.typicality.reversal import find_reversal
from lanczos_pascal.typicality.sectors import Transition, hamiltonian_mirror, has_real_hamiltonian
from lanczos_pascal.typicality.system import System

MATRIX_FREE = ("full", "half")
"""The backends that need no QuSpin and know no sectors."""
PROGRAM_BYTES = 330e6
SINGLE_PRECISION_FROM = 5000
"""Larger sectors are diagonalized in single precision, which halves time and memory."""
EXTRA_NODES = 2
"""Nodes past the last output time, which keep the interpolation from running wild at the end."""
_MOST_NODES = 100_000
_LONGEST_STRIDE = 10
_DIAGONALIZATION, _MOMENT = 1.1e-10, 1.5e-10
"""Core-seconds for a dimension cubed, and for a matrix element times one state."""


@dataclass(frozen=True)
class Layout:
    """One long step serves `stride` nodes. Real vectors need real states, but more memory."""

    stride: int
    real_states: bool
    real_vectors: bool


@dataclass(frozen=True)
class Workload:
    """One run in one pair of sectors, or on the whole space."""

    system: System
    observables: Sequence[Observable]
    backend: str
    transition: Transition
    samples: int
    t_max: float

    @property
    def states(self) -> int:
        """How many states are carried through time."""
        return 1 if self.backend == "half" else 1 + len(self.observables)

    def operators(self) -> list[Paulis]:
        """The observables: Hermitian on the whole space, and single waves between sectors."""
        terms = self.system.observable if self.backend in MATRIX_FREE else self.system.wave
        return [terms(observable) for observable in self.observables]

    def allows_real_states(self) -> bool:
        """Whether H is real, and keeps each Oψ real up to a phase."""
        if self.backend == "half":
            reversal = find_reversal(self.system, self.observables[0])
            real = reversal.is_real and is_real(self.operators()[0])
        else:
            real = all(real_multiple(terms) is not None for terms in self.operators())
        return real and self.transition.is_real(self.system)

    def batch(self, dimension: int, real_states: bool) -> int:
        """How many states go side by side, so that small systems are worth a call."""
        bits = 16 if self.backend == "quspin" else 18 if real_states else 20
        return math.ceil(self.samples / math.ceil(self.samples / max(1, (1 << bits) // dimension)))

    def layouts(self, real_states: bool = True) -> list[Layout]:
        """All that can run, the fastest first."""
        real = real_states and self.allows_real_states()
        strides = range(1, min(_LONGEST_STRIDE, node_grid(self.system, self.t_max)[1]) + 1)
        options = [Layout(stride, real, vectors) for vectors in {False, real} for stride in strides]
        return sorted(options, key=self._propagation_seconds)

    def layout(self, memory: float, real_states: bool = True) -> Layout:
        """The fastest that fits."""
        options = [_PLAIN] if self.backend == "exact" else self.layouts(real_states)
        for layout in options:
            if self.memory(layout) <= memory:
                return layout
        raise UserError(
            f"size {self.system.size} does not fit in memory: the {self.backend} backend needs "
            f"{format_bytes(min(map(self.memory, options)))}, and {format_bytes(memory)} are "
            "allowed. Choose a smaller size"
            + (", or the full backend." if self.backend == "exact" else ", or allow more memory.")
        )

    def least_memory(self) -> float:
        """The bytes that the leanest layout needs."""
        return min(map(self.memory, [_PLAIN] if self.backend == "exact" else self.layouts()))

    def memory(self, layout: Layout) -> float:
        """The bytes that the run needs."""
        system, dimension = self.system, self.transition.dimension(self.system)
        if self.backend == "exact":
            entry = 4 if dimension >= SINGLE_PRECISION_FROM else 8
            entry *= 1 if _diagonalizes_real(system, self.transition) else 2
            return PROGRAM_BYTES + (2.2 + self._diagonalizations()) * entry * dimension**2
        length = dimension * self.batch(dimension, layout.real_states)
        if layout.real_vectors:
            vectors = 8 * length * (self.states * (layout.stride + 1) + 2)
        else:
            vectors = 8 * length * complex_vectors(self.states, layout.stride)
        if self.backend in MATRIX_FREE:
            return PROGRAM_BYTES + vectors
        real = self.transition.is_real(system)
        h_row = _flips(system.hamiltonian) * (8 if real else 12)
        (wave,) = self.operators()
        o_row = _flips(wave) * (8 if layout.real_states or (real and is_real(wave)) else 12)
        matrices = length * (self._sectors() * h_row + o_row)
        # The bases are given up before the vectors are made.
        return PROGRAM_BYTES + 100e6 + matrices + max(vectors, 70 * dimension)

    def seconds(self, layout: Layout) -> float:
        """A rough run time on one core, from the rates in docs/performance.md."""
        if self.backend == "exact":
            own, target = _exact_seconds(
                self.system, self.transition, self.t_max * self.system.unit
            )
            return own + (self._sectors() - 1) * (own if self._diagonalizations() > 1 else target)
        return self.building_seconds() + self._propagation_seconds(layout)

    def building_seconds(self) -> float:
        """The time in QuSpin, which searches the whole group for each entry, on one thread."""
        if self.backend in MATRIX_FREE:
            return 0.0
        flips = _flips(self.system.hamiltonian | self.operators()[0])
        entries = flips * self.transition.dimension(self.system)
        return 1.7e-8 * (flips + 8) * 2**self.system.spins + 1.5e-7 * entries

    def _propagation_seconds(self, layout: Layout) -> float:
        (spacing, nodes), system = node_grid(self.system, self.t_max), self.system
        angles = [_half_width(system) * spacing * m for m in range(1, layout.stride + 1)]
        terms = [_series_length(angle) for angle in angles]
        product = _flips(system.hamiltonian) * (7e-11 if self.backend in MATRIX_FREE else 8e-10)
        output = 1.7e-10
        per_step = (terms[-1] + 4 * layout.stride) * product + sum(terms) * output
        floats = self.transition.dimension(system) * self.samples * (2 - layout.real_vectors)
        return math.ceil(nodes / layout.stride) * per_step * floats * self.states

    def _sectors(self) -> int:
        return 1 if self.transition.source == self.transition.target else 2

    def _diagonalizations(self) -> int:
        single = self.transition.dimension(self.system) >= SINGLE_PRECISION_FROM
        expanded = single and expands_target(
            self.system, self.transition, self.t_max * self.system.unit
        )
        return self._sectors() - expanded


_PLAIN = Layout(1, False, False)


def node_grid(system: System, t_max: float) -> tuple[float, int]:
    """The spacing, in the system's units, and the index of the last node."""
    duration = t_max * system.unit
    intervals = max(3, math.ceil(duration * local_frequency(system) / 2.4))
    if intervals > _MOST_NODES:
        raise UserError(
            f"t = {t_max:g} is too long to propagate with couplings of size {system.unit:g}. "
            f"Stay below {t_max * _MOST_NODES / intervals:.2g}."
        )
    return duration / intervals, intervals + EXTRA_NODES


def complex_vectors(states: int, stride: int) -> int:
    """How many complex vectors it takes to carry this many states."""
    return 2 * stride + states if states > 1 else stride + 2


def expands_target(system: System, transition: Transition, duration: float) -> bool:
    """Whether Chebyshev moments in the target sector beat diagonalizing it."""
    if transition.source == transition.target or not _diagonalizes_real(system, transition):
        return False
    diagonalization, moments = _exact_seconds(system, transition, duration)
    return moments < diagonalization


def _exact_seconds(system: System, transition: Transition, duration: float) -> tuple[float, float]:
    """For diagonalizing one sector, and for the moments of all its states."""
    dimension = transition.dimension(system)
    entries = dimension * _flips(system.hamiltonian) * (1 if transition.is_real(system) else 2)
    products = _series_length(_half_width(system) * duration) / 2
    return _DIAGONALIZATION * dimension**3, _MOMENT * entries * dimension * products


def _diagonalizes_real(system: System, transition: Transition) -> bool:
    return has_real_hamiltonian(system) and (
        transition.is_real(system) or hamiltonian_mirror(system) is not None
    )


def _half_width(system: System) -> float:
    """A guess that needs no eigenvalues."""
    return 0.6 * sum(map(abs, system.hamiltonian.values()))


def _series_length(angle: float) -> float:
    return angle + 5 * angle ** (1 / 3)


def _flips(terms: Paulis) -> int:
    return len({x for x, _ in terms})
