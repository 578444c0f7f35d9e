"""A set of strings, with the exact Liouvillian among them and the leak out of each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.exchange import Dealt, Exchange, dealt
from lanczos_pascal.propagation.kernels import index, links
from lanczos_pascal.propagation.kernels.layout import LINK, NO_MEMBER, SLICE, Rows, Strings
from lanczos_pascal.propagation.pieces import piece_bits, pieces
from lanczos_pascal.propagation.problem import Problem
from lanczos_pascal.propagation.scratch import filled, longest_of
from lanczos_pascal.runtime.allocation import allocate

_KEYS_PER_LINE = 2
_SAME_PHASE = 0.02
"""A symmetry that fixes a string has a low order, so its phase is either 1 or much farther off."""


@dataclass
class Space:
    """Each member stands for its orbit. The first `even` members are on the even side.

    The amplitude of a row is that of its member, times √orbit.
    """

    codes: Codes
    strings: Strings
    even: int
    table: np.ndarray
    members: links.Members
    rows: Rows
    placements: np.ndarray
    """For each phase of the rows: twice its placement, plus 1 for a link that is reversed."""
    loops: np.ndarray
    """The symmetries that fix a member, as links to itself, in the order of the members."""
    vanishes: np.ndarray
    """Whether one of those forbids a member any amplitude."""

    def __len__(self) -> int:
        return len(self.vanishes)

    @property
    def is_closed(self) -> bool:
        """Whether no amplitude can leave."""
        return not np.any(self.members.outside, where=~self.vanishes)

    @property
    def bytes(self) -> int:
        terms = [array for part in self.codes.terms for array in part]
        arrays = [self.table, self.loops, *self.strings, *self.members, *self.rows, *terms]
        return sum(array.nbytes for array in arrays)


def empty_table(keys: int) -> np.ndarray:
    """A hash table with room for this many keys."""
    return _zeros(-(-keys // _KEYS_PER_LINE), index.LINE)


def whole_slices(rows: int) -> int:
    """So many rows, and those that fill up the last slice."""
    return -(-rows // SLICE) * SLICE


def build_space(problem: Problem, strings: Strings) -> Space:
    """Find all links among some stored images, of which the even ones come first."""
    builder = _Builder(problem, strings)
    loops = np.concatenate(problem.pool.map(builder.enter, builder.pieces))
    rows = builder.rows()
    placements = builder.number_phases(rows)
    vanishes = np.zeros(len(strings.is_odd), bool)
    vanishes[loops["source"][_forbids(problem.codes, loops)]] = True
    found = builder.table, builder.members, rows, placements, loops, vanishes
    return Space(problem.codes, strings, builder.even, *found)


def _forbids(codes: Codes, loops: np.ndarray) -> np.ndarray:
    """Whether each loop equates an amplitude with another multiple of itself, for all sources."""
    if codes.is_real:
        return np.asarray(loops["value"] < 0)
    placements, numbers = np.unique(loops["placement"], return_inverse=True)
    factors = codes.phases.factors(placements)
    differs = [(abs(factors - sign) > _SAME_PHASE).all(axis=1)[numbers] for sign in (1, -1)]
    return np.where(loops["value"] > 0, *differs) & ~codes.phases.conjugates(loops["placement"])


class _Piece(NamedTuple):
    """Some members of one side. `number` counts the pieces of that side."""

    first: int
    last: int
    is_odd: bool
    number: int


class _Builder:
    """Each stage is one task for each piece."""

    def __init__(self, problem: Problem, strings: Strings) -> None:
        self._problem, self._codes, self._strings = problem, problem.codes, strings
        count = len(strings.is_odd)
        self.even = count - int(np.count_nonzero(strings.is_odd))
        self._longest, self._bits = longest_of(strings), piece_bits(count)
        self._sides = pieces(0, self.even, self._bits), pieces(self.even, count, self._bits)
        self.pieces = [
            _Piece(first, last, bool(is_odd), number)
            for is_odd, side in enumerate(self._sides)
            for number, (first, last) in enumerate(side)
        ]
        self.table = empty_table(count)
        self.members = links.Members(
            *np.empty((3, count), np.float32), *np.empty((2, count), np.int32)
        )
        self._tallies = np.empty((2, count))

    def enter(self, piece: _Piece) -> np.ndarray:
        """Put the members into the table, and return their loops."""
        codes, scratch = self._codes, self._problem.thread_scratch.for_length(self._longest)
        keys = np.empty(piece.last - piece.first, np.uint64)
        given = codes.box, codes.group, scratch, self._strings, piece.first, keys
        loops, count = filled(_links, lambda out: index.identify(*given, self.members.orbit, out))
        index.insert(self.table, keys, piece.first)
        return loops[:count].copy()

    def rows(self) -> Rows:
        """The matrix, once all members are in the table."""
        pool, members = self._problem.pool, self.members
        found = pool.map(self._found, self.pieces)
        even_pieces = len(self._sides[0])
        by_side = found[:even_pieces], found[even_pieces:]
        exchanges = [Exchange(parts) if parts else None for parts in by_side]

        def links_of(piece: _Piece) -> tuple[np.ndarray, np.ndarray]:
            others = exchanges[not piece.is_odd]
            outgoing = by_side[piece.is_odd][piece.number].records
            return outgoing, others.bucket(piece.number) if others else _links(0)

        row_count = whole_slices(self.even) + whole_slices(len(members.row) - self.even)
        member_of_row = np.full(row_count, NO_MEMBER, np.int32)
        starts = np.zeros(row_count // SLICE + 1, np.int64)

        def count(piece: _Piece) -> None:
            lengths = np.empty(piece.last - piece.first, np.int32)
            links.count_links(*links_of(piece), self._tally(piece), members, lengths)
            places = np.empty(links.LENGTH_CLASSES, np.int64)
            first = piece.first, self._first_row(piece)
            links.sort_rows(lengths, *first, places, members, member_of_row, starts[1:])

        pool.map(count, self.pieces)
        np.cumsum(SLICE * starts, out=starts)
        rows = Rows(
            member=member_of_row,
            found=np.zeros(row_count, np.int32),
            starts=starts,
            columns=_zeros(starts[-1], np.uint32),
            values=_zeros(starts[-1], np.float32),
            phases=_zeros(0 if self._codes.is_real else starts[-1], np.uint32),
        )

        def fill(piece: _Piece) -> None:
            pool.check_memory()
            lengths = np.zeros(piece.last - piece.first, np.int32)
            links.fill_rows(*links_of(piece), piece.first, members, lengths, rows)

        pool.map(fill, self.pieces)
        return rows

    def number_phases(self, rows: Rows) -> np.ndarray:
        """Replace each phase of the rows by its place among the distinct ones, and return those."""
        if self._codes.is_real:
            return rows.phases
        firsts = [self._first_row(piece) // SLICE for piece in self.pieces]
        parts = np.split(rows.phases, rows.starts[firsts[1:]])
        pool = self._problem.pool

        def number_alone(part: np.ndarray) -> np.ndarray:
            part[:], own = pd.factorize(part)
            return np.asarray(own)

        found = pool.map(number_alone, parts)
        distinct = np.unique(np.concatenate([np.zeros(1, np.uint32), *found]))

        def renumber(piece: int) -> None:
            parts[piece][:] = np.searchsorted(distinct, found[piece]).take(parts[piece])

        pool.map(renumber, range(len(parts)))
        return distinct

    def _first_row(self, piece: _Piece) -> int:
        return piece.first + piece.is_odd * (whole_slices(self.even) - self.even)

    def _tally(self, piece: _Piece) -> links.Tally:
        children, square = self._tallies
        own = slice(piece.first, piece.last)
        return links.Tally(piece.first, children[own], square[own])

    def _found(self, piece: _Piece) -> Dealt:
        """The links that are found from a piece, dealt out to the pieces of the other side."""
        codes, problem = self._codes, self._problem
        problem.pool.check_memory()
        tables = (
            codes.box,
            codes.terms,
            codes.group,
            problem.thread_scratch.for_length(self._longest),
        )
        given = self._strings, self.table, self._tally(piece)
        room, count = filled(_room_for_links, lambda out: links.find(*tables, *given, out))
        found = room.links[:count]
        buckets = found["target"] - (0 if piece.is_odd else self.even) >> self._bits
        return dealt(found, buckets, len(self._sides[not piece.is_odd]))


def _links(count: int) -> np.ndarray:
    return np.empty(count, LINK)


def _room_for_links(count: int) -> links.Found:
    return links.Found(_links(count), np.empty(count, np.uint64))


def _zeros(count: int, kind: DTypeLike) -> np.ndarray:
    return allocate(count * np.dtype(kind).itemsize).view(kind)
