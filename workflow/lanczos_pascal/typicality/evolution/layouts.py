"""The shape of a propagation: its nodes in time, its stride, and the vectors that it holds."""

import math
from dataclasses import dataclass

import numpy as np

from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.typicality.systems.bounds import local_frequency
from lanczos_pascal.typicality.systems.periodic import System

EXTRA_NODES = 2
"""Nodes past the last output time, which keep the interpolation from running wild at the end."""
_MOST_NODES = 100_000
_FEWEST_INTERVALS = 3
_PHASE_PER_INTERVAL = 2.4
"""In radians, at the highest local frequency."""
_MOST_WIDENING = 2
"""The phase then stays below 2π, from where a value and a slope can no longer tell a frequency."""


@dataclass(frozen=True)
class Layout:
    """One long step serves `stride` nodes. Real vectors need real states, but more memory."""

    stride: int
    real_states: bool
    real_vectors: bool
    interleaved: bool = False
    """Whether the real vectors of two sectors are interleaved."""
    fineness: float = 1.0
    """How many times closer the nodes lie than the fastest autocorrelation needs."""

    @property
    def dtype(self) -> type:
        return np.float32 if self.real_vectors else np.complex64


def node_grid(system: System, t_max: float, fineness: float = 1) -> tuple[float, int]:
    """The spacing, in the system's units, and the index of the last node."""
    duration = t_max * system.unit
    needed = max(_FEWEST_INTERVALS, duration * local_frequency(system) / _PHASE_PER_INTERVAL)
    intervals = math.ceil(fineness * needed)
    if intervals > _MOST_NODES:
        raise UserError(
            f"t = {t_max:g} is too long to propagate with couplings of size {system.unit:g}. "
            f"Stay below {t_max * _MOST_NODES / intervals:.2g}."
        )
    return duration / intervals, intervals + EXTRA_NODES


def fineness_for(system: System, spacing: float) -> float:
    """The fineness that widens the usual grid towards this spacing. It never narrows it."""
    widening = spacing * local_frequency(system) / _PHASE_PER_INTERVAL
    return 1 / min(max(widening, 1), _MOST_WIDENING)


def complex_vectors(states: int, stride: int) -> int:
    """How many complex vectors it takes to carry this many states."""
    return 2 * stride + states if states > 1 else stride + 2


def products_for(system: System, duration: float) -> float:
    """About how many products with H it takes to cover a time. It needs no eigenvalues."""
    angle = 0.6 * sum(map(abs, system.hamiltonian.values())) * duration
    return angle + 5 * angle ** (1 / 3)
