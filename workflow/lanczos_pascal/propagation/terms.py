"""The terms of H as the tables in which the kernels look up each factor of a string."""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels.commutators import QUARTER_TURNS, SIGNS
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    LETTER_BITS,
    LETTER_MASK,
    LETTERS,
    MOVE,
    PAIR,
    Box,
    Moves,
    Products,
    Terms,
)

NO_CODE = -1
"""What fills the row of a term that has fewer factors than the longest."""
_OTHER_LETTERS = np.array([[0, 0], [2, 3], [1, 3], [1, 2]])
"""For each letter, the two that anticommute with it."""
_OFFSET_BITS = 32


class _Entries(NamedTuple):
    """One for each factor of a term, and each `factor` of a string that anticommutes with it."""

    term: np.ndarray
    slot: np.ndarray
    letter: np.ndarray
    factor: np.ndarray


def term_table(box: Box, codes: np.ndarray, couplings: np.ndarray, once: np.ndarray) -> Terms:
    """Each row of `codes` is a term, in ascending order. `once` marks those that do not repeat."""
    if codes.shape[1] == 1:
        codes = np.column_stack([codes, np.full(len(codes), NO_CODE)])
    values = (2 * couplings).astype(np.float32)
    is_long = once | (codes[:, 2:] != NO_CODE).any(axis=1)
    return Terms(
        _moves(box, codes[~is_long, :2], values[~is_long]),
        _products(box, codes[is_long], values[is_long], once[is_long]),
    )


def squares_by_factor(terms: Terms, only_spreading: bool = False) -> np.ndarray:
    """Σ |A|² over the links of each factor when it stands alone, or over those to other sites."""
    moves, products = terms
    lone = moves.table[: moves.lone[-1]]
    of_moves, of_products = lone["value"].astype(float) ** 2, products.coupling.astype(float) ** 2
    if only_spreading:
        of_moves *= lone["offset"] != 0
        of_products *= np.diff(products.others) > 0
    return _sums(of_moves, moves.lone[::2]) + _sums(of_products, products.first)


def met_by(moves: Moves) -> tuple[np.ndarray, np.ndarray]:
    """For each move, the factor that it starts from, and the letter that the other site had."""
    lone = _groups(moves.lone[::2])
    entry = np.repeat(np.arange(len(moves.pairs)), moves.pairs["last"] - moves.pairs["first"])
    place = _groups(moves.first_bond)[entry >> 2 * LETTER_BITS]
    paired = place << LETTER_BITS | entry >> LETTER_BITS & LETTER_MASK
    return np.append(lone, paired), np.append(np.zeros_like(lone), entry & LETTER_MASK)


