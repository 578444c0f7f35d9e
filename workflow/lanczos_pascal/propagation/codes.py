"""A model and an observable as the tables that the kernels read."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from lanczos_pascal.model import Model, Observable, PauliString, PauliSum, Site
from lanczos_pascal.model.algebra.pauli import fold, sites_of
from lanczos_pascal.model.description import BaseModel
from lanczos_pascal.model.lattice.space_group import closed_part
from lanczos_pascal.model.precession import Precession, is_ising_limit, precessions, terms_on
from lanczos_pascal.model.probes import Probe, distinct_terms
from lanczos_pascal.model.symmetry import Symmetry, is_real
from lanczos_pascal.model.time_reversal import time_reversals
from lanczos_pascal.propagation.kernels.layout import (
    FULL_TURN,
    LETTER_BITS,
    LETTER_MASK,
    LETTERS,
    Box,
    Group,
    Strings,
    Terms,
)
from lanczos_pascal.propagation.terms import NO_CODE, term_table
from lanczos_pascal.runtime.errors import UserError

_AXIS_BITS = {1: 12, 2: 8, 3: 6}
"""The least width of the box, by dimension."""
_MOST_CELL_BITS = 24
_MOST_CODE_BITS = 31
_LEAST_HOPS = {1: 64, 2: 8, 3: 4}
"""The box is widened until a string can spread this many times the range of H."""


class Codes(ABC):
    """Couplings are in units of `unit`, the largest one, which suits single precision."""

    observable: Observable
    is_real: bool
    unit: float
    symmetries: list[Symmetry]
    box: Box
    terms: Terms
    group: Group
    start: dict[PauliString, complex]
    """The observable. A sum is written with strings that start in the first cell."""
    conserved: list[PauliString]
    """The strings of H, if the observable overlaps it."""
    places: list[Site]
    """The spins that the codes of one cell stand for, in their order."""
    is_reversible: bool
    """Whether time reversal keeps each string to one side of the space."""
    front_step: float
    """By how many sites a term can advance a front, if it can be reflected far away. Else 0."""
    precessions: list[Precession]
    """Those of the observable's strings, if they may revive."""
    is_ising_limit: bool
    """Whether those are its whole autocorrelation."""

    @abstractmethod
    def code(self, site: Site, letter: str) -> int:
        """The number that stands for one factor."""

    def _survey(self, model: BaseModel, near: PauliSum, repeats: bool) -> None:
        """Find out what small spaces may miss. `near` has the terms on the observable's sites."""
        self.is_reversible = bool(time_reversals(model))
        may_echo = model.geometry.dimension == 1 and not repeats
        self.front_step = model.sites_in_range if may_echo else 0
        self.precessions = precessions(self.start, near)
        self.is_ising_limit = bool(self.precessions) and is_ising_limit(model, self.start)

    def images(self, site: Site) -> list[int]:
        """The codes of the identity on the site, and on its symmetric images."""
        return [self.code(symmetry.site_map(site), " ") for symmetry in self.symmetries]

    def strings(self, strings: Iterable[PauliString]) -> Strings:
        """These strings, on the even side."""
        coded = [sorted(self.code(site, letter) for site, letter in s) for s in strings]
        codes = np.array([code for string in coded for code in string], np.int32)
        return Strings(np.cumsum([0, *map(len, coded)]), codes, len(coded))

    def factors(self, strings: Strings) -> np.ndarray:
        """The codes of the strings without their cells."""
        return strings.codes & ((1 << self.box.inner_bits) - 1)


