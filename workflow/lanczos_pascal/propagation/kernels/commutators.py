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
    SLOT_BITS,
    SLOT_MASK,
    Box,
    Group,
    Moves,
    Products,
    Scratch,
    Terms,
    WideMoves,
    at,
    code_of,
    factor_of,
    letter_of,
    site_of,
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
def _pair_on(box: Box, moves: Moves, scratch: Scratch, code: int, bond: int) -> np.void:
    """The entry for the two letters of the string on a bond. With only one, it is empty."""
    present = letter_at(scratch, site_of(box, code) + moves.bond_offset[at(bond)])
    entry = code_of(box, code_of(box, bond, letter_of(box, code)), present)
    pair: np.void = moves.pairs[at(entry)]
    return pair


@inline
def _bonds(box: Box, moves: Moves, code: int) -> range:
    place = factor_of(box, code) >> at(box.letter_bits)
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
    turns = QUARTER_TURNS[at(products.letter[at(entry)]), at(letter_of(box, code))]
    counted_earlier = False
    added = 0
    for other in range(products.others[at(entry)], products.others[at(entry + 1)]):
        offset = products.other_offset[at(other)]
        letter = products.other_letter[at(other)]
        present = letter_at(scratch, site_of(box, code) + offset)
        turn = QUARTER_TURNS[at(letter), at(present)]
        turns += turn
        counted_earlier |= (turn != 0) & (offset < 0)
        added += int(present == 0) - int(present == letter)
    sign = 0 if counted_earlier else SIGNS[at(turns % len(SIGNS))]
    return np.float32(sign * products.coupling[at(entry)]), added


@inline
def _wide_entries(box: Box, wide: WideMoves, code: int) -> range:
    place = factor_of(box, code) >> at(box.letter_bits)
    return range(wide.first[place], wide.first[place + at(1)])


@inline
def _wide_moves(box: Box, wide: WideMoves, scratch: Scratch, code: int, entry: int) -> range:
    only_cell = wide.only_cell[entry]
    if only_cell != ANY_CELL and only_cell != code >> box.inner_bits:
        return range(np.int64(0), np.int64(0))
    row = wide.first_row[entry]
    for slot in range(wide.sites[entry + 1] - wide.sites[entry]):
        site = site_of(box, code) + wide.offsets[wide.sites[entry] + slot]
        row += letter_at(scratch, site) << box.letter_bits * slot
    return range(np.int64(wide.rows[row]), np.int64(wide.rows[row + 1]))


@inline
def _wide_edit(wide: WideMoves, number: int, slot: int) -> tuple[int, int]:
    """How many sites further a wide move writes one of its letters, and that letter."""
    move = wide.table[number]
    return wide.offsets[wide.sites[move.entry] + slot], move.letters >> SLOT_BITS * slot & SLOT_MASK


@inline
def _width(wide: WideMoves, number: int) -> int:
    entry = wide.table[number].entry
    return int(wide.sites[entry + 1] - wide.sites[entry])


@inline
def _first_wide(terms: Terms) -> int:
    """The change that the first wide move is."""
    return len(terms.moves.table) + len(terms.products.coupling)


@inline
def children(box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, least: float) -> int:
    """List those whose squared value exceeds `least` in the scratch, and return their number."""
    moves, products, wide = terms
    count = 0
    for i in range(len(string)):
        code = string[i]
        first = at(2) * factor_of(box, code)
        for k in range(moves.lone[first], moves.lone[first + at(2)]):
            move = moves.table[at(k)]
            is_strong = move.value * move.value > least
            if not is_strong and k >= moves.lone[first + at(1)]:
                break
            present = letter_at(scratch, site_of(box, code) + move.offset)
            is_lone = (present == 0) | (move.offset == 0)
            count = _note(scratch, count, move.value, i, k, is_strong & is_lone)
        for bond in _bonds(box, moves, code):
            pair = _pair_on(box, moves, scratch, code, bond)
            for k in range(pair["first"], pair["last"]):
                value = moves.table[at(k)].value
                count = _note(scratch, count, value, i, k, value * value > least)
        for entry in _entries(box, products, code):
            value, _ = _multiplied(box, products, scratch, code, entry)
            count = _note(scratch, count, value, i, len(moves.table) + entry, value * value > least)
        if len(wide.table):
            for entry in _wide_entries(box, wide, code):
                for k in _wide_moves(box, wide, scratch, code, entry):
                    value = wide.table[k].value
                    count = _note(
                        scratch, count, value, i, _first_wide(terms) + k, value * value > least
                    )
    return count


