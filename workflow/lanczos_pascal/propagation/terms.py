"""The terms of H as the tables in which the kernels look up each factor of a string."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Site
from lanczos_pascal.model.algebra.local_commutators import Table, commutator_table
from lanczos_pascal.model.algebra.local_space import SPIN_HALF, is_odd
from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    MOVE,
    PAIR,
    SLOT_BITS,
    WIDE_MOVE,
    Box,
    Moves,
    Products,
    Terms,
    WideMoves,
)

NO_CODE = -1
"""What fills the row of a term that has fewer factors than the longest."""
_OTHER_LETTERS = np.array([[0, 0], [2, 3], [1, 3], [1, 2]])
"""For each Pauli letter, the two that anticommute with it."""


class Alphabets:
    """The letters of all places in one list, of which the first four are those of a spin 1/2."""

    def __init__(self, spaces: LocalSpaces, places: Sequence[Site]) -> None:
        self.letters = [letter for space in spaces.distinct for letter in space.letters]
        self.letter_bits = spaces.letter_bits
        self.inner_bits = self.letter_bits + (len(places) - 1).bit_length()
        numbers = np.zeros((len(spaces.distinct), 1 << self.letter_bits), np.int64)
        for row, space in zip(numbers, spaces.distinct, strict=True):
            row[1 : len(space.letters)] = [*map(self.letters.index, space.letters[1:])]
        kinds = np.zeros(1 << self.inner_bits - self.letter_bits, np.int64)
        if not spaces.are_spins_half:
            kinds[: len(places)] = [spaces.distinct.index(spaces.at(site)) for site in places]
        self.of_factor = numbers[kinds].ravel()
        """The place in that list of each factor's letter."""
        odd = np.array([*map(is_odd, self.letters)])
        self.is_odd = odd[self.of_factor] if odd.any() else odd[:0]

    def of_codes(self, codes: np.ndarray) -> np.ndarray:
        """The same for codes. NO_CODE stands for the identity."""
        return np.where(codes == NO_CODE, 0, self.of_factor[codes % (1 << self.inner_bits)])


class _Commutators(NamedTuple):
    """-i[h, ·] for the terms h on equally many sites. Each row of `sites` is one support."""

    sites: np.ndarray
    table: Table


def term_table(
    box: Box, alphabets: Alphabets, codes: np.ndarray, couplings: np.ndarray, once: np.ndarray
) -> Terms:
    """Each row of `codes` is a term, in ascending order. `once` marks those that do not repeat."""

    def tables(chosen: np.ndarray, repeats: bool) -> Iterator[_Commutators]:
        for width in np.unique(widths[chosen]):
            rows = chosen & (widths == width)
            yield _commutators(box, alphabets, codes[rows, :width], couplings[rows], repeats)

    widths = (codes != NO_CODE).sum(axis=1)
    is_long = once | (widths > 2)
    is_pauli = (alphabets.of_codes(codes) < len(SPIN_HALF.letters)).all(axis=1)
    multiplied, is_wide = is_long & is_pauli, is_long & ~is_pauli
    wide = [(own, False) for own in tables(is_wide & once, repeats=False)]
    wide += [(own, True) for own in tables(is_wide & ~once, repeats=True)]
    return Terms(
        _moves(box, [*tables(~is_long, repeats=True)]),
        _products(box, codes[multiplied], couplings[multiplied], once[multiplied]),
        _wide_moves(box, wide),
    )


def _commutators(
    box: Box, alphabets: Alphabets, codes: np.ndarray, couplings: np.ndarray, repeats: bool
) -> _Commutators:
    sites = codes >> box.letter_bits
    if repeats:
        sites = sites - (sites[:, :1] & -1 << box.inner_bits - box.letter_bits)
    supports, support_of = _distinct_rows(sites)
    numbers, word_of = _distinct_rows(alphabets.of_codes(codes))
    words = [tuple(alphabets.letters[number] for number in row) for row in numbers]
    table = commutator_table(words, word_of, support_of, -2 * couplings)
    return _Commutators(supports, table._replace(value=table.value.astype(np.float32)))


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In ascending order, and the place of each row among them."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    places = np.empty(len(rows), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], places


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


def _place_count(box: Box) -> int:
    return 1 << box.inner_bits - box.letter_bits


