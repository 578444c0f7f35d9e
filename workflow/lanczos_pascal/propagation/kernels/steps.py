"""The damped Chebyshev recurrence, (1 + g) x_(n+1) = (1 - g) x_(n-1) + (2/Ω) A x_n.

Even steps live on the even side and odd steps on the odd side, so one array holds both, and a step
rewrites one side in place. For each string, that array has LANES amplitudes of one or two parts.
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels.layout import LANES, WINDOW, Rows
from lanczos_pascal.runtime.jit import inline, reordering_helper, reordering_kernel

NORMS = slice(0, LANES)
LOSSES = slice(LANES, 2 * LANES)
OVERLAPS = slice(2 * LANES, 3 * LANES)
SUMS = 3 * LANES
"""What a step adds up for each lane: Σ orbit · |x|², the same weighted by the leak, Σ probe · x."""
_NEGLIGIBLE = np.float32(1e-15)
"""Smaller amplitudes become 0, because denormal numbers are slow."""


class State(NamedTuple):
    """`gain` is 1/(1 + g) for each string and lane, or 0 if the amplitude must vanish.

    `probe` has a number for each part of an amplitude. It is empty for an autocorrelation.
    """

    x: np.ndarray
    gain: np.ndarray
    orbit: np.ndarray
    leak: np.ndarray
    mirror: np.ndarray
    weight: np.ndarray
    probe: np.ndarray
    two_by_scale: np.float32


@inline
def _real_rows(rows: Rows, x: np.ndarray, begin: int, end: int, base: int, out: np.ndarray) -> None:
    k = np.uint64(rows.ends[begin - 1] if begin else 0)
    for row in range(begin, end):
        first = np.float32(0)
        second = np.float32(0)
        last = np.uint64(rows.ends[np.uint64(row)])
        while k < last:
            column = np.uint64(rows.columns[k])
            first += rows.values[k] * x[column]
            second += rows.values[k] * x[column + np.uint64(1)]
            k += np.uint64(1)
        place = np.uint64(LANES * (rows.rows[np.uint64(row)] - base))
        out[place] = first
        out[place + np.uint64(1)] = second


@inline
def _complex_rows(
    rows: Rows, state: State, begin: int, end: int, base: int, out: np.ndarray
) -> None:
    x = state.x
    one = np.uint64(1)
    two = np.uint64(2)
    three = np.uint64(3)
    k = np.uint64(rows.ends[begin - 1] if begin else 0)
    for row in range(begin, end):
        first = np.complex64(0)
        second = np.complex64(0)
        last = np.uint64(rows.ends[np.uint64(row)])
        while k < last:
            column = np.uint64(rows.columns[k])
            at = (column >> one) << two
            sign = np.float32(1 - 2 * np.int32(column & one))
            value = np.complex64(complex(rows.values[two * k], rows.values[two * k + one]))
            first += value * np.complex64(complex(x[at], sign * x[at + one]))
            second += value * np.complex64(complex(x[at + two], sign * x[at + three]))
            k += one
        member = rows.rows[np.uint64(row)]
        mirror = state.mirror[member]
        if mirror:
            first = np.complex64(0.5) * (first + mirror * first.conjugate())
            second = np.complex64(0.5) * (second + mirror * second.conjugate())
        place = np.uint64(2 * LANES * (member - base))
        out[place] = first.real
        out[place + one] = first.imag
        out[place + two] = second.real
        out[place + three] = second.imag


@inline
def _advance(x: np.ndarray, place: int, gain: np.float32, drive: np.float32) -> np.float32:
    """Update one number, and return its square."""
    old = x[place]
    new = gain * (old + old + drive) - old
    new = new if abs(new) > _NEGLIGIBLE else np.float32(0)
    x[place] = new
    return new * new


@inline
def _update(
    state: State, parts: int, base: int, count: int, ax: np.ndarray, ramp: float, sums: np.ndarray
) -> None:
    x = state.x[LANES * parts * base :]
    gain = state.gain[LANES * base :]
    orbit = state.orbit[base:]
    leak = state.leak[base:]
    weight = state.weight[base:]
    norm = other_norm = lost = other_lost = np.float32(0)
    for i in range(count):
        square = other_square = np.float32(0)
        for part in range(parts):
            place = LANES * parts * i + part
            square += _advance(x, place, gain[LANES * i], state.two_by_scale * ax[place])
            place += parts
            other_square += _advance(x, place, gain[LANES * i + 1], state.two_by_scale * ax[place])
        weight[i] += np.float32(ramp) * square
        norm += orbit[i] * square
        other_norm += orbit[i] * other_square
        lost += orbit[i] * leak[i] * square
        other_lost += orbit[i] * leak[i] * other_square
    sums[0] += norm
    sums[1] += other_norm
    sums[2] += lost
    sums[3] += other_lost


@inline
def _measure(state: State, parts: int, base: int, count: int, sums: np.ndarray) -> None:
    if not len(state.probe):
        return
    x = state.x[LANES * parts * base :]
    probe = state.probe[parts * base :]
    overlap = other_overlap = 0.0
    for i in range(count):
        for part in range(parts):
            place = LANES * parts * i + part
            overlap += probe[parts * i + part] * x[place]
            other_overlap += probe[parts * i + part] * x[place + parts]
    sums[2 * LANES] += overlap
    sums[2 * LANES + 1] += other_overlap


@reordering_helper
def _step(
    rows: Rows, first: int, state: State, ramp: float, ax: np.ndarray, sums: np.ndarray
) -> None:
    for begin in range(0, len(rows.rows), WINDOW):
        end = min(begin + WINDOW, len(rows.rows))
        if len(state.mirror):
            _complex_rows(rows, state, begin, end, first + begin, ax)
            _update(state, 2, first + begin, end - begin, ax, ramp, sums)
            _measure(state, 2, first + begin, end - begin, sums)
        else:
            _real_rows(rows, state.x, begin, end, first + begin, ax)
            _update(state, 1, first + begin, end - begin, ax, ramp, sums)
            _measure(state, 1, first + begin, end - begin, sums)


@reordering_kernel
def step(
    rows: Rows, first: int, state: State, ramp: float, ax: np.ndarray, sums: np.ndarray
) -> None:
    """One step for the rows of the strings from `first` on. `ax` is scratch for one window."""
    _step(rows, first, state, ramp, ax, sums)


@reordering_kernel
def steps(
    even: Rows, odd: Rows, state: State, ramps: np.ndarray, ax: np.ndarray, sums: np.ndarray
) -> None:
    """Many steps of a small space, starting with an odd one. Each has its row of `sums`."""
    for n in range(len(ramps)):
        if n % 2:
            _step(even, 0, state, ramps[n], ax, sums[n])
        else:
            _step(odd, len(even.rows), state, ramps[n], ax, sums[n])
