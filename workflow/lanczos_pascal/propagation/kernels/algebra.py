"""One string at a time: its commutators with H, and its images under the symmetries."""

import numpy as np

from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    FULL_TURN,
    LETTER_BITS,
    LETTER_MASK,
    Box,
    Group,
    Scratch,
    Terms,
)
from lanczos_pascal.runtime.jit import inline

QUARTER_TURNS = np.array([[0, 0, 0, 0], [0, 0, 1, 3], [0, 3, 0, 1], [0, 1, 3, 0]], np.uint8)
"""The product of the letters a and b has the factor i^QUARTER_TURNS[a, b]."""
SIGNS = np.array([0, 1, 0, -1], np.int8)
"""If T · P = i^turns Q, then -i[T, P] = 2 SIGNS[turns] Q."""
_ODD_SIDE = np.uint64(0x9E3779B97F4A7C16)
_NO_SITE = 1 << 40


@inline
def _at(index: int) -> np.uint64:
    """An unsigned index spares Numba's check for a negative one."""
    return np.uint64(index)


@inline
def _hash(box: Box, code: int) -> np.uint64:
    factor = code & ((1 << box.inner_bits) - 1)
    return box.factor_hash[_at(factor)] * box.cell_hash[_at(code >> box.inner_bits)]


@inline
def _first_cell(box: Box, lowest_code: int) -> int:
    return lowest_code >> box.inner_bits if box.folds else box.centre


@inline
def _key(box: Box, total: np.uint64, cell: int, odd: bool) -> np.uint64:
    """The hash of the translate that starts at the centre. It is never 0."""
    return (total * box.inverse_hash[_at(cell)] + _ODD_SIDE * np.uint64(odd)) | np.uint64(1)


@inline
def coordinate(box: Box, code: int, axis: int) -> int:
    """How many cells a code lies from the centre, along one axis."""
    field = code >> (box.inner_bits + axis * box.axis_bits) & ((1 << box.axis_bits) - 1)
    return field - (1 << (box.axis_bits - 1))


@inline
def _lowest_survivor(terms: Terms, string: np.ndarray, site: int, term: int) -> int:
    """The first site of the string that the term, placed at `site`, does not cancel."""
    for code in string:
        cancelled = False
        for other in range(terms.others[term], terms.others[term + 1]):
            other_site = site + terms.other_offset[other]
            cancelled |= code == (other_site << LETTER_BITS | terms.other_letter[other])
        if not cancelled:
            return code >> LETTER_BITS
    return _NO_SITE


@inline
def _note(scratch: Scratch, count: int, key: np.uint64, value: float, cell: int, term: int) -> int:
    """Write a child, and keep it unless its value is 0. That avoids an unpredictable branch."""
    scratch.key[_at(count)] = key
    scratch.value[_at(count)] = value
    scratch.cell[_at(count)] = cell
    scratch.term[_at(count)] = term
    return count + 1 if value != 0 else count


@inline
def _by_pairs(
    box: Box,
    terms: Terms,
    scratch: Scratch,
    string: np.ndarray,
    code: int,
    total: np.uint64,
    odd: bool,
    count: int,
) -> int:
    """Add the children that terms on one or two sites make at one factor of the string."""
    factor = _at(code & ((1 << box.inner_bits) - 1))
    own_cell = box.cell_hash[_at(code >> box.inner_bits)]
    first_site = string[0] >> LETTER_BITS
    second_site = string[min(1, len(string) - 1)] >> LETTER_BITS
    for term in range(terms.first[factor], terms.pairs_end[factor]):
        pair = terms.pairs[_at(term)]
        there = (code >> LETTER_BITS) + pair.offset
        present = scratch.letter_at[_at(there)]
        other_cell = box.cell_hash[_at(there << LETTER_BITS >> box.inner_bits)]
        changed = total + own_cell * pair.own_hash + other_cell * pair.other_hash[present]
        loses_first = (there == first_site) & (present == pair.other_letter)
        cell = _first_cell(
            box, (second_site if loses_first else min(first_site, there)) << LETTER_BITS
        )
        key = _key(box, changed, cell, not odd)
        count = _note(scratch, count, key, pair.value[present], cell, term)
    return count


@inline
def _by_any_terms(
    box: Box,
    terms: Terms,
    scratch: Scratch,
    string: np.ndarray,
    code: int,
    total: np.uint64,
    odd: bool,
    count: int,
) -> int:
    """The same for longer terms, and for those of the impurity."""
    factor = _at(code & ((1 << box.inner_bits) - 1))
    site = code >> LETTER_BITS
    first_site = string[0] >> LETTER_BITS
    for term in range(terms.pairs_end[factor], terms.first[factor + _at(1)]):
        only_cell = terms.only_cell[_at(term)]
        if only_cell != ANY_CELL and only_cell != code >> box.inner_bits:
            continue
        letter = terms.letter[_at(term)]
        changed = total + _hash(box, code ^ letter) - _hash(box, code)
        turns = QUARTER_TURNS[_at(letter), _at(code & LETTER_MASK)]
        lowest_added = _NO_SITE
        counted_earlier = False
        loses_first = False
        for other in range(terms.others[_at(term)], terms.others[_at(term + 1)]):
            there = site + terms.other_offset[_at(other)]
            letter = terms.other_letter[_at(other)]
            present = scratch.letter_at[_at(there)]
            turn = QUARTER_TURNS[_at(letter), _at(present)]
            turns += turn
            counted_earlier |= (turn != 0) & (there < site)
            loses_first |= (present == letter) & (there == first_site)
            lowest_added = min(lowest_added, _NO_SITE if present else there)
            before = there << LETTER_BITS | present
            changed += _hash(box, before ^ letter) - _hash(box, before)
        survivor = _lowest_survivor(terms, string, site, term) if loses_first else first_site
        cell = _first_cell(box, min(survivor, lowest_added) << LETTER_BITS)
        sign = 0 if counted_earlier else SIGNS[_at(turns % 4)]
        key = _key(box, changed, cell, not odd)
        count = _note(scratch, count, key, sign * terms.coupling[_at(term)], cell, term)
    return count


