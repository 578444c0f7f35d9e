"""Strings as rows of numbers, and sets that hold one string of each class."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.local_space import number_of
from lanczos_pascal.model.algebra.pauli import PauliString, odd_sites, sorting_sign
from lanczos_pascal.model.lattice.geometry import Lattice, Site
from lanczos_pascal.thermal.kernels.classes import ABSENT, add_keys, find_keys
from lanczos_pascal.thermal.kernels.layout import (
    ACTING,
    AXIS_SHIFTS,
    BLANK,
    ORIGIN,
    SITE_MASK,
    SITE_SHIFT,
    Products,
)

_SLOTS_PER_KEY = 2
_GROWTH = 1.5


def cell_bits(cells: np.ndarray) -> np.ndarray:
    """What a translation by these numbers of cells, as rows, adds to a factor."""
    return np.asarray(cells @ (1 << np.array(AXIS_SHIFTS)))


def site_bits(site: Site, lattice: Lattice) -> int:
    """The same for a move from the first site of the origin to this one."""
    cell = np.array(lattice.corner(site)) // lattice.period
    return int(cell_bits(cell)) + (lattice.index(site) << SITE_SHIFT)


def encoded(strings: Iterable[PauliString], lattice: Lattice) -> tuple[np.ndarray, np.ndarray]:
    """Their rows, and the sign that each gets since its fermions are in another order there."""
    rows, signs = [], []
    for string in strings:
        factors = [ACTING + ORIGIN + site_bits(site, lattice) + number_of(a) for site, a in string]
        rows.append(np.array([sorted(factors)], np.int64))
        signs.append(sorting_sign([site_bits(site, lattice) for site in odd_sites(string)]))
    return stacked(rows), np.array(signs, float)


def sites_in_cell(factors: np.ndarray) -> np.ndarray:
    """The number of each factor's site."""
    return factors >> SITE_SHIFT & SITE_MASK


def is_acting(factors: np.ndarray) -> np.ndarray:
    """Whether each is neither a mark nor blank."""
    return np.asarray(factors & ACTING != 0)


def stacked(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Rows of different widths as one array."""
    width = max((part.shape[1] for part in parts), default=0)
    rows = np.full((sum(map(len, parts)), max(width, 1)), BLANK)
    start = 0
    for part in parts:
        rows[start : start + len(part), : part.shape[1]] = part
        start += len(part)
    return rows


def trimmed(strings: np.ndarray) -> np.ndarray:
    """Without the columns that are blank in every row."""
    width = strings.shape[1]
    while width > 1 and (strings[:, width - 1] == BLANK).all():
        width -= 1
    return np.ascontiguousarray(strings[:, :width])


def only(strings: np.ndarray, is_kept: np.ndarray) -> np.ndarray:
    """With just these factors."""
    return trimmed(np.sort(np.where(is_kept, strings, BLANK), axis=1))


def as_marks(strings: np.ndarray) -> np.ndarray:
    """The same factors in the layer of the marks."""
    return np.asarray(strings & ~ACTING)


def padded(vector: np.ndarray, length: int) -> np.ndarray:
    """With zeros for the strings that a set has gained since."""
    return np.pad(vector, [(0, 0)] * (vector.ndim - 1) + [(0, length - vector.shape[-1])])


class Classified(NamedTuple):
    """Strings, each of which is `sign` times the class named by `key`."""

    key: np.ndarray
    sign: np.ndarray
    degree: np.ndarray
    strings: np.ndarray

    @classmethod
    def of(cls, products: Products) -> "Classified":
        """The strings of some terms."""
        return cls(products.key, products.sign, products.degree, products.strings)

    def part(self, rows: np.ndarray | slice) -> "Classified":
        """Some of them."""
        return Classified(*(column[rows] for column in self))


class StringSet:
    """The first string of a class that is added stands for it, under the next number."""

    def __init__(self) -> None:
        self._count = 0
        self._table = np.zeros((1, 2), np.uint64)
        empty = np.zeros(0, np.uint64), np.zeros(0, np.int8), np.zeros(0, np.int16)
        self._held = Classified(*empty, np.zeros((0, 1), np.int64))

    def __len__(self) -> int:
        return self._count

    @property
    def members(self) -> Classified:
        """In the order of their numbers."""
        return self._held.part(slice(self._count))

    def find(self, given: Classified) -> tuple[np.ndarray, np.ndarray]:
        """Each one's number, and the sign by which it differs from that member.

        One that is not in the set has the number 0 and the sign 0.
        """
        numbers = np.empty(len(given.key), np.int64)
        find_keys(self._table, given.key, numbers)
        is_member = numbers != ABSENT
        numbers *= is_member
        signs = given.sign * is_member
        return numbers, signs * self._held.sign[numbers] if self._count else signs

    def add(self, given: Classified) -> tuple[np.ndarray, np.ndarray]:
        """The same, once those that were missing have joined."""
        self._reserve_slots(self._count + len(given.key))
        numbers, is_new = np.empty(len(given.key), np.int64), np.empty(len(given.key), bool)
        add_keys(self._table, self._count, given.key, numbers, is_new)
        self._append(given.part(np.flatnonzero(is_new)))
        return numbers, given.sign * self._held.sign[numbers]

    def _reserve_slots(self, count: int) -> None:
        if _SLOTS_PER_KEY * count > len(self._table):
            self._table = np.zeros((1 << (_SLOTS_PER_KEY * count).bit_length(), 2), np.uint64)
            unused = np.empty(self._count, np.int64), np.empty(self._count, bool)
            add_keys(self._table, 0, self.members.key, *unused)

    def _append(self, new: Classified) -> None:
        strings, end = trimmed(new.strings), self._count + len(new.key)
        if end > len(self._held.key) or strings.shape[1] > self._held.strings.shape[1]:
            *columns, held = self.members
            room = int(_GROWTH * end) - self._count
            blank = np.broadcast_to(BLANK, (room, strings.shape[1]))
            key, sign, degree = (np.pad(column, (0, room)) for column in columns)
            self._held = Classified(key, sign, degree, stacked([held, blank]))
        for column, values in zip(self._held[:-1], new[:-1], strict=True):
            column[self._count : end] = values
        self._held.strings[self._count : end, : strings.shape[1]] = strings
        self._count = end
