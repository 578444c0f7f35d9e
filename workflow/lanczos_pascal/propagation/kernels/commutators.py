"""The children of a string that is spread out: the strings of -i[H, string]."""

import numpy as np

from lanczos_pascal.propagation.kernels.drafts import (
    FACTOR,
    edit,
    letter_at,
    mark_edit,
    mark_move,
    undo,
)
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    LETTER_BITS,
    LETTER_MASK,
    Box,
    Group,
    Moves,
    Products,
    Scratch,
    Terms,
    at,
    factor_of,
)
from lanczos_pascal.runtime.jit import inline

QUARTER_TURNS = np.array([[0, 0, 0, 0], [0, 0, 1, 3], [0, 3, 0, 1], [0, 1, 3, 0]], np.uint8)
"""The product of the letters a and b has the factor i^QUARTER_TURNS[a, b]."""
SIGNS = np.array([0, 1, 0, -1], np.int8)
"""If T · P = i^turns Q, then -i[T, P] = 2 SIGNS[turns] Q."""
_LEAST_RELEVANCE = 1e-20
"""Of one string. It keeps single precision clear of zero."""


@inline
def _note(
    scratch: Scratch, count: int, value: float, position: int, change: int, keep: bool
) -> int:
    """Write a child, and count it if it is kept. That avoids an unpredictable branch."""
    scratch.value[at(count)] = value
    scratch.position[at(count)] = position
    scratch.change[at(count)] = change
    return count + keep


@inline
def _pair_on(moves: Moves, scratch: Scratch, code: int, bond: int) -> np.void:
    """The entry for the two letters of the string on a bond. With only one, it is empty."""
    present = letter_at(scratch, (code >> LETTER_BITS) + moves.bond_offset[at(bond)])
    entry = (bond << LETTER_BITS | code & LETTER_MASK) << LETTER_BITS | present
    pair: np.void = moves.pairs[at(entry)]
    return pair


@inline
def _bonds(box: Box, moves: Moves, code: int) -> range:
    place = factor_of(box, code) >> at(LETTER_BITS)
    return range(moves.first_bond[place], moves.first_bond[place + at(1)])


@inline
def _entries(box: Box, products: Products, code: int) -> range:
    factor = factor_of(box, code)
    return range(products.first[factor], products.first[factor + at(1)])


@inline
def _multiplied(
    box: Box, products: Products, scratch: Scratch, code: int, entry: int
) -> tuple[np.float32, int]:
    """The value of one product, and how many factors it adds to the string.

    The value is 0 unless `code` is the first factor that the term anticommutes with.
    """
    only_cell = products.only_cell[at(entry)]
    if only_cell != ANY_CELL and only_cell != code >> box.inner_bits:
        return np.float32(0), 0
    turns = QUARTER_TURNS[at(products.letter[at(entry)]), at(code & LETTER_MASK)]
    counted_earlier = False
    added = 0
    for other in range(products.others[at(entry)], products.others[at(entry + 1)]):
        offset = products.other_offset[at(other)]
        letter = products.other_letter[at(other)]
        present = letter_at(scratch, (code >> LETTER_BITS) + offset)
        turn = QUARTER_TURNS[at(letter), at(present)]
        turns += turn
        counted_earlier |= (turn != 0) & (offset < 0)
        added += int(present == 0) - int(present == letter)
    sign = 0 if counted_earlier else SIGNS[at(turns % len(SIGNS))]
    return np.float32(sign * products.coupling[at(entry)]), added


@inline
def children(box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, least: float) -> int:
    """List those whose squared value exceeds `least` in the scratch, and return their number."""
    moves, products = terms
    count = 0
    for i in range(len(string)):
        code = string[i]
        first = at(2) * factor_of(box, code)
        for k in range(moves.lone[first], moves.lone[first + at(2)]):
            move = moves.table[at(k)]
            is_strong = move.value * move.value > least
            if not is_strong and k >= moves.lone[first + at(1)]:
                break
            present = letter_at(scratch, (code >> LETTER_BITS) + move.offset)
            is_lone = (present == 0) | (move.offset == 0)
            count = _note(scratch, count, move.value, i, k, is_strong & is_lone)
        for bond in _bonds(box, moves, code):
            pair = _pair_on(moves, scratch, code, bond)
            for k in range(pair["first"], pair["last"]):
                value = moves.table[at(k)].value
                count = _note(scratch, count, value, i, k, value * value > least)
        for entry in _entries(box, products, code):
            value, _ = _multiplied(box, products, scratch, code, entry)
            count = _note(scratch, count, value, i, len(moves.table) + entry, value * value > least)
    return count


