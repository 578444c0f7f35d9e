"""The Liouvillian among the members, and what leaks out of each."""

import numpy as np

from lanczos_pascal.propagation.kernels.algebra import children
from lanczos_pascal.propagation.kernels.index import ABSENT, HALF_BITS, entry_of, look_ahead, unit
from lanczos_pascal.propagation.kernels.layout import (
    FULL_TURN,
    OVERFLOW,
    WINDOW,
    Box,
    Rows,
    Scratch,
    Strings,
    Terms,
)
from lanczos_pascal.runtime.jit import inline, kernel

LENGTH_CLASSES = 256
"""Longer rows need no sorting: their loops end rarely."""
_QUARTER_TURN = FULL_TURN // 4


@kernel
def link(
    box: Box,
    terms: Terms,
    scratch: Scratch,
    strings: Strings,
    first: int,
    last: int,
    table: np.ndarray,
    out: Rows,
    inside: np.ndarray,
    outside: np.ndarray,
) -> int:
    """Write the rows of some members, and return the number of their links, or OVERFLOW.

    `inside` and `outside` get Σ |A|² over the links that stay in the space, and that leave it.
    `out.values` has one column if amplitudes are real, and two if they are complex.
    """
    is_real = out.values.shape[1] == 1
    count = 0
    for member in range(first, last):
        string = strings.codes[strings.starts[member] : strings.starts[member + 1]]
        found = children(box, terms, scratch, string, member >= strings.even)
        if count + found > len(out.columns):
            return OVERFLOW
        for i in range(found):
            look_ahead(table, scratch.key[i])
        staying = 0.0
        leaving = 0.0
        for i in range(found):
            value = scratch.value[i]
            entry = entry_of(table, scratch.key[i])
            if entry == ABSENT:
                leaving += value * value
                continue
            staying += value * value
            angle = entry + box.cell_angle[scratch.cell[i]]
            out.columns[count] = entry >> HALF_BITS
            if is_real:
                is_negative = (angle + _QUARTER_TURN) & (FULL_TURN // 2)
                out.values[count, 0] = -value if is_negative else value
            else:
                phase = unit(angle)
                out.values[count, 0] = value * phase.real
                out.values[count, 1] = value * phase.imag
            count += 1
        out.ends[member - first] = count
        inside[member] = staying
        outside[member] = leaving
    return count


@inline
def _start(rows: Rows, row: int) -> int | np.int64:
    return np.int64(rows.ends[row - 1]) if row else 0


@inline
def _length_class(rows: Rows, row: int) -> int:
    return min(np.int64(rows.ends[row]) - _start(rows, row), LENGTH_CLASSES - 1)


@kernel
def sort_rows(source: Rows, first: int, places: np.ndarray, out: Rows) -> None:
    """Copy the rows, sorted by length within each window. `places` is scratch, one per class."""
    count = 0
    for begin in range(0, len(out.rows), WINDOW):
        end = min(begin + WINDOW, len(out.rows))
        for length in range(LENGTH_CLASSES):
            places[length] = 0
        for row in range(begin, end):
            places[_length_class(source, row)] += 1
        place = begin
        for length in range(LENGTH_CLASSES):
            places[length], place = place, place + places[length]
        for row in range(begin, end):
            length = _length_class(source, row)
            out.rows[places[length]] = first + row
            places[length] += 1
        for place in range(begin, end):
            old = np.int64(out.rows[place]) - first
            for k in range(_start(source, old), source.ends[old]):
                out.columns[count] = source.columns[k]
                for part in range(out.values.shape[1]):
                    out.values[count, part] = source.values[k, part]
                count += 1
            out.ends[place] = count


@kernel
def inflow(rows: Rows, flow: np.ndarray, out: np.ndarray) -> None:
    """out[Q] = Σ |A_QP|² flow[P], over the members P."""
    for row in range(len(rows.rows)):
        total = 0.0
        for k in range(_start(rows, row), rows.ends[row]):
            square = 0.0
            for part in range(rows.values.shape[1]):
                square += rows.values[k, part] * rows.values[k, part]
            total += square * flow[rows.columns[k] >> 1]
        out[rows.rows[row]] = total