def _groups(starts: np.ndarray) -> np.ndarray:
    """The group of each element, for groups that begin at these."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _sums(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.bincount(_groups(starts), values, len(starts) - 1).astype(float)


def _entries(box: Box, codes: np.ndarray) -> _Entries:
    factor_count = 1 << box.inner_bits
    may_be_met = (codes != NO_CODE) & (codes % factor_count >> LETTER_BITS < box.places)
    term, slot = (np.repeat(indices, 2) for indices in np.nonzero(may_be_met))
    letter = codes[term, slot] & LETTER_MASK
    met = _OTHER_LETTERS[letter, np.arange(len(term)) % 2]
    return _Entries(term, slot, letter, codes[term, slot] % factor_count - letter + met)


def _moves(box: Box, codes: np.ndarray, values: np.ndarray) -> Moves:
    term, slot, letter, factor = _entries(box, codes)
    own, other = codes[term, slot], codes[term, 1 - slot]
    is_bond = other != NO_CODE
    lone = np.empty(len(term), MOVE)
    lone["value"] = SIGNS[QUARTER_TURNS[letter, factor & LETTER_MASK]] * values[term]
    lone["offset"] = np.where(is_bond, (other >> LETTER_BITS) - (own >> LETTER_BITS), 0)
    lone["own"] = factor & LETTER_MASK ^ letter
    lone["other"] = np.where(is_bond, other & LETTER_MASK, 0)

    factor_count = 1 << box.inner_bits
    joins_two = is_bond & (other % factor_count >> LETTER_BITS < box.places)
    first_places = codes[term[joins_two], 0] % factor_count >> LETTER_BITS
    on_bonds = lone[joins_two]
    bonds, bond = np.unique(
        first_places.astype(np.int64) << _OFFSET_BITS | abs(on_bonds["offset"]), return_inverse=True
    )
    paired, pairs = _pairs(on_bonds, factor[joins_two] & LETTER_MASK, bond, len(bonds))
    pairs["first"] += len(lone)
    pairs["last"] += len(lone)

    ranks = 2 * factor + is_bond
    order = np.lexsort((-abs(lone["value"]), ranks))
    places = np.arange((factor_count >> LETTER_BITS) + 1)
    return Moves(
        table=np.concatenate([lone[order], paired]),
        lone=np.searchsorted(ranks[order], np.arange(2 * factor_count + 1)),
        lone_square=np.bincount(factor, lone["value"].astype(float) ** 2, factor_count).astype(
            float
        ),
        first_bond=np.searchsorted(bonds >> _OFFSET_BITS, places),
        bond_offset=bonds % (1 << _OFFSET_BITS),
        pairs=pairs,
    )


def _pairs(
    lone: np.ndarray, met: np.ndarray, bond: np.ndarray, bond_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The moves of two letters on a bond, and their entries, from the lone moves along the bonds.

    Where a lone move would write a letter, it removes that letter if it is there already.
    """
    is_forward = lone["offset"] > 0
    moves = lone.copy()
    moves["offset"] = abs(lone["offset"])
    moves["own"] = np.where(is_forward, lone["own"], 0)
    moves["other"] = np.where(is_forward, 0, lone["own"])
    first_letter = np.where(is_forward, met, lone["other"])
    second_letter = np.where(is_forward, lone["other"], met)
    entry = (bond << LETTER_BITS | first_letter) << LETTER_BITS | second_letter
    shape = bond_count, len(LETTERS), len(LETTERS)
    end = (2 * bond + ~is_forward) << LETTER_BITS | met

    def changes(amounts: np.ndarray | None) -> np.ndarray:
        gained = np.bincount(entry, amounts, np.prod(shape)).reshape(shape)
        lost = np.bincount(end, amounts, 2 * np.prod(shape[:2])).reshape(-1, 2, len(LETTERS))
        net = gained - lost[:, 0, :, None] - lost[:, 1, None, :]
        net[:, :, 0] = 0
        return np.asarray(net.ravel())

    pairs = np.empty(np.prod(shape), PAIR)
    counts = np.bincount(entry, minlength=len(pairs))
    pairs["last"] = np.cumsum(counts)
    pairs["first"] = pairs["last"] - counts
    pairs["square"] = changes(lone["value"].astype(float) ** 2)
    pairs["count"] = changes(None)
    return moves[np.argsort(entry, kind="stable")], pairs


def _products(box: Box, codes: np.ndarray, values: np.ndarray, once: np.ndarray) -> Products:
    entries = _entries(box, codes)
    order = np.argsort(entries.factor, kind="stable")
    term, slot, letter, factor = (column[order] for column in entries)
    own = codes[term, slot]
    is_other = (codes[term] != NO_CODE) & (np.arange(codes.shape[1]) != slot[:, None])
    offsets = (codes[term] >> LETTER_BITS) - (own >> LETTER_BITS)[:, None]
    return Products(
        first=np.searchsorted(factor, np.arange((1 << box.inner_bits) + 1)),
        coupling=values[term],
        letter=letter.astype(np.int64),
        only_cell=np.where(once[term], own >> box.inner_bits, ANY_CELL).astype(np.int64),
        others=np.append(0, np.cumsum(is_other.sum(axis=1))),
        other_offset=offsets[is_other].astype(np.int64),
        other_letter=(codes[term] & LETTER_MASK)[is_other].astype(np.int64),
    )
