"""The Lanczos recurrence for larger spins and fermions, from tables of their commutators.

It uses the translations alone, and holds its vectors in memory. A second lane of amplitudes gets
some rounding errors on purpose, which shows how far the coefficients can be trusted.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.krylov.rounding import EPSILON
from lanczos_pascal.model import Model, Observable, PauliString, Site
from lanczos_pascal.model.algebra.local_commutators import Table, check_width, commutator_table
from lanczos_pascal.model.algebra.local_space import MOST_LETTER_BITS, number_of
from lanczos_pascal.model.algebra.pauli import Terms, fold
from lanczos_pascal.runtime.errors import UserError

WORKING_COPIES = 6
"""The memory of a step, in units of the vector that it makes."""
_LETTERS = 1 << MOST_LETTER_BITS
_AXIS = 1 << 15
_SITES = 1 << 7
"""A site has the number ((x · _AXIS + y) · _AXIS + z) · _SITES + s, and a code is that times
_LETTERS plus its letter. So codes sort as sites do."""
_STRIDES = np.array([_AXIS**2, _AXIS, 1]) * _SITES
_BLANK = 1 << 61
_PARENTS_AT_ONCE = 1 << 13
_LEAST_MERGED = 1 << 18
_CANCELLED = 1e-13
_NOISE = 4 * EPSILON
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xD6E8FEB86659FD93], np.uint64)


class Step(NamedTuple):
    """b_n with its relative error, and the strings, bytes, terms and seconds behind it."""

    b: float
    error: float
    strings: int
    bytes: int
    terms: int
    seconds: float


class _Vector(NamedTuple):
    """Each row of `codes` is a string, filled up with _BLANK. `sizes` is Σ |part| of each
    amplitude, against which a rest is judged."""

    codes: np.ndarray
    amplitudes: np.ndarray
    sizes: np.ndarray

    def times(self, factors: np.ndarray) -> "_Vector":
        amplitudes = self.amplitudes * factors
        return _Vector(self.codes, amplitudes, abs(amplitudes[:, 0]))


class _Support(NamedTuple):
    """The table of the terms on some sites. Its row r has the entries from starts[r] on."""

    sites: np.ndarray
    repeats: bool
    table: Table
    starts: np.ndarray
    is_odd: np.ndarray
    """For each entry and site, whether the parity changes."""


def tabulated_steps(
    model: Model, observable: Observable, check: Callable[[], None] = lambda: None
) -> Iterator[Step]:
    """Those for n = 1, 2, …, until b_n is zero. `check` is called between parts of a step."""
    liouvillian, noise = _Liouvillian(model, observable), np.random.default_rng(0)
    current = _merged([liouvillian.vector(observable.terms)])
    current = current.times(1 / np.linalg.norm(current.amplitudes, axis=0))
    before = _Vector(*(column[:0] for column in current))
    while True:
        started, parts, terms = time.monotonic(), [before], 0
        for children in liouvillian.applied(current):
            parts.append(children)
            terms += len(children.codes)
            if sum(len(part.codes) for part in parts) > max(2 * len(parts[0].codes), _LEAST_MERGED):
                parts = [_merged(parts)]
                check()
        total = _merged(parts)
        is_left = abs(total.amplitudes[:, 0]) > _CANCELLED * total.sizes
        total = _Vector(*(column[is_left] for column in total))
        total.amplitudes[:, 1] += _NOISE * total.sizes * noise.standard_normal(len(total.sizes))
        b = np.sqrt((abs(total.amplitudes) ** 2).sum(axis=0))
        error = abs(b[1] / b[0] - 1) + EPSILON if b[0] else np.inf
        size = sum(column.nbytes for column in total)
        yield Step(
            float(b[0]), float(error), len(total.codes), size, terms, time.monotonic() - started
        )
        if not b[0]:
            return
        before, current = current.times(b), total.times(1 / b)


class _Liouvillian:
    """i[H, ·]. The strings of a sum start in the first cell."""

    def __init__(self, model: Model, observable: Observable) -> None:
        self._model, self._observable = model, observable
        self._period = np.array(model.geometry.period)
        self._odd_letters = np.zeros(_LETTERS, bool)
        space = model.spaces.cell[0]
        self._odd_letters[: len(space.letters)] = space.is_odd
        repeated = fold(model.hamiltonian, model.geometry)
        self._supports = [*self._tables(repeated, True), *self._tables(model.impurity, False)]

    def vector(self, terms: Terms) -> _Vector:
        codes = np.full((len(terms), max(map(len, terms))), _BLANK)
        for row, string in zip(codes, terms, strict=True):
            row[: len(string)] = sorted(
                self._number(s) * _LETTERS + number_of(a) for s, a in string
            )
        return self._folded(codes, np.outer([*terms.values()], [1, 1]))

    def applied(self, vector: _Vector) -> Iterator[_Vector]:
        """The result, in parts."""
        for first in range(0, len(vector.codes), _PARENTS_AT_ONCE):
            parents = _Vector(*(column[first : first + _PARENTS_AT_ONCE] for column in vector))
            for support in self._supports:
                for slot in range(len(support.sites)):
                    yield self._children(parents, support, slot)

    def _number(self, site: Site) -> int:
        if site.name:
            return len(self._model.geometry.sites) + self._model.extra_spins.index(site.name)
        if max(map(abs, site[:3])) > _AXIS // 4:
            raise UserError("the terms lie too far from the origin. Move them closer.")
        return int(_STRIDES @ site[:3]) + site.s

    def _tables(self, terms: Terms, repeats: bool) -> Iterator[_Support]:
        by_sites: dict[tuple[int, ...], list[tuple[PauliString, float]]] = defaultdict(list)
        for string, value in terms.items():
            ordered = tuple(sorted(string, key=lambda factor: self._number(factor[0])))
            by_sites[tuple(self._number(site) for site, _ in ordered)].append((ordered, value.real))
        for numbers, own in by_sites.items():
            words = [tuple(letter for _, letter in string) for string, _ in own]
            couplings = 2 * np.array([value for _, value in own])
            table = commutator_table(words, np.arange(len(own)), np.zeros(len(own), int), couplings)
            sites = np.array(numbers)
            counts = np.bincount(self._rows(table.before), minlength=self._row_count(sites))
            starts = np.append(0, np.cumsum(counts))
            changes = self._is_odd(sites, table.before) != self._is_odd(sites, table.after)
            yield _Support(sites, repeats, table, starts, changes)

    def _row_count(self, sites: np.ndarray) -> int:
        check_width(len(sites), self._model.spaces.letter_bits)
        return 1 << self._model.spaces.letter_bits * len(sites)

    def _rows(self, letters: np.ndarray) -> np.ndarray:
        return letters @ (1 << self._model.spaces.letter_bits * np.arange(letters.shape[1])[::-1])

    def _is_odd(self, sites: np.ndarray, letters: np.ndarray) -> np.ndarray:
        return self._odd_letters[letters] & (sites % _SITES < len(self._model.geometry.sites))

    def _cells(self, sites: np.ndarray) -> np.ndarray:
        """x, y and z, along a new last axis."""
        steps = (sites[..., None] + _STRIDES[1:].sum() * (_AXIS // 2)) // _STRIDES
        return np.where([True, False, False], steps, steps % _AXIS - _AXIS // 2)

    def _children(self, parents: _Vector, support: _Support, slot: int) -> _Vector:
        """By those copies of a support on which a string has its first letter at this site."""
        sites, letters = np.divmod(parents.codes, _LETTERS)
        shifts = sites - support.sites[slot]
        fits = shifts == 0
        if support.repeats:
            fits = (shifts % _SITES == 0) & (parents.codes != _BLANK)
            if self._period.max() > 1:
                fits &= ~(self._cells(shifts) % self._period).any(axis=2)
        parent, _ = found = np.nonzero(fits)
        targets = support.sites + shifts[found][:, None]
        is_target = sites[parent][:, None, :] == targets[:, :, None]
        before = (is_target * letters[parent][:, None, :]).sum(axis=2)
        rows = self._rows(before)
        counts = np.diff(support.starts)[rows] * ~before[:, :slot].any(axis=1)
        copy = np.repeat(np.arange(len(rows)), counts)
        entry = np.arange(len(copy)) + (support.starts[rows] - np.cumsum(counts) + counts)[copy]

        values, after = support.table.value[entry], support.table.after[entry]
        if support.is_odd.any():
            is_earlier = sites[parent][:, None, :] < targets[:, :, None]
            passed = (is_earlier & self._is_odd(sites, letters)[parent][:, None, :]).sum(axis=2)
            values = values * (-1) ** (passed[copy] * support.is_odd[entry]).sum(axis=1)
        others = np.where(is_target.any(axis=1), _BLANK, parents.codes[parent])[copy]
        codes = np.hstack([others, np.where(after, targets[copy] * _LETTERS + after, _BLANK)])
        codes.sort(axis=1)
        return self._folded(codes, parents.amplitudes[parent[copy]] * values[:, None])

    def _folded(self, codes: np.ndarray, amplitudes: np.ndarray) -> _Vector:
        if not self._observable.local:
            corners = self._cells(codes[:, 0] // _LETTERS) // self._period * self._period
            shifted = codes - (corners @ _STRIDES * _LETTERS)[:, None]
            codes = np.where(codes == _BLANK, _BLANK, shifted)
            if any(self._observable.q):
                amplitudes = amplitudes * np.exp(-1j * corners @ self._observable.q)[:, None]
        return _Vector(codes, amplitudes, abs(amplitudes[:, 0]))


def _merged(parts: Sequence[_Vector]) -> _Vector:
    """Their sum, with each string once. Strings are told apart by a hash of 64 bits."""
    keys = np.concatenate([_hashes(part.codes) for part in parts])
    _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
    width = max(int((part.codes != _BLANK).any(axis=0).sum()) for part in parts)
    codes = np.full((len(firsts), width), _BLANK)
    amplitudes = np.zeros((len(firsts), 2), np.result_type(*{p.amplitudes.dtype for p in parts}))
    sizes, first = np.zeros(len(firsts)), 0
    for part in parts:
        own, first = places[first : first + len(part.codes)], first + len(part.codes)
        codes[own, : min(width, part.codes.shape[1])] = part.codes[:, :width]
        for lane in range(amplitudes.shape[1]):
            np.add.at(amplitudes[:, lane], own, part.amplitudes[:, lane])
        np.add.at(sizes, own, part.sizes)
    return _Vector(codes, amplitudes, sizes)


def _hashes(codes: np.ndarray) -> np.ndarray:
    """A blank adds nothing."""
    mixed = (codes ^ _BLANK).view(np.uint64)
    for mixer in _MIXERS:
        mixed = mixed * mixer
        mixed ^= mixed >> np.uint64(32)
    return np.asarray(mixed.sum(axis=1))
