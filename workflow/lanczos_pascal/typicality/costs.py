"""The shape of a run (nodes, batches, stride), and the memory and time that follow from it."""

import math
from collections.abc import Sequence

from lanczos_pascal.errors import UserError
from lanczos_pascal.machine import format_bytes
from lanczos_pascal.typicality.algebra import Paulis, conjugated, equal
from lanczos_pascal.typicality.bounds import local_frequency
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
_LONGEST_STRIDE = 6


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


def batch_size(dimension: int, samples: int, sparse: bool) -> int:
    """How many states go side by side, so that small systems still fill the threads."""
    most = max(1, (1 << (16 if sparse else 20)) // dimension)
    return math.ceil(samples / math.ceil(samples / most))


def vectors_needed(stride: int, partners: int) -> int:
    """How many vectors a run holds that carries ψ and `partners` more states."""
    return 2 * stride + 1 + partners if partners else stride + 2


def peak_memory(
    system: System,
    waves: Sequence[Paulis],
    backend: str,
    transition: Transition,
    samples: int,
    stride: int,
) -> float:
    """The bytes that a run needs."""
    dimension = transition.dimension(system)
    same = transition.source == transition.target
    if backend == "exact":
        real = has_real_hamiltonian(system) and (
            transition.is_real(system) or hamiltonian_mirror(system) is not None
        )
        entry = (4 if dimension >= SINGLE_PRECISION_FROM else 8) * (1 if real else 2)
        return PROGRAM_BYTES + (3.2 if same else 4.2) * entry * dimension**2
    length = dimension * batch_size(dimension, samples, backend == "quspin")
    vectors = 8 * length * vectors_needed(stride, 0 if backend == "half" else len(waves))
    if backend in MATRIX_FREE:
        return PROGRAM_BYTES + vectors
    real = transition.is_real(system)
    h_row = len({x for x, _ in system.hamiltonian}) * (8 if real else 12)
    real = real and equal(waves[0], conjugated(waves[0]))
    o_row = len({x for x, _ in waves[0]}) * (8 if real else 12)
    held = (1 if same else 2) * h_row + o_row
    # QuSpin holds a second copy of H, and index arrays, while it adds up the terms.
    building = max(held - o_row + 1.5 * h_row, held + 130)
    return PROGRAM_BYTES + max(length * held + vectors, dimension * building)


def choose_stride(
    system: System,
    waves: Sequence[Paulis],
    backend: str,
    transition: Transition,
    samples: int,
    memory: float,
) -> int:
    """The most nodes per long step that fit. Longer steps waste fewer Chebyshev terms."""
    for stride in range(_LONGEST_STRIDE, 0, -1):
        need = peak_memory(system, waves, backend, transition, samples, stride)
        if need <= memory:
            return stride
    raise UserError(
        f"size {system.size} does not fit in memory: the {backend} backend needs "
        f"{format_bytes(need)}, and {format_bytes(memory)} are allowed. Choose a smaller size"
        + (", or the full backend." if backend == "exact" else ", or allow more memory.")
    )


def core_seconds(
    system: System,
    waves: Sequence[Paulis],
    backend: str,
    transition: Transition,
    samples: int,
    stride: int,
    t_max: float,
) -> float:
    """A rough run time, from the rates in docs/performance.md."""
    dimension = transition.dimension(system)
    sectors = 1 if transition.source == transition.target else 2
    if backend == "exact":
        return 1e-10 * sectors * dimension**3
    spacing, nodes = node_grid(system, t_max)
    angle = 0.6 * sum(map(abs, system.hamiltonian.values())) * spacing * stride
    products = nodes * (2 * (angle + 5 * angle ** (1 / 3)) / stride + 5)
    entries = dimension * len({x for x, _ in system.hamiltonian})
    if backend in MATRIX_FREE:
        rate = 3e-10 if system.spins > 22 else 2e-10
        return rate * entries * products * samples / (2 if backend == "half" else 1)
    return entries * (1e-6 * (sectors + 1) + 2e-9 * products * samples)
