"""The string that a thread is working on. A few edits turn it into a child, and are then undone.

The scratch holds it in three forms: by site in `held_at`, by position in `parts`, and as the sums
behind its marks, which `orientation.py` explains. A child changes the last two.
"""

import numpy as np

from lanczos_pascal.propagation.kernels import vectors
from lanczos_pascal.propagation.kernels.layout import (
    AXES,
    MARKS,
    SLOT_BITS,
    SLOT_MASK,
    Box,
    Group,
    Scratch,
    at,
    code_of,
    factor_of,
    field_of,
    letter_of,
    site_of,
)
from lanczos_pascal.propagation.kernels.vectors import Vector
from lanczos_pascal.runtime.jit import inline

FACTOR = AXES
"""A part has the fields of its cell, and then its factor."""


@inline
def spread_out(box: Box, scratch: Scratch, string: np.ndarray) -> None:
    """Note the position and the letter of each code at its site."""
    for position in range(len(string)):
        code = string[position]
        scratch.held_at[at(site_of(box, code))] = position << SLOT_BITS | letter_of(box, code)


@inline
def wipe(box: Box, scratch: Scratch, string: np.ndarray) -> None:
    """Undo `spread_out`."""
    for code in string:
        scratch.held_at[at(site_of(box, code))] = 0


@inline
def letter_at(scratch: Scratch, site: int) -> int:
    """That of the string before any edit."""
    letter: int = scratch.held_at[at(site)] & SLOT_MASK
    return letter


@inline
def _write_part(box: Box, scratch: Scratch, position: int, code: int) -> None:
    for axis in range(AXES):
        scratch.parts[at(position), axis] = field_of(box, code, axis)
    scratch.parts[at(position), FACTOR] = factor_of(box, code)


@inline
def _cell_marks(box: Box, group: Group, code: int, lane: int, like: Vector) -> Vector:
    width = group.axis_marks.shape[1]
    marks = vectors.load(group.axis_marks, width * field_of(box, code, 0) + lane, like)
    for axis in range(1, AXES):
        row = (axis << box.axis_bits) + field_of(box, code, axis)
        marks *= vectors.load(group.axis_marks, width * row + lane, like)
    return marks


@inline
def _factor_marks(box: Box, group: Group, code: int, lane: int, like: Vector) -> Vector:
    row = np.int64(factor_of(box, code))
    return vectors.load(group.factor_marks, group.factor_marks.shape[1] * row + lane, like)


@inline
def begin(box: Box, group: Group, scratch: Scratch, string: np.ndarray) -> None:
    """Make a string the draft."""
    for position in range(len(string)):
        _write_part(box, scratch, position, string[position])
    width = len(scratch.sums)
    for lane in range(0, width, MARKS):
        total = vectors.zeros(scratch.sums, MARKS)
        for position in range(len(string)):
            of_cell = _cell_marks(box, group, string[position], lane, total)
            vectors.store(scratch.cell_marks, width * position + lane, of_cell)
            total += of_cell * _factor_marks(box, group, string[position], lane, total)
        vectors.store(scratch.first_sums, lane, total)
        vectors.store(scratch.sums, lane, total)


@inline
def mark_move(group: Group, scratch: Scratch, position: int, move: int) -> None:
    """Give the sums those of the string after one move."""
    width = len(scratch.sums)
    zero = vectors.zeros(scratch.sums, MARKS)
    for lane in range(0, width, MARKS):
        change = vectors.load(group.move_marks, width * move + lane, zero)
        change *= vectors.load(scratch.cell_marks, width * position + lane, zero)
        vectors.store(scratch.sums, lane, vectors.load(scratch.first_sums, lane, zero) + change)


@inline
def mark_edit(
    box: Box, group: Group, scratch: Scratch, site: int, letter: int, sums: np.ndarray
) -> None:
    """Give the sums the given ones, after a new letter on one site."""
    old, new = code_of(box, site, letter_at(scratch, site)), code_of(box, site, letter)
    zero = vectors.zeros(sums, MARKS)
    for lane in range(0, len(sums), MARKS):
        change = _factor_marks(box, group, new, lane, zero)
        change = change - _factor_marks(box, group, old, lane, zero)
        change *= _cell_marks(box, group, new, lane, zero)
        vectors.store(scratch.sums, lane, vectors.load(sums, lane, zero) + change)


@inline
def edit(box: Box, scratch: Scratch, length: int, site: int, letter: int) -> int:
    """Give a letter to a site of a string that is spread out. Returns the number of the parts."""
    held = scratch.held_at[at(site)]
    if held:
        scratch.parts[at(held >> SLOT_BITS), FACTOR] = factor_of(box, code_of(box, site, letter))
        return length
    _write_part(box, scratch, length, code_of(box, site, letter))
    return length + 1


@inline
def undo(box: Box, scratch: Scratch, site: int) -> None:
    """Take back an edit."""
    held = scratch.held_at[at(site)]
    if held:
        code = code_of(box, site, held & SLOT_MASK)
        scratch.parts[at(held >> SLOT_BITS), FACTOR] = factor_of(box, code)
