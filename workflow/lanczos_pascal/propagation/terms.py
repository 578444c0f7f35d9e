"""The terms of H as the table in which the kernels look up each factor of a string."""

import numpy as np

from lanczos_pascal.propagation.kernels.algebra import QUARTER_TURNS, SIGNS
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    LETTER_BITS,
    LETTER_MASK,
    LETTERS,
    PAIR,
    Box,
    Terms,
)

NO_CODE = -1
"""What fills the row of a term that has fewer factors than the longest."""
_OTHER_LETTERS = np.array([[0, 0], [2, 3], [1, 3], [1, 2]])
"""For each letter, the two that anticommute with it."""


def term_table(box: Box, codes: np.ndarray, couplings: np.ndarray, once: np.ndarray) -> Terms:
    """Each row of `codes` is a term, in ascending order. `once` marks those that do not repeat.

    A term gets one entry for each of its factors, and each letter that a string may have there.
    """
    is_factor = codes != NO_CODE
    factor_count = 1 << box.inner_bits
    may_be_met = is_factor & (codes % factor_count >> LETTER_BITS < box.places)
    term, slot = (np.repeat(indices, 2) for indices in np.nonzero(may_be_met))
    letter = codes[term, slot] & LETTER_MASK
    met = _OTHER_LETTERS[letter, np.arange(len(term)) % 2]
    factor = codes[term, slot] % factor_count - letter + met
    other_count = is_factor.sum(axis=1)[term] - 1
    is_general = (other_count > 1) | once[term]

    order = np.lexsort((other_count, is_general, factor))
    term, slot, letter, factor = term[order], slot[order], letter[order], factor[order]
    own = codes[term, slot]
    is_other = is_factor[term] & (np.arange(codes.shape[1]) != slot[:, None])
    offsets = np.where(is_other, (codes[term] >> LETTER_BITS) - (own >> LETTER_BITS)[:, None], 0)
    letters = np.where(is_other, codes[term] & LETTER_MASK, 0)
    values = 2 * couplings[term]

    first_other = np.arange(len(term)), is_other.argmax(axis=1)
    ranks = 2 * factor + is_general[order]
    factors = np.arange(factor_count + 1)
    return Terms(
        first=np.searchsorted(ranks, 2 * factors),
        pairs_end=np.searchsorted(ranks, 2 * factors + 1),
        pairs=_pairs(box, factor, letter, values, offsets[first_other], letters[first_other]),
        coupling=values.astype(np.float32),
        letter=letter,
        only_cell=np.where(once[term], own >> box.inner_bits, ANY_CELL),
        others=np.append(0, np.cumsum(other_count[order])),
        other_offset=offsets[is_other],
        other_letter=letters[is_other],
    )


def _pairs(
    box: Box,
    factor: np.ndarray,
    letter: np.ndarray,
    values: np.ndarray,
    offset: np.ndarray,
    other_letter: np.ndarray,
) -> np.ndarray:
    """The entries in the fast form. A term on one site has the identity as its other factor."""
    hashes = box.factor_hash
    other_site = (factor & ~LETTER_MASK) + (offset << LETTER_BITS)
    other = (other_site[:, None] + np.arange(len(LETTERS))) % len(hashes)
    turns = QUARTER_TURNS[letter, factor & LETTER_MASK][:, None] + QUARTER_TURNS[other_letter]
    pairs = np.empty(len(factor), PAIR)
    pairs["own_hash"] = hashes[factor ^ letter] - hashes[factor]
    pairs["offset"] = offset
    pairs["other_hash"] = hashes[other ^ other_letter[:, None]] - hashes[other]
    pairs["value"] = SIGNS[turns % len(SIGNS)] * values[:, None]
    pairs["other_letter"] = other_letter
    return pairs
