"""A model and an observable as the tables that the kernels read."""

import cmath
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Model, Observable, PauliString, Site
from lanczos_pascal.model.pauli import fold
from lanczos_pascal.model.space_group import closed_part
from lanczos_pascal.model.symmetry import Symmetry, find_symmetries, is_real
from lanczos_pascal.propagation.kernels.algebra import QUARTER_TURNS, SIGNS
from lanczos_pascal.propagation.kernels.layout import (
    ANY_CELL,
    FULL_TURN,
    LETTER_BITS,
    LETTER_MASK,
    LETTERS,
    PAIR,
    Box,
    Group,
    Strings,
    Terms,
)
from lanczos_pascal.runtime.errors import UserError

_AXIS_BITS = {1: 12, 2: 8, 3: 6}
"""The least width of the box, by dimension."""
_MOST_CELL_BITS = 24
_MOST_CODE_BITS = 31
_LEAST_HOPS = {1: 64, 2: 8, 3: 4}
"""The box is widened until a string can spread this many times the range of H."""


class _Placed(NamedTuple):
    """A term of H, seen from one of its factors by a string that has `factor` on that site."""

    factor: int
    coupling: float
    letter: int
    only_cell: int
    others: list[tuple[int, int]]

    @property
    def is_pair(self) -> bool:
        return len(self.others) <= 1 and self.only_cell == ANY_CELL


