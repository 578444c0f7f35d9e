"""The terms of H as the tables in which the kernels look up each factor of a string."""

from collections.abc import Iterator, Sequence

import numpy as np

from lanczos_pascal.model.algebra.local_commutators import Table
from lanczos_pascal.model.algebra.local_space import SPIN_HALF
from lanczos_pascal.propagation.alphabets import (
    NO_CODE,
    Alphabets,
    Commutators,
    commutators_of,
    place_count,
)
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    MOVE,
    PAIR,
    Box,
    Moves,
    Products,
    Terms,
)
from lanczos_pascal.propagation.wide_terms import wide_moves

_OTHER_LETTERS = np.array([[0, 0], [2, 3], [1, 3], [1, 2]])
"""For each Pauli letter, the two that anticommute with it."""


def term_table(
    box: Box, alphabets: Alphabets, codes: np.ndarray, couplings: np.ndarray, once: np.ndarray
) -> Terms:
    """Each row of `codes` is a term, in ascending order. `once` marks those that do not repeat."""

    def tables(chosen: np.ndarray, repeats: bool) -> Iterator[Commutators]:
        for width in np.unique(widths[chosen]):
            rows = chosen & (widths == width)
            yield commutators_of(box, alphabets, codes[rows, :width], couplings[rows], repeats)

    widths = (codes != NO_CODE).sum(axis=1)
    is_long = once | (widths > 2)
    is_pauli = (alphabets.of_codes(codes) < len(SPIN_HALF.letters)).all(axis=1)
    multiplied, is_wide = is_long & is_pauli, is_long & ~is_pauli
    wide = [(own, False) for own in tables(is_wide & once, repeats=False)]
    wide += [(own, True) for own in tables(is_wide & ~once, repeats=True)]
    return Terms(
        _moves(box, [*tables(~is_long, repeats=True)]),
        _products(box, codes[multiplied], couplings[multiplied], once[multiplied]),
        wide_moves(box, wide),
    )


def squares_by_factor(box: Box, terms: Terms, only_spreading: bool = False) -> np.ndarray:
    """Σ |A|² over the links of each factor when it stands alone, or over those to other sites."""
    moves, products, wide = terms
    lone = moves.table[: moves.lone[-1]]
    of_moves, of_products = lone["value"].astype(float) ** 2, products.coupling.astype(float) ** 2
    if only_spreading:
        of_moves *= lone["offset"] != 0
        of_products *= np.diff(products.others) > 0
    total = _sums(of_moves, moves.lone[::2]) + _sums(of_products, products.first)
    by_row = _sums(wide.table["value"].astype(float) ** 2, wide.rows)
    alone = by_row[wide.first_row[:, None] + np.arange(1 << box.letter_bits)]
    np.add.at(total.reshape(-1, 1 << box.letter_bits), _groups(wide.first), alone)
    return np.asarray(total)


