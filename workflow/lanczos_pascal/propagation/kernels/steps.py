"""The damped Chebyshev recurrence, (1 + g) x_(n+1) = (1 - g) x_(n-1) + (2/Ω) A x_n.

Even steps live on the even side and odd steps on the odd side, so one array holds both, and a step
rewrites one side in place. It is indexed by [row, real or imaginary part, wave, lane].
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels import vectors
from lanczos_pascal.propagation.kernels.counters import count_one, wait_for
from lanczos_pascal.propagation.kernels.layout import SLICE, Rows, at
from lanczos_pascal.propagation.kernels.vectors import Vector, load, repeated, store
from lanczos_pascal.runtime.jit import inline, kernel
from lanczos_pascal.signal.band import LANES

NORMS, LOSSES, OVERLAPS = SUMS = range(3)
"""What a step adds up: Σ |x|², the same weighted by the leak, and Σ probe · x."""
WAVES = 8
"""Complex amplitudes are advanced for one wave, or for so many at once."""
WIDEST = LANES * max(SLICE, WAVES)
"""The most numbers in a vector."""
_SLICE_WIDTH = LANES * SLICE
_WAVES_WIDTH = LANES * WAVES
_NEGLIGIBLE = np.float32(1e-15)
"""Smaller amplitudes become 0, because denormal numbers are slow."""
_MATRIX_ENTRIES = 4


class State(NamedTuple):
    """g is a row's `leak` times a lane's entry in `dampings`, which repeat to fill a vector.

    `probe` is laid out as x, and is empty for an autocorrelation. A complex link multiplies the
    imaginary part of an amplitude by `signs[its phase]`, and then all of it by `phases[its phase]`.
    Row r is projected with the matrix `projections[projection[r]]`, unless that number is 0.
    """

    x: np.ndarray
    weight: np.ndarray
    leak: np.ndarray
    dampings: np.ndarray
    probe: np.ndarray
    phases: np.ndarray
    signs: np.ndarray
    projection: np.ndarray
    projections: np.ndarray
    two_by_scale: np.float32


class Plan(NamedTuple):
    """Some steps. Step n has the tasks from starts[n] on, for the windows from first_window[n] on.

    The slices of window w begin at windows[w]. Step n adds ramps[n] · |x|² to the weights.
    """

    starts: np.ndarray
    first_window: np.ndarray
    ramps: np.ndarray
    windows: np.ndarray
    taken: np.ndarray
    done: np.ndarray


@inline
def _advance(state: State, place: int, leak: Vector, ax: Vector) -> tuple[Vector, Vector]:
    """Update some numbers. Returns their squares, and their products with the probe."""
    old = load(state.x, place, ax)
    drive = old + old + repeated(state.two_by_scale, ax) * ax
    new = drive / (repeated(1, ax) + leak * load(state.dampings, 0, ax)) - old
    new = vectors.without_small(new, repeated(_NEGLIGIBLE, ax))
    store(state.x, place, new)
    overlap = new * load(state.probe, place, ax) if len(state.probe) else repeated(0, ax)
    return new * new, overlap


@inline
def _store_sums(sums: np.ndarray, norms: Vector, losses: Vector, overlaps: Vector) -> None:
    store(sums, WIDEST * NORMS, norms)
    store(sums, WIDEST * LOSSES, losses)
    store(sums, WIDEST * OVERLAPS, overlaps)


@inline
def _real_slices(
    rows: Rows, state: State, first: int, last: int, ramp: float, sums: np.ndarray
) -> None:
    """A vector holds the lanes of all rows of a slice."""
    norms = losses = overlaps = zero = vectors.zeros(state.x, _SLICE_WIDTH)
    half = vectors.halved(zero)
    for number in range(first, last):
        ax = zero
        for k in range(rows.starts[at(number)], rows.starts[at(number + 1)], SLICE):
            values = vectors.doubled(load(rows.values, k, half))
            ax += values * vectors.load_pairs(state.x, rows.columns, k, zero)
        row = SLICE * number
        leak = vectors.doubled(load(state.leak, row, half))
        squares, overlap = _advance(state, LANES * row, leak, ax)
        weight = load(state.weight, row, half) + repeated(ramp, half) * vectors.halved(squares)
        store(state.weight, row, weight)
        norms += squares
        losses += leak * squares
        overlaps += overlap
    _store_sums(sums, norms, losses, overlaps)


@inline
def _turned(matrices: np.ndarray, number: int, real: Vector, imag: Vector) -> tuple[Vector, Vector]:
    width = vectors.length(real)
    start = _MATRIX_ENTRIES * width * np.int64(number)
    return (
        load(matrices, start, real) * real + load(matrices, start + width, real) * imag,
        load(matrices, start + 2 * width, real) * real
        + load(matrices, start + 3 * width, real) * imag,
    )


@inline
def _complex_row(rows: Rows, state: State, row: int, zero: Vector) -> tuple[Vector, Vector]:
    width = vectors.length(zero)
    real = imag = zero
    start = rows.starts[at(row // SLICE)] + row % SLICE
    for k in range(start, rows.starts[at(row // SLICE + 1)], SLICE):
        place = 2 * width * np.int64(rows.columns[at(k)])
        phase = np.int64(rows.phases[at(k)])
        value = rows.values[at(k)]
        own_real = repeated(value, zero) * load(state.x, place, zero)
        own_imag = repeated(value * state.signs[at(phase)], zero) * load(
            state.x, place + width, zero
        )
        cosine = load(state.phases, 2 * width * phase, zero)
        sine = load(state.phases, 2 * width * phase + width, zero)
        real += cosine * own_real - sine * own_imag
        imag += sine * own_real + cosine * own_imag
    if state.projection[at(row)]:
        return _turned(state.projections, state.projection[at(row)], real, imag)
    return real, imag


@inline
def _complex_slices(
    rows: Rows, state: State, first: int, last: int, ramp: float, sums: np.ndarray, zero: Vector
) -> None:
    """A vector holds the lanes of all waves, for one part of one row."""
    width = vectors.length(zero)
    norms = losses = overlaps = zero
    for number in range(first, last):
        # Sums of few terms at a time keep the rounding small.
        slice_norms = slice_losses = zero
        for row in range(SLICE * number, SLICE * (number + 1)):
            real, imag = _complex_row(rows, state, row, zero)
            leak = repeated(state.leak[at(row)], zero)
            squares, overlap = _advance(state, 2 * width * row, leak, real)
            other_squares, other_overlap = _advance(state, 2 * width * row + width, leak, imag)
            squares += other_squares
            state.weight[at(row)] += ramp * vectors.sum_of(vectors.halved(squares))
            slice_norms += squares
            slice_losses += leak * squares
            overlaps += overlap + other_overlap
        norms += slice_norms
        losses += slice_losses
    _store_sums(sums, norms, losses, overlaps)


@kernel
def steps(rows: Rows, state: State, plan: Plan, sums: np.ndarray) -> None:
    """Work on a plan until no task is left. Any number of threads may join in, at any time.

    Each task has its own entry of `sums`, so the result does not depend on who did it.
    """
    step = 0
    task = count_one(plan.taken)
    while task < plan.starts[-1]:
        while task >= plan.starts[step + 1]:
            step += 1
        wait_for(plan.done, plan.starts[step])
        window = plan.first_window[step] + task - plan.starts[step]
        first, last, ramp = plan.windows[window], plan.windows[window + 1], plan.ramps[step]
        if not len(state.phases):
            _real_slices(rows, state, first, last, ramp, sums[task])
        elif state.x.shape[2] == 1:
            zero = vectors.zeros(state.x, LANES)
            _complex_slices(rows, state, first, last, ramp, sums[task], zero)
        else:
            zeros = vectors.zeros(state.x, _WAVES_WIDTH)
            _complex_slices(rows, state, first, last, ramp, sums[task], zeros)
        count_one(plan.done)
        task = count_one(plan.taken)
