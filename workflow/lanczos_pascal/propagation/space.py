"""A set of strings, with the exact Liouvillian among them and the leak out of each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.probes import Probe
from lanczos_pascal.propagation.codes import Codes, LatticeCodes
from lanczos_pascal.propagation.kernels import index, links
from lanczos_pascal.propagation.kernels.layout import Rows, Strings
from lanczos_pascal.propagation.pool import BoundedPool, pieces
from lanczos_pascal.propagation.scratch import ThreadScratch, filled, longest_of
from lanczos_pascal.runtime.allocation import allocate

PIECE = 8192
"""The most rows in one task."""
SLOTS_PER_KEY = 2


class Problem:
    """What all rounds share: the tables, the threads, and the *core* that is in every space.

    The core has one string from each orbit of the observable, and of H if the two overlap. Its
    neighbours are always members too, so that a conserved observable or energy loses nothing.
    Without a probe, the curve is the autocorrelation.
    """

    def __init__(
        self, codes: Codes, pool: BoundedPool, probe: Probe | None, physics: object
    ) -> None:
        self.codes, self.pool, self.probe = codes, pool, probe
        self.physics = physics
        """All that the rounds depend on, as plain data."""
        self.thread_scratch = ThreadScratch(codes)
        terms = dict.fromkeys(codes.conserved, 0j) | codes.start
        every = codes.strings(terms)
        keys = np.empty(len(terms), np.uint64)
        scratch = self.thread_scratch.for_length(longest_of(every))
        index.orbit_keys(codes.box, codes.group, scratch, every, keys)
        leaders = np.sort(np.unique(keys, return_index=True)[1])
        listed = list(terms)
        values = np.array(list(terms.values()), complex)
        self.core = codes.strings(listed[i] for i in leaders)
        self.largest_amplitude = float(abs(values).max())
        self.amplitudes = values[leaders] / self.largest_amplitude

    def around(self, strings: Strings | None) -> "Problem":
        """The problem in which these strings can grow. On a lattice that repeats, it is this."""
        return self

    def rest(self) -> None:
        """Free what `around` has built."""


def lattice_problem(
    model: Model, observable: Observable, pool: BoundedPool, probe: Probe | None = None
) -> Problem:
    """The problem of a model that repeats."""
    physics = [model.physics(observable), probe and probe.physics]
    return Problem(LatticeCodes(model, observable, probe), pool, probe, physics)


class Piece(NamedTuple):
    """The rows of the strings from `first` on."""

    first: int
    rows: Rows


@dataclass
class Space:
    """Each member stands for its orbit. The arrays have one entry for each member.

    `inside` and `outside` are Σ |A|² over its links that stay in the space, and that leave it.
    """

    codes: Codes
    strings: Strings
    table: np.ndarray
    orbit: np.ndarray
    vanishes: np.ndarray
    mirror: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    even: list[Piece]
    odd: list[Piece]

    def __len__(self) -> int:
        return len(self.orbit)

    @property
    def link_count(self) -> int:
        return sum(len(piece.rows.columns) for piece in self.even + self.odd)

    @property
    def bytes(self) -> int:
        rows = [array for piece in self.even + self.odd for array in piece.rows]
        per_member = [self.orbit, self.vanishes, self.mirror, self.inside, self.outside]
        strings = [self.strings.starts, self.strings.codes]
        arrays = [self.table, *strings, *per_member, *rows, *self.codes.terms]
        return sum(array.nbytes for array in arrays)


def empty_table(keys: int) -> np.ndarray:
    """A hash table with room for this many keys."""
    slots = SLOTS_PER_KEY * keys + 1
    return allocate(slots * index.SLOT_BYTES).view(np.uint64).reshape(slots, 2)


def build_space(problem: Problem, strings: Strings) -> Space:
    """Find all links among the strings."""
    codes, pool, thread_scratch = problem.codes, problem.pool, problem.thread_scratch
    count = len(strings.starts) - 1
    longest = longest_of(strings)
    table = empty_table(count * len(codes.group.angle))
    orbit, inside, outside = (np.empty(count, np.float32) for _ in range(3))
    mirror = np.zeros(0 if codes.is_real else count, np.complex64)
    make_rows = _real_rows if codes.is_real else _complex_rows

    def enter(bounds: tuple[int, int]) -> None:
        scratch = thread_scratch.for_length(longest)
        index.enter(codes.box, codes.group, scratch, strings, *bounds, table, orbit, mirror)

    def link(bounds: tuple[int, int]) -> Piece:
        pool.check_memory()
        first, last = bounds
        given = (
            codes.box,
            codes.terms,
            thread_scratch.for_length(longest),
            strings,
            first,
            last,
            table,
        )
        found, total = filled(make_rows, lambda out: links.link(*given, out, inside, outside))
        rows = make_rows(total, last - first)
        links.sort_rows(found, first, np.empty(links.LENGTH_CLASSES, np.int64), rows)
        return Piece(first, rows)

    even = pieces(0, strings.even, PIECE)
    odd = pieces(strings.even, count, PIECE)
    pool.map(enter, even + odd)
    linked = pool.map(link, even + odd)
    sides = linked[: len(even)], linked[len(even) :]
    return Space(codes, strings, table, abs(orbit), orbit < 0, mirror, inside, outside, *sides)


def _real_rows(links: int, rows: int = PIECE, parts: int = 1) -> Rows:
    return Rows(
        rows=np.empty(rows, np.uint32),
        ends=np.empty(rows, np.uint32),
        columns=np.empty(links, np.uint32),
        values=np.empty((links, parts), np.float32),
    )


def _complex_rows(links: int, rows: int = PIECE) -> Rows:
    return _real_rows(links, rows, parts=2)