def met_by(box: Box, moves: Moves) -> tuple[np.ndarray, np.ndarray]:
    """For each move, the factor that it starts from, and the letter that the other site had."""
    lone, letters = _groups(moves.lone[::2]), 1 << box.letter_bits
    entry = np.repeat(np.arange(len(moves.pairs)), moves.pairs["last"] - moves.pairs["first"])
    place = _groups(moves.first_bond)[entry // letters**2]
    paired = place * letters + entry // letters % letters
    return np.append(lone, paired), np.append(np.zeros_like(lone), entry % letters)


def _groups(starts: np.ndarray) -> np.ndarray:
    """The group of each element, for groups that begin at these."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _sums(values: np.ndarray, starts: np.ndarray) -> np.ndarray:
    return np.bincount(_groups(starts), values, len(starts) - 1).astype(float)


def _moves(box: Box, tables: Sequence[Commutators]) -> Moves:
    """From the table of the terms on one site, and that of those on two."""
    found = [_lone_moves(box, own, slot) for own in tables for slot in range(own.sites.shape[1])]
    empty = np.empty(0, MOVE), np.empty(0, np.int64)
    lone, factor = map(np.concatenate, zip(empty, *found, strict=True))
    on_bonds = [own for own in tables if own.sites.shape[1] == 2]
    paired, pairs, bonds = _pairs(box, on_bonds[0] if on_bonds else _NO_BONDS)
    pairs["first"] += len(lone)
    pairs["last"] += len(lone)

    factor_count = 1 << box.inner_bits
    ranks = 2 * factor + ((lone["own"] != 0) & (lone["other"] != 0))
    order = np.lexsort((-abs(lone["value"]), ranks))
    squares = np.bincount(factor, lone["value"].astype(float) ** 2, factor_count)
    return Moves(
        table=np.concatenate([lone[order], paired]),
        lone=np.searchsorted(ranks[order], np.arange(2 * factor_count + 1)),
        lone_square=squares.astype(float),
        first_bond=np.searchsorted(bonds[:, 0], np.arange(place_count(box) + 1)),
        bond_offset=bonds[:, 1] - bonds[:, 0],
        pairs=pairs,
    )


def _as_moves(commutators: Commutators, chosen: np.ndarray, slot: int) -> np.ndarray:
    """Some entries of a table on one or two sites, as seen from one of them."""
    support, _, after, value = (column[chosen] for column in commutators.table)
    sites, other = commutators.sites[support], after.shape[1] - 1 - slot
    moves = np.empty(len(value), MOVE)
    moves["value"], moves["offset"] = value, sites[:, other] - sites[:, slot]
    moves["own"], moves["other"] = after[:, slot], after[:, other] * (other != slot)
    return moves


def _lone_moves(box: Box, commutators: Commutators, slot: int) -> tuple[np.ndarray, np.ndarray]:
    """Those of a letter on that site of each support, and their factors."""
    table = commutators.table
    place = commutators.sites[table.support, slot] % place_count(box)
    letter = table.before[:, slot]
    chosen = (letter == table.before.sum(axis=1)) & (place < box.places)
    return _as_moves(commutators, chosen, slot), (place << box.letter_bits | letter)[chosen]


_NO_PAIRS = np.empty((0, 2), np.int64)
_NO_BONDS = Commutators(_NO_PAIRS, Table(_NO_PAIRS[:, 0], _NO_PAIRS, _NO_PAIRS, np.empty(0)))


def _pairs(box: Box, commutators: Commutators) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The moves of two letters on a bond, their entries, and the sites of those bonds."""
    sites, table = commutators
    is_inner = (sites % place_count(box) < box.places).all(axis=1)
    shape = len(sites), 1 << box.letter_bits, 1 << box.letter_bits
    entry = np.ravel_multi_index((table.support, *table.before.T), shape)

    def sums(amounts: np.ndarray | None) -> np.ndarray:
        return np.bincount(entry, amounts, np.prod(shape)).reshape(shape)[is_inner]

    def over_lone_moves(total: np.ndarray) -> np.ndarray:
        return np.asarray((total - total[:, :, :1] - total[:, :1, :]).ravel())

    counts = sums(None)
    pairs = np.empty(counts.size, PAIR)
    pairs["square"] = over_lone_moves(sums(table.value.astype(float) ** 2))
    pairs["count"] = over_lone_moves(counts)
    counts[:, 0] = counts[:, :, 0] = 0
    pairs["last"] = np.cumsum(counts)
    pairs["first"] = pairs["last"] - counts.ravel()
    chosen = table.before.all(axis=1) & is_inner[table.support]
    return _as_moves(commutators, chosen, 0), pairs, sites[is_inner]


def _products(box: Box, codes: np.ndarray, couplings: np.ndarray, once: np.ndarray) -> Products:
    """An entry is a factor of a term, with a factor of a string that anticommutes with it."""
    factors, letters = codes % (1 << box.inner_bits), codes % (1 << box.letter_bits)
    may_be_met = (codes != NO_CODE) & (factors >> box.letter_bits < box.places)
    term, slot = (np.repeat(indices, 2) for indices in np.nonzero(may_be_met))
    met = _OTHER_LETTERS[letters[term, slot], np.arange(len(term)) % 2]
    factor = (factors - letters)[term, slot] + met
    order = np.argsort(factor, kind="stable")
    term, slot = term[order], slot[order]
    own = codes[term, slot]
    is_other = (codes[term] != NO_CODE) & (np.arange(codes.shape[1]) != slot[:, None])
    offsets = (codes[term] >> box.letter_bits) - (own >> box.letter_bits)[:, None]
    return Products(
        first=np.searchsorted(factor[order], np.arange((1 << box.inner_bits) + 1)),
        coupling=(2 * couplings[term]).astype(np.float32),
        letter=letters[term, slot].astype(np.int64),
        only_cell=np.where(once[term], own >> box.inner_bits, ANY_CELL).astype(np.int64),
        others=np.append(0, np.cumsum(is_other.sum(axis=1))),
        other_offset=offsets[is_other].astype(np.int64),
        other_letter=letters[term][is_other].astype(np.int64),
    )