class Codes:
    """Couplings are in units of `unit`, the largest one, which suits single precision."""

    def __init__(self, model: Model, observable: Observable) -> None:
        model.check_impurity(observable)
        self.model, self.observable, self.lattice = model, observable, model.geometry
        self.is_real = is_real(observable.q, self.lattice) and observable.has_real_terms
        self.unit = model.largest_coupling
        self.symmetries = _distinct(find_symmetries(model, observable))
        sites = _lattice_sites([*observable.terms, *model.impurity])
        self._origin = self.lattice.corner(sites[0]) if observable.local and sites else (0, 0, 0)
        self.box = self._box()
        self.terms = self._terms()
        self.group = self._group()

    @property
    def start(self) -> dict[PauliString, complex]:
        """The observable. A sum is written with strings that start in the first cell."""
        observable = self.observable
        if observable.local:
            return dict(observable.terms)
        return dict(fold(observable.terms, self.lattice, observable.q))

    def strings(self, strings: Iterable[PauliString]) -> Strings:
        """These strings, on the even side."""
        coded = [sorted(self._code(site, letter) for site, letter in s) for s in strings]
        codes = np.array([code for string in coded for code in string], np.int32)
        return Strings(np.cumsum([0, *map(len, coded)]), codes, len(coded))

    def decoded(self, codes: np.ndarray) -> PauliString:
        """The string that these codes stand for."""
        box, cell_sites, factors = self.box, self.lattice.cell, []
        for code in codes.tolist():
            place = (code & ((1 << box.inner_bits) - 1)) >> LETTER_BITS
            if place < len(cell_sites):
                cell = code >> box.inner_bits
                width = 1 << box.axis_bits
                steps = [cell // width**axis % width - width // 2 for axis in range(box.dimension)]
                shift = [n * p for n, p in zip(steps, self.lattice.period, strict=False)]
                site = cell_sites[place].shifted(*shift).shifted(*self._origin)
            else:
                site = Site(name=self.model.extra_spins[place - len(cell_sites)])
            factors.append((site, LETTERS[code & LETTER_MASK]))
        return tuple(sorted(factors))

    def _cell_of(self, site: Site) -> list[int]:
        """How many cells a site lies from the centre. Extra spins lie at the centre."""
        steps = zip(self.lattice.corner(site), self._origin, self.lattice.period, strict=True)
        return [0 if site.name else (corner - origin) // period for corner, origin, period in steps]

    def _code(self, site: Site, letter: str) -> int:
        if site.name:
            place = len(self.lattice.cell) + self.model.extra_spins.index(site.name)
        else:
            place = self.lattice.index(site)
        start = self.box.centre << self.box.inner_bits | place << LETTER_BITS
        return start + self._stride(self._cell_of(site)) + LETTERS.index(letter)

    def _stride(self, cells: Iterable[int]) -> int:
        """What a translation by whole cells adds to a code."""
        box = self.box
        return sum(int(n) << (box.inner_bits + a * box.axis_bits) for a, n in enumerate(cells))

    def _cell_matrix(self, symmetry: Symmetry) -> np.ndarray:
        """How the symmetry turns translations, counted in cells."""
        period = np.array(self.lattice.period)
        return np.array(symmetry.site_map.matrix) * period // period[:, None]

    def _farthest(self, sites: Iterable[Site]) -> int:
        return max((abs(n) for site in sites for n in self._cell_of(site)), default=0)

    def _size_of_box(self, inner_bits: int) -> tuple[int, int]:
        """The bits of each axis, and the reach that keeps all children and images inside."""
        dimension, corners = self.lattice.dimension, self.lattice.corner
        spans = [
            np.ptp([corners(site) for site, _ in term], axis=0) // self.lattice.period
            for term in self.model.hamiltonian
        ]
        hop = max(1, int(np.max(spans, initial=0)))
        needed = self._farthest(_lattice_sites([*self.start, *self.model.impurity]))
        stretch = max(abs(self._cell_matrix(s)).sum(axis=1).max() for s in self.symmetries)
        central = [site.shifted(*self._origin) for site in self.lattice.cell]
        shift = self._farthest(s.site_map(site) for s in self.symmetries for site in central)
        most_bits = min(_MOST_CELL_BITS, _MOST_CODE_BITS - inner_bits) // dimension
        for bits in range(min(_AXIS_BITS[dimension], most_bits), most_bits + 1):
            reach = ((1 << bits) // 2 - 1 - shift) // stretch - 2 * hop
            if reach >= needed + _LEAST_HOPS[dimension] * hop:
                break
        if reach < needed + hop:
            raise UserError(
                "the terms lie too far apart, or the cell is too large, for the propagation. "
                "Move the terms closer, or choose --method lanczos."
            )
        return bits, int(reach)

    def _box(self) -> Box:
        lattice, dimension = self.lattice, self.lattice.dimension
        places = len(lattice.cell) + len(self.model.extra_spins)
        inner_bits = LETTER_BITS + (places - 1).bit_length()
        axis_bits, reach = self._size_of_box(inner_bits)
        width = 1 << axis_bits
        # Unlike a generator's methods, the raw stream is the same in every version of NumPy.
        random = np.random.PCG64(0).random_raw
        factor_hash = random(1 << inner_bits)
        factor_hash[:: 1 << LETTER_BITS] = 0
        cell_hash, inverse_hash = np.ones((2, 1), np.uint64)
        cell_angle = np.zeros(1, np.int64)
        for axis in range(dimension):
            base = int(random()) & ~7 | 3  # such a number has the longest period modulo 2^64
            turn = self.observable.q[axis] * lattice.period[axis] / (2 * math.pi)
            angles = np.round((np.arange(width) - width // 2) * turn % 1 * FULL_TURN)
            cell_hash = np.outer(_powers(base, width), cell_hash).ravel()
            inverse_hash = np.outer(_powers(pow(base, -1, 1 << 64), width), inverse_hash).ravel()
            cell_angle = np.add.outer(angles.astype(np.int64), cell_angle).ravel()
        return Box(
            folds=not self.observable.local,
            centre=sum(width // 2 * width**axis for axis in range(dimension)),
            reach=reach,
            dimension=dimension,
            axis_bits=axis_bits,
            inner_bits=inner_bits,
            factor_hash=factor_hash,
            cell_hash=cell_hash,
            inverse_hash=inverse_hash,
            cell_angle=cell_angle,
        )

    def _placements(self, string: PauliString, coupling: float, once: bool) -> Iterator[_Placed]:
        codes = sorted(self._code(site, letter) for site, letter in string)
        for code in codes:
            site, letter = code >> LETTER_BITS, code & LETTER_MASK
            others = [((c >> LETTER_BITS) - site, c & LETTER_MASK) for c in codes if c != code]
            cell, factor = divmod(code, 1 << self.box.inner_bits)
            value = 2 * float(coupling) / self.unit
            for met in sorted({1, 2, 3} - {letter}):
                yield _Placed(
                    factor - letter + met, value, letter, cell if once else ANY_CELL, others
                )

    def _as_pair(self, term: _Placed) -> tuple[object, ...]:
        """The fields of PAIR. A term on one site has the identity as its other factor."""
        offset, other_letter = term.others[0] if term.others else (0, 0)
        hashes, present = self.box.factor_hash, np.arange(len(LETTERS))
        other = (term.factor & ~LETTER_MASK) + (offset << LETTER_BITS) + present
        other %= len(hashes)
        turns = QUARTER_TURNS[other_letter]
        sign = SIGNS[(QUARTER_TURNS[term.letter, term.factor & LETTER_MASK] + turns) % 4]
        own_hash = np.diff(hashes[[term.factor, term.factor ^ term.letter]])[0]
        other_hash = hashes[other ^ other_letter] - hashes[other]
        return own_hash, offset, other_hash, sign * term.coupling, other_letter

    def _terms(self) -> Terms:
        placed: list[_Placed] = []
        for string, coupling in fold(self.model.hamiltonian, self.lattice).items():
            placed += self._placements(string, coupling.real, once=False)
        for string, coupling in self.model.impurity.items():
            placed += self._placements(string, coupling, once=True)
        placed.sort(key=lambda term: (term.factor, not term.is_pair, len(term.others)))
        factors = np.arange((1 << self.box.inner_bits) + 1)
        others = np.array([other for term in placed for other in term.others]).reshape(-1, 2)
        ranks = [2 * term.factor + (not term.is_pair) for term in placed]
        return Terms(
            first=np.searchsorted(ranks, 2 * factors),
            pairs_end=np.searchsorted(ranks, 2 * factors + 1),
            pairs=np.array([self._as_pair(term) for term in placed], PAIR),
            coupling=np.array([term.coupling for term in placed], np.float32),
            letter=np.array([term.letter for term in placed], np.int64),
            only_cell=np.array([term.only_cell for term in placed], np.int64),
            others=np.cumsum([0, *(len(term.others) for term in placed)]),
            other_offset=others[:, 0].astype(np.int64),
            other_letter=others[:, 1].astype(np.int64),
        )

    def _group(self) -> Group:
        order = len(self.symmetries)
        sites = [site.shifted(*self._origin) for site in self.lattice.cell]
        sites += [Site(name=name) for name in self.model.extra_spins]
        base = np.zeros((order, 1 << self.box.inner_bits), np.int64)
        stride = np.zeros((order, 3), np.int64)
        letter_angle = np.zeros((order, len(LETTERS)), np.int64)
        for g, symmetry in enumerate(self.symmetries):
            stride[g] = [self._stride(column) for column in self._cell_matrix(symmetry).T]
            for number, letter in enumerate("XYZ", 1):
                image, sign = symmetry.rotation.of(letter)
                letter_angle[g, number] = FULL_TURN // 2 if sign < 0 else 0
                for place, site in enumerate(sites):
                    code = self._code(symmetry.site_map(site), image)
                    base[g, place << LETTER_BITS | number] = code
        turns = np.array([cmath.phase(s.phase) / (2 * math.pi) for s in self.symmetries])
        angle = np.round(turns * FULL_TURN).astype(np.int64)
        conjugates = np.array([s.conjugates and not self.is_real for s in self.symmetries])
        return Group(base, stride, letter_angle, angle, conjugates.astype(np.int64))


def _distinct(symmetries: list[Symmetry]) -> list[Symmetry]:
    """A group with the identity first. Of those that differ only by signs, one is enough."""
    maps = set(closed_part([*dict.fromkeys(symmetry.site_map for symmetry in symmetries)]))
    found: dict[object, Symmetry] = {}
    for s in symmetries:
        if s.site_map in maps:
            found.setdefault((s.site_map, s.rotation.letters, s.conjugates), s)
    return list(found.values())


def _lattice_sites(strings: Iterable[PauliString]) -> list[Site]:
    return [site for string in strings for site, _ in string if not site.name]


def _powers(base: int, count: int) -> np.ndarray:
    """base, base², … modulo 2^64."""
    return np.cumprod(np.full(count, base, np.uint64))