class LatticeCodes(Codes):
    """For a model that repeats: a code has a cell, a place in that cell, and a letter."""

    def __init__(self, model: Model, observable: Observable, probe: Probe | None = None) -> None:
        model.check_observable(observable)
        self.model, self.observable, self.lattice = model, observable, model.geometry
        self.is_real = is_real(observable.q, self.lattice) and observable.has_real_terms
        self.unit = model.largest_coupling
        self.symmetries = usable(model.symmetries(observable), probe)
        self.start = dict(distinct_terms(observable, self.lattice))
        self.conserved = model.energy_within(observable)
        self._survey(model, terms_on(model, sites_of(self.start)), repeats=not model.impurity)
        sites = _lattice_sites([*observable.terms, *model.impurity])
        self._origin = self.lattice.corner(sites[0]) if observable.local and sites else (0, 0, 0)
        self.places = [site.shifted(*self._origin) for site in self.lattice.cell]
        self.places += [Site(name=name) for name in model.extra_spins]
        probed = [
            string for other in (probe.observables if probe else []) for string in other.terms
        ]
        self.box = self._box(_lattice_sites([*self.start, *model.impurity, *probed]))
        self.terms = self._terms()
        self.group = self._group()

    def decoded(self, codes: np.ndarray) -> PauliString:
        """The string that these codes stand for."""
        box = self.box
        cell_sites = self.lattice.cell
        factors = []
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

    def code(self, site: Site, letter: str) -> int:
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

    def _size_of_box(self, inner_bits: int, needed: int) -> tuple[int, int]:
        """The bits of each axis, and the reach that keeps all children and images inside."""
        dimension, corners = self.lattice.dimension, self.lattice.corner
        spans = [
            np.ptp([corners(site) for site, _ in term], axis=0) // self.lattice.period
            for term in self.model.hamiltonian
        ]
        hop = max(1, int(np.max(spans, initial=0)))
        stretch = max(abs(self._cell_matrix(s)).sum(axis=1).max() for s in self.symmetries)
        shift = self._farthest(s.site_map(site) for s in self.symmetries for site in self.places)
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

    def _box(self, sites: list[Site]) -> Box:
        """A box that holds these sites, with room to spread."""
        lattice, dimension = self.lattice, self.lattice.dimension
        places = len(self.places)
        inner_bits = LETTER_BITS + (places - 1).bit_length()
        axis_bits, reach = self._size_of_box(inner_bits, self._farthest(sites))
        width = 1 << axis_bits
        random = np.random.PCG64(0)
        factor_hash = factor_hashes(random, inner_bits)
        cell_hash, inverse_hash = np.ones((2, 1), np.uint64)
        cell_angle = np.zeros(1, np.int64)
        for axis in range(dimension):
            base = (
                int(random.random_raw()) & ~7 | 3
            )  # such a number has the longest period modulo 2^64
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
            places=places,
            factor_hash=factor_hash,
            cell_hash=cell_hash,
            inverse_hash=inverse_hash,
            cell_angle=cell_angle,
        )

    def _terms(self) -> Terms:
        repeated = fold(self.model.hamiltonian, self.lattice)
        strings = [*repeated, *self.model.impurity]
        codes = np.full((len(strings), max(map(len, strings))), NO_CODE)
        for row, string in zip(codes, strings, strict=True):
            row[: len(string)] = sorted(self.code(site, letter) for site, letter in string)
        couplings = np.real([*repeated.values(), *self.model.impurity.values()]) / self.unit
        return term_table(self.box, codes, couplings, np.arange(len(strings)) >= len(repeated))

    def _group(self) -> Group:
        group = turning_group(self.symmetries, self.box, self.is_real)
        for g, symmetry in enumerate(self.symmetries):
            group.stride[g] = [self._stride(column) for column in self._cell_matrix(symmetry).T]
            for place, site in enumerate(self.places):
                for number, letter in enumerate("XYZ", 1):
                    image = self.code(symmetry.site_map(site), symmetry.rotation.of(letter)[0])
                    group.base[g, place << LETTER_BITS | number] = image
        return group


def turning_group(symmetries: list[Symmetry], box: Box, is_real: bool) -> Group:
    """What the symmetries do to the letters and the phases. All sites stay where they are."""
    order = len(symmetries)
    factors = np.arange(1 << box.inner_bits)
    images, letter_angle = np.zeros((2, order, len(LETTERS)), np.int64)
    for g, symmetry in enumerate(symmetries):
        for number, letter in enumerate("XYZ", 1):
            image, sign = symmetry.rotation.of(letter)
            images[g, number] = LETTERS.index(image)
            letter_angle[g, number] = FULL_TURN // 2 if sign < 0 else 0
    turns = np.array([cmath.phase(s.phase) / (2 * math.pi) for s in symmetries])
    return Group(
        base=np.ascontiguousarray(factors & ~LETTER_MASK | images[:, factors & LETTER_MASK]),
        stride=np.zeros((order, 3), np.int64),
        letter_angle=letter_angle,
        angle=np.round(turns * FULL_TURN).astype(np.int64),
        conjugates=np.array([s.conjugates and not is_real for s in symmetries], np.int64),
    )


def factor_hashes(random: np.random.PCG64, inner_bits: int) -> np.ndarray:
    """A random number for each place and letter, and 0 for the identity."""
    # Unlike a generator's methods, the raw stream is the same in every version of NumPy.
    hashes = random.random_raw(1 << inner_bits)
    hashes[:: 1 << LETTER_BITS] = 0
    return hashes


def usable(symmetries: list[Symmetry], probe: Probe | None) -> list[Symmetry]:
    """A group with the identity first. Of those that differ only by signs, one is enough."""
    if probe:
        symmetries = [*filter(probe.allows, symmetries)]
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