@inline
def children(box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, odd: bool) -> int:
    """List the strings of -i[H, string] in the scratch arrays, and return their number.

    A term is counted at the first factor that it anticommutes with. The children of the i-th
    factor end at scratch.ends[i].
    """
    total = np.uint64(0)
    for code in string:
        scratch.letter_at[_at(code >> LETTER_BITS)] = code & LETTER_MASK
        total += _hash(box, code)
    count = 0
    for place in range(len(string)):
        count = _by_pairs(box, terms, scratch, string, string[place], total, odd, count)
        count = _by_any_terms(box, terms, scratch, string, string[place], total, odd, count)
        scratch.ends[place] = count
    for code in string:
        scratch.letter_at[_at(code >> LETTER_BITS)] = 0
    return count


@inline
def _relevance_ratio(box: Box, relevance: np.ndarray, code: int, letter: int) -> float:
    """How the relevance of a string changes when a letter multiplies one of its codes."""
    factor = code & ((1 << box.inner_bits) - 1)
    return relevance[_at(factor ^ letter)] / relevance[_at(factor)]


@inline
def weigh_children(
    box: Box, terms: Terms, scratch: Scratch, string: np.ndarray, relevance: np.ndarray
) -> None:
    """Multiply the square of each listed value by the relevances of all factors of its child."""
    own = 1.0
    for code in string:
        scratch.letter_at[_at(code >> LETTER_BITS)] = code & LETTER_MASK
        own *= relevance[_at(code & ((1 << box.inner_bits) - 1))]
    first = 0
    for place in range(len(string)):
        code = string[place]
        for child in range(first, scratch.ends[place]):
            term = scratch.term[child]
            product = own * _relevance_ratio(box, relevance, code, terms.letter[term])
            for other in range(terms.others[term], terms.others[term + 1]):
                there = (code >> LETTER_BITS) + terms.other_offset[other]
                present = there << LETTER_BITS | scratch.letter_at[_at(there)]
                product *= _relevance_ratio(box, relevance, present, terms.other_letter[other])
            scratch.value[child] *= np.sqrt(product)
        first = scratch.ends[place]
    for code in string:
        scratch.letter_at[_at(code >> LETTER_BITS)] = 0


@inline
def multiply(
    box: Box, terms: Terms, string: np.ndarray, place: int, term: int, out: np.ndarray
) -> int:
    """Write one child, moved to the centre if sums are folded. Returns its length."""
    site = string[place] >> LETTER_BITS
    other = terms.others[term]
    end = terms.others[term + 1]
    length = 0
    for i in range(len(string)):
        code = string[i] ^ (terms.letter[term] if i == place else 0)
        while other < end and site + terms.other_offset[other] <= code >> LETTER_BITS:
            there = site + terms.other_offset[other]
            if there == code >> LETTER_BITS:
                code ^= terms.other_letter[other]
            else:
                out[length] = there << LETTER_BITS | terms.other_letter[other]
                length += 1
            other += 1
        if code & LETTER_MASK:
            out[length] = code
            length += 1
    for rest in range(other, end):
        out[length] = (site + terms.other_offset[rest]) << LETTER_BITS | terms.other_letter[rest]
        length += 1
    shift = (_first_cell(box, out[0]) - box.centre) << box.inner_bits
    for i in range(length):
        out[i] -= shift
    return length


@inline
def is_within_reach(box: Box, string: np.ndarray) -> bool:
    """Whether the string's children and images all fit into the box."""
    farthest = 0
    for code in string:
        if (code & ((1 << box.inner_bits) - 1)) >> LETTER_BITS >= box.places:
            return False
        for axis in range(box.dimension):
            farthest = max(farthest, abs(coordinate(box, code, axis)))
    return farthest <= box.reach


@inline
def images(box: Box, group: Group, scratch: Scratch, string: np.ndarray, odd: bool) -> None:
    """List the key of each image, and the angle between its amplitude and the string's."""
    parts = scratch.parts
    for i in range(len(string)):
        parts[i, 0] = string[i] & ((1 << box.inner_bits) - 1)
        for axis in range(3):
            parts[i, 1 + axis] = coordinate(box, string[i], axis) if axis < box.dimension else 0
    for g in range(len(group.angle)):
        total = np.uint64(0)
        lowest = _NO_SITE
        angle = group.angle[g]
        for i in range(len(string)):
            factor = parts[i, 0]
            code = group.base[g, _at(factor)] + group.stride[g, 0] * parts[i, 1]
            code += group.stride[g, 1] * parts[i, 2] + group.stride[g, 2] * parts[i, 3]
            total += _hash(box, code)
            lowest = min(lowest, code)
            angle += group.letter_angle[g, _at(factor & LETTER_MASK)]
        cell = _first_cell(box, lowest)
        scratch.image_key[g] = _key(box, total, cell, odd)
        scratch.image_angle[g] = (angle - box.cell_angle[_at(cell)]) & (FULL_TURN - 1)