def _moves(box: Box, tables: Sequence[_Commutators]) -> Moves:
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
        first_bond=np.searchsorted(bonds[:, 0], np.arange(_place_count(box) + 1)),
        bond_offset=bonds[:, 1] - bonds[:, 0],
        pairs=pairs,
    )


def _as_moves(commutators: _Commutators, chosen: np.ndarray, slot: int) -> np.ndarray:
    """Some entries of a table on one or two sites, as seen from one of them."""
    support, _, after, value = (column[chosen] for column in commutators.table)
    sites, other = commutators.sites[support], after.shape[1] - 1 - slot
    moves = np.empty(len(value), MOVE)
    moves["value"], moves["offset"] = value, sites[:, other] - sites[:, slot]
    moves["own"], moves["other"] = after[:, slot], after[:, other] * (other != slot)
    return moves


def _lone_moves(box: Box, commutators: _Commutators, slot: int) -> tuple[np.ndarray, np.ndarray]:
    """Those of a letter on that site of each support, and their factors."""
    table = commutators.table
    place = commutators.sites[table.support, slot] % _place_count(box)
    letter = table.before[:, slot]
    chosen = (letter == table.before.sum(axis=1)) & (place < box.places)
    return _as_moves(commutators, chosen, slot), (place << box.letter_bits | letter)[chosen]


_NO_PAIRS = np.empty((0, 2), np.int64)
_NO_BONDS = _Commutators(_NO_PAIRS, Table(_NO_PAIRS[:, 0], _NO_PAIRS, _NO_PAIRS, np.empty(0)))


def _pairs(box: Box, commutators: _Commutators) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The moves of two letters on a bond, their entries, and the sites of those bonds."""
    sites, table = commutators
    is_inner = (sites % _place_count(box) < box.places).all(axis=1)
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


class _WideEntry(NamedTuple):
    """One site of one support. Its moves are sorted by their `rows`."""

    place: int
    only_cell: int
    offsets: np.ndarray
    rows: np.ndarray
    moves: np.ndarray


def _wide_entries(box: Box, commutators: _Commutators, repeats: bool) -> Iterator[_WideEntry]:
    table, width = commutators.table, commutators.sites.shape[1]
    starts = np.searchsorted(table.support, np.arange(len(commutators.sites) + 1))
    for sites, first, last in zip(commutators.sites, starts, starts[1:], strict=False):
        _, before, after, value = (column[first:last] for column in table)
        for slot, site in enumerate(sites):
            cell, place = divmod(int(site), _place_count(box))
            slots = np.roll(np.arange(width), -slot)
            rows = before[:, slots] @ (1 << box.letter_bits * np.arange(width))
            own = np.flatnonzero((before != 0).argmax(axis=1) == slot)
            own = own[np.argsort(rows[own], kind="stable")]
            moves = np.empty(len(own), WIDE_MOVE)
            moves["value"] = value[own]
            moves["added"] = (after[own] != 0).sum(axis=1) - (before[own] != 0).sum(axis=1)
            moves["letters"] = after[own][:, slots] @ (1 << SLOT_BITS * np.arange(width))
            if place < box.places:
                only_cell = ANY_CELL if repeats else cell
                yield _WideEntry(place, only_cell, sites[slots] - site, rows[own], moves)


def _wide_moves(box: Box, tables: Sequence[tuple[_Commutators, bool]]) -> WideMoves:
    """Each table comes with whether it repeats."""
    every = (entry for own in tables for entry in _wide_entries(box, *own))
    entries = sorted(every, key=lambda entry: entry.place)
    for number, entry in enumerate(entries):
        entry.moves["entry"] = number
    widths = np.array([len(entry.offsets) for entry in entries], np.int64)
    row_counts = 1 << box.letter_bits * widths
    counts = [np.bincount(e.rows, minlength=n) for e, n in zip(entries, row_counts, strict=True)]
    return WideMoves(
        table=np.concatenate([np.empty(0, WIDE_MOVE), *(entry.moves for entry in entries)]),
        first=np.searchsorted([entry.place for entry in entries], np.arange(_place_count(box) + 1)),
        only_cell=np.array([entry.only_cell for entry in entries], np.int64),
        sites=np.append(0, np.cumsum(widths)),
        offsets=np.concatenate([widths[:0], *(entry.offsets for entry in entries)]),
        first_row=np.cumsum(row_counts) - row_counts,
        rows=np.concatenate([[0], *counts]).cumsum(dtype=np.int32),
    )
