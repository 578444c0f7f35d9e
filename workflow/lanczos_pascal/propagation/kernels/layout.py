"""The arrays that the kernels share.

A *code* is one factor of a string: its cell, its site within the cell and its letter, as bit fields
from high to low. Code >> letter_bits numbers the sites. A string is its sorted codes.

Its *key* is Σ (the hash of the factor) · cell_hash over the codes, modulo 2^64. A translation
multiplies that by a known number, so a key can be moved to the first cell.

An *angle* counts turns in units of 2^-32, so that angles add up and wrap round as whole numbers.
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.runtime.jit import inline, inline_view

SLOT_BITS = 6
SLOT_MASK = (1 << SLOT_BITS) - 1
"""Any letter fits into so many bits. X, Y and Z are 1, 2 and 3, and multiply by exclusive or."""
AXES = 3
ANY_CELL = -1
FULL_TURN = 1 << 32
CELL_BITS = 24
"""The most that the number of a cell has. A *placement* is symmetry << CELL_BITS | cell."""
MOST_PLACED = 128
"""The most symmetries whose placements fit into 31 bits. Real amplitudes need no placements."""
MARKS = 16
"""So many symmetries are compared at once."""
SLICE = 8
"""So many rows are advanced at once."""
WINDOW = 1024
"""Rows are sorted by their length within windows of this size. A window is one task of a step."""
NO_MEMBER = -1
"""What the rows hold that only fill up a slice."""
OVERFLOW = -1
"""What a kernel returns if its output has too little room."""


@inline
def at(index: int) -> np.uint64:
    """An unsigned index spares Numba's check for a negative one."""
    return np.uint64(index)


class Box(NamedTuple):
    """The cells near the observable. Strings stay within `reach` of the cell `centre`."""

    folds: bool
    centre: int
    reach: int
    dimension: int
    axis_bits: int
    inner_bits: int
    """The bits of a code below its cell."""
    letter_bits: int
    places: int
    """Strings keep to this many sites of a cell. A patch has further ones, on its rim."""
    cell_hash: np.ndarray
    inverse_hash: np.ndarray
    is_odd: np.ndarray
    """For each factor, whether it is an odd number of fermions. It is empty if none is."""


MOVE = np.dtype(
    [("value", np.float32), ("offset", np.int32), ("own", np.int16), ("other", np.int16)]
)
"""One string of -i[H, ·]: the new letters on the site of a factor, and `offset` sites further."""
PAIR = np.dtype(
    [("first", np.int32), ("last", np.int32), ("square", np.float64), ("count", np.int64)]
)
"""The moves of two letters on one bond. They take the place of the lone moves along it, which
changes the string's Σ value² and its count of moves by these amounts."""


class Moves(NamedTuple):
    """What the repeated terms on one or two sites do, as tables that know no algebra.

    A *lone* move needs one factor f, and no letter on the other site. Those that keep the length of
    the string begin at lone[2f]. Those that lengthen it begin at lone[2f + 1], the strongest first.
    The bonds from a place to later sites begin at first_bond[place]. Each has an entry in `pairs`
    for every two letters.
    """

    table: np.ndarray
    lone: np.ndarray
    lone_square: np.ndarray
    first_bond: np.ndarray
    bond_offset: np.ndarray
    pairs: np.ndarray


class Products(NamedTuple):
    """Longer Pauli terms and those of the impurity, whose commutators are multiplied out.

    The factor f anticommutes with a letter of the entries first[f] to first[f + 1]. The other
    factors of the entry k are those from others[k] to others[k + 1].
    """

    first: np.ndarray
    coupling: np.ndarray
    letter: np.ndarray
    only_cell: np.ndarray
    others: np.ndarray
    other_offset: np.ndarray
    other_letter: np.ndarray


WIDE_MOVE = np.dtype(
    [("value", np.float32), ("entry", np.int32), ("added", np.int64), ("letters", np.int64)]
)
"""One string of -i[H, ·], with the number of factors that it adds. It has a new letter for each
site of its entry, from the lowest bits on."""