@inline
def shorter_children(
    box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, also_equal: bool
) -> tuple[int, int, float]:
    """List those that are shorter than the string, and perhaps those of the same length.

    Returns their number, the number of all children, and Σ value² over all. The longer children,
    which are by far the most, are never visited: the tables have their sums.
    """
    moves, products, wide = terms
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
            present = letter_at(scratch, site_of(box, code) + move.offset)
            count = _note(scratch, count, move.value, i, k, (present == 0) | (move.offset == 0))
        for bond in _bonds(box, moves, code):
            pair = _pair_on(box, moves, scratch, code, bond)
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
        if len(wide.table):
            for entry in _wide_entries(box, wide, code):
                for k in _wide_moves(box, wide, scratch, code, entry):
                    value, is_listed = wide.table[k].value, wide.table[k].added < also_equal
                    every += 1
                    square += np.float64(value) ** 2
                    count = _note(scratch, count, value, i, _first_wide(terms) + k, is_listed)
    return count, every, square


@inline
def _ratio(box: Box, relevance: np.ndarray, scratch: Scratch, site: int, letter: int) -> float:
    """How the relevance of the string changes when a site gets a new letter."""
    old = factor_of(box, code_of(box, site, letter_at(scratch, site)))
    return relevance[factor_of(box, code_of(box, site, letter))] / relevance[old]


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
    moves, products, wide = terms
    own = relevance_of(box, relevance, string)
    for child in range(count):
        code = string[scratch.position[child]]
        site = site_of(box, code)
        entry = scratch.change[child] - len(moves.table)
        if entry < 0:
            move = moves.table[scratch.change[child]]
            ratio = _ratio(box, relevance, scratch, site, move.own)
            if move.offset:
                ratio *= _ratio(box, relevance, scratch, site + move.offset, move.other)
        elif entry >= len(products.coupling):
            number, ratio = entry - len(products.coupling), 1.0
            for slot in range(_width(wide, number)):
                offset, letter = _wide_edit(wide, number, slot)
                ratio *= _ratio(box, relevance, scratch, site + offset, letter)
        else:
            letter = letter_of(box, code) ^ products.letter[entry]
            ratio = _ratio(box, relevance, scratch, site, letter)
            for other in range(products.others[entry], products.others[entry + 1]):
                there = site + products.other_offset[other]
                letter = letter_at(scratch, there) ^ products.other_letter[other]
                ratio *= _ratio(box, relevance, scratch, there, letter)
        scratch.value[child] *= np.sqrt(own * ratio)


@inline
def _make_wide_child(
    box: Box, wide: WideMoves, group: Group, scratch: Scratch, length: int, site: int, number: int
) -> int:
    letter = _wide_edit(wide, number, 0)[1]
    mark_edit(box, group, scratch, site, letter, scratch.first_sums)
    length = edit(box, scratch, length, site, letter)
    for slot in range(1, _width(wide, number)):
        offset, letter = _wide_edit(wide, number, slot)
        mark_edit(box, group, scratch, site + offset, letter, scratch.sums)
        length = edit(box, scratch, length, site + offset, letter)
    return length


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
    moves, products, wide = terms
    code = string[at(position)]
    site = site_of(box, code)
    entry = change - len(moves.table)
    if entry < 0:
        move = moves.table[at(change)]
        mark_move(group, scratch, position, change)
        length = edit(box, scratch, len(string), site + move.offset, move.other)
        scratch.parts[at(position), FACTOR] = factor_of(box, code_of(box, site, move.own))
        return length
    if entry >= len(products.coupling):
        return _make_wide_child(
            box, wide, group, scratch, len(string), site, entry - len(products.coupling)
        )
    letter = letter_of(box, code) ^ products.letter[at(entry)]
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
    moves, products, wide = terms
    site = site_of(box, string[at(position)])
    entry = change - len(moves.table)
    scratch.parts[at(position), FACTOR] = factor_of(box, string[at(position)])
    if entry < 0:
        undo(box, scratch, site + moves.table[at(change)].offset)
    elif entry >= len(products.coupling):
        number = entry - len(products.coupling)
        for slot in range(1, _width(wide, number)):
            undo(box, scratch, site + _wide_edit(wide, number, slot)[0])
    else:
        for other in range(products.others[at(entry)], products.others[at(entry + 1)]):
            undo(box, scratch, site + products.other_offset[at(other)])
