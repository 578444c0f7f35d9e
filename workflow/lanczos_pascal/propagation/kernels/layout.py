"""The arrays that the kernels share.

A *code* is one factor of a Pauli string: its cell, its site within the cell and its letter, as bit
fields from high to low. Code >> LETTER_BITS numbers the sites. A string is its sorted codes.

Its *key* is Σ factor_hash · cell_hash over the codes, modulo 2^64. A translation multiplies that by
a known number, so a key can be moved to the first cell, and updated term by term.

An *angle* counts turns in units of 2^-32, so that angles add up and wrap round as whole numbers.
"""

from typing import NamedTuple

import numpy as np

LETTER_BITS = 2
LETTER_MASK = 3
LETTERS = " XYZ"
"""With these numbers, the product of two letters is their exclusive or."""
ANY_CELL = -1
FULL_TURN = 1 << 32
LANES = 2
"""The evolution runs for this many strengths of the damping at once."""
WINDOW = 1024
"""Rows are sorted by their length within windows of this size, which keeps loops predictable."""
OVERFLOW = -1
"""What a kernel returns if its output has too little room."""


class Box(NamedTuple):
    """The cells near the observable. Strings stay within `reach` of the cell `centre`."""

    folds: bool
    centre: int
    reach: int
    dimension: int
    axis_bits: int
    inner_bits: int
    """The bits of a code below its cell."""
    places: int
    """Strings keep to this many sites of a cell. A patch has further ones, on its rim."""
    factor_hash: np.ndarray
    cell_hash: np.ndarray
    inverse_hash: np.ndarray
    cell_angle: np.ndarray


PAIR = np.dtype(
    [
        ("own_hash", np.uint64),
        ("offset", np.int64),
        ("other_hash", np.uint64, len(LETTERS)),
        ("value", np.float32, len(LETTERS)),
        ("other_letter", np.int64),
    ]
)
"""A repeated term on one or two sites. The letter that a string has on the other site selects the
value of the link, which may be 0. The hashes are changes of `factor_hash`."""


class Terms(NamedTuple):
    """For each factor of a string, the terms of H that have another letter on its site.

    Those of the factor f are the entries first[f] to first[f + 1]. The other factors of the entry k
    are those from others[k] to others[k + 1]. The entries before pairs_end[f] are also in `pairs`,
    in a form that is faster to apply.
    """

    first: np.ndarray
    pairs_end: np.ndarray
    pairs: np.ndarray
    coupling: np.ndarray
    letter: np.ndarray
    only_cell: np.ndarray
    others: np.ndarray
    other_offset: np.ndarray
    other_letter: np.ndarray


class Group(NamedTuple):
    """Symmetry g moves a code to base[g, factor] + Σ stride[g, axis] · its cell's coordinate."""

    base: np.ndarray
    stride: np.ndarray
    letter_angle: np.ndarray
    angle: np.ndarray
    conjugates: np.ndarray


class Strings(NamedTuple):
    """String i is codes[starts[i]:starts[i + 1]]. The first `even` are on the even side."""

    starts: np.ndarray
    codes: np.ndarray
    even: int


class Scratch(NamedTuple):
    """One thread's room for the string that it is working on, and for that string's children."""

    letter_at: np.ndarray
    key: np.ndarray
    value: np.ndarray
    cell: np.ndarray
    ends: np.ndarray
    term: np.ndarray
    child: np.ndarray
    parts: np.ndarray
    image_key: np.ndarray
    image_angle: np.ndarray


class Rows(NamedTuple):
    """Sparse rows. The i-th belongs to the string rows[i], and ends at the link ends[i].

    A column is twice the number of a string, plus 1 if its amplitude is to be conjugated.
    """

    rows: np.ndarray
    ends: np.ndarray
    columns: np.ndarray
    values: np.ndarray


class Candidates(NamedTuple):
    """Strings outside the space. Each is a term of H times a parent, joined at one factor."""

    key: np.ndarray
    score: np.ndarray
    parent: np.ndarray
    factor: np.ndarray
    term: np.ndarray