class WideMoves(NamedTuple):
    """What the longer terms and those of the impurity do, if they are not Pauli strings.

    A place has the entries first[place] to first[place + 1], each for the sites that lie
    offsets[sites[k]:sites[k + 1]] further. Its own site is the first of those. Their letters, from
    the lowest bits on, number a row r, whose moves begin at rows[first_row[k] + r]. A row is empty
    if the string has a letter on an earlier site, whose entry then has those moves.
    """

    table: np.ndarray
    first: np.ndarray
    only_cell: np.ndarray
    sites: np.ndarray
    offsets: np.ndarray
    first_row: np.ndarray
    rows: np.ndarray


class Terms(NamedTuple):
    """H. A *change* numbers the moves, then the entries of the products, then the wide moves."""

    moves: Moves
    products: Products
    wide: WideMoves


IMAGE = np.dtype(
    [
        ("hash", np.uint64),
        ("cell", np.int32),
        ("factor", np.int32),
        ("blank", np.int32),
        ("flips", np.int32),
    ]
)
"""What a symmetry makes of a factor in the corner of the box. `flips` is 1 if it turns the sign.
`blank` is 0 for a letter, and exceeds every cell for the identity."""


class Group(NamedTuple):
    """Symmetry g moves a code by images[g, factor], and by Σ stride[g, axis] · field cells.

    The marks are explained in `orientation.py`. If amplitudes are real, `angle[g]` and `turn[axis]`
    are those of a symmetry and of a step by one cell.
    """

    images: np.ndarray
    stride: np.ndarray
    factor_marks: np.ndarray
    axis_marks: np.ndarray
    move_marks: np.ndarray
    is_real: bool
    angle: np.ndarray
    turn: np.ndarray


class Strings(NamedTuple):
    """String i is codes[starts[i]:starts[i + 1]]. Every link leads to the other side."""

    starts: np.ndarray
    codes: np.ndarray
    is_odd: np.ndarray


class Scratch(NamedTuple):
    """One thread's room for the string that it is working on, and for that string's children.

    A child is the `change` of the string's factor at some `position`. `drafts.py` has the rest.
    """

    value: np.ndarray
    position: np.ndarray
    change: np.ndarray
    held_at: np.ndarray
    parts: np.ndarray
    cell_marks: np.ndarray
    first_sums: np.ndarray
    sums: np.ndarray
    marks: np.ndarray
    tied: np.ndarray
    odd_sites: np.ndarray


LINK = np.dtype(
    [("source", np.int32), ("target", np.int32), ("value", np.float32), ("placement", np.uint32)]
)
"""A child of the member `source`, which that placement takes into the member `target`."""
CANDIDATE = np.dtype(
    [
        ("key", np.uint64),
        ("score", np.float32),
        ("parent", np.int32),
        ("position", np.int32),
        ("change", np.int32),
    ]
)
"""A string outside the space."""


class Rows(NamedTuple):
    """The matrix A, in slices. Link j of the row r is at starts[r // SLICE] + SLICE·j + r % SLICE.

    A row has first the `found` links that were found from its member, then those that were found
    from their other end, and then zeros. `phases` is empty if amplitudes are real.
    """

    member: np.ndarray
    found: np.ndarray
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    phases: np.ndarray


@inline_view
def string_of(strings: Strings, number: int) -> np.ndarray:
    """The codes of one string."""
    return strings.codes[strings.starts[at(number)] : strings.starts[at(number + 1)]]


@inline
def factor_of(box: Box, code: int) -> np.uint64:
    """A code without its cell."""
    return at(code & ((1 << box.inner_bits) - 1))


@inline
def site_of(box: Box, code: int) -> int:
    """A code without its letter."""
    return code >> box.letter_bits


@inline
def letter_of(box: Box, code: int) -> int:
    """A code without its site."""
    return code & ((1 << box.letter_bits) - 1)


@inline
def code_of(box: Box, site: int, letter: int) -> int:
    """The two together."""
    return site << box.letter_bits | letter


@inline
def field_of(box: Box, code: int, axis: int) -> int:
    """Where a code lies along one axis of the box. It is 0 for an axis that the box lacks."""
    return code >> (box.inner_bits + axis * box.axis_bits) & ((1 << box.axis_bits) - 1)