@inline
def shorter_children(
    box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, also_equal: bool
) -> tuple[int, int, float]:
    """List those that are shorter than the string, and perhaps those of the same length.

    Returns their number, the number of all children, and Σ value² over all. The longer children,
    which are by far the most, are never visited: the tables have their sums.
    """
    moves, products = terms
    count = every = 0
    square = 0.0
    for i in range(len(string)):
        code = string[i]
        factor = factor_of(box, code)
        first = at(2) * factor
        every += moves.lone[first + at(2)] - moves.lone[first]
        square += moves.lone_square[factor]
        for k in range(moves.lone[first], moves.lone[first + at(also_equal)]):
            move = moves.table[at(k)]
            present = letter_at(scratch, (code >> LETTER_BITS) + move.offset)
            count = _note(scratch, count, move.value, i, k, (present == 0) | (move.offset == 0))
        for bond in _bonds(box, moves, code):
            pair = _pair_on(moves, scratch, code, bond)
            every += pair["count"]
            square += pair["square"]
            for k in range(pair["first"], pair["last"]):
                move = moves.table[at(k)]
                is_listed = also_equal | (move.own == 0) | (move.other == 0)
                count = _note(scratch, count, move.value, i, k, is_listed)
        for entry in _entries(box, products, code):
            value, added = _multiplied(box, products, scratch, code, entry)
            every += value != 0
            square += np.float64(value) ** 2
            is_listed = (value != 0) & (added < also_equal)
            count = _note(scratch, count, value, i, len(moves.table) + entry, is_listed)
    return count, every, square


@inline
def _ratio(box: Box, relevance: np.ndarray, scratch: Scratch, site: int, letter: int) -> float:
    """How the relevance of the string changes when a site gets a new letter."""
    old = factor_of(box, site << LETTER_BITS | letter_at(scratch, site))
    return relevance[factor_of(box, site << LETTER_BITS | letter)] / relevance[old]


@inline
def relevance_of(box: Box, relevance: np.ndarray, string: np.ndarray) -> float:
    """The product of those of its factors. It is 1 if there are none."""
    product = 1.0
    if len(relevance):
        for code in string:
            product *= relevance[factor_of(box, code)]
    return max(product, _LEAST_RELEVANCE)


@inline
def weigh_children(
    box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, count: int, relevance: np.ndarray
) -> None:
    """Multiply the square of each listed value by the relevance of its child."""
    moves, products = terms
    own = relevance_of(box, relevance, string)
    for child in range(count):
        code = string[scratch.position[child]]
        site = code >> LETTER_BITS
        entry = scratch.change[child] - len(moves.table)
        if entry < 0:
            move = moves.table[scratch.change[child]]
            ratio = _ratio(box, relevance, scratch, site, move.own)
            if move.offset:
                ratio *= _ratio(box, relevance, scratch, site + move.offset, move.other)
        else:
            letter = code & LETTER_MASK ^ products.letter[entry]
            ratio = _ratio(box, relevance, scratch, site, letter)
            for other in range(products.others[entry], products.others[entry + 1]):
                there = site + products.other_offset[other]
                letter = letter_at(scratch, there) ^ products.other_letter[other]
                ratio *= _ratio(box, relevance, scratch, there, letter)
        scratch.value[child] *= np.sqrt(own * ratio)


@inline
def make_child(
    box: Box,
    terms: Terms,
    group: Group,
    scratch: Scratch,
    string: np.ndarray,
    position: int,
    change: int,
) -> int:
    """Turn the draft into one of its children. Returns the number of the parts."""
    moves, products = terms
    code = string[at(position)]
    site = code >> LETTER_BITS
    entry = change - len(moves.table)
    if entry < 0:
        move = moves.table[at(change)]
        mark_move(group, scratch, position, change)
        length = edit(box, scratch, len(string), site + move.offset, move.other)
        scratch.parts[at(position), FACTOR] = factor_of(box, site << LETTER_BITS | move.own)
        return length
    letter = code & LETTER_MASK ^ products.letter[at(entry)]
    mark_edit(box, group, scratch, site, letter, scratch.first_sums)
    length = edit(box, scratch, len(string), site, letter)
    for other in range(products.others[at(entry)], products.others[at(entry + 1)]):
        there = site + products.other_offset[at(other)]
        letter = letter_at(scratch, there) ^ products.other_letter[at(other)]
        mark_edit(box, group, scratch, there, letter, scratch.sums)
        length = edit(box, scratch, length, there, letter)
    return length


@inline
def unmake_child(
    box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, position: int, change: int
) -> None:
    """Turn the draft's parts back into those of the string."""
    moves, products = terms
    site = string[at(position)] >> LETTER_BITS
    entry = change - len(moves.table)
    scratch.parts[at(position), FACTOR] = factor_of(box, string[at(position)])
    if entry < 0:
        undo(box, scratch, site + moves.table[at(change)].offset)
    else:
        for other in range(products.others[at(entry)], products.others[at(entry + 1)]):
            undo(box, scratch, site + products.other_offset[at(other)])
