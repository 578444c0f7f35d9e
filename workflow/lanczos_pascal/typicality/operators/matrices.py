"""Sparse matrices between symmetry sectors, from QuSpin's states and matrix elements."""

import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from quspin.basis import spin_basis_general
from scipy import sparse

from lanczos_pascal.model.algebra.masks import Paulis, bits_of, is_real
from lanczos_pascal.typicality.kernels.orbits import buckets, image_tables, largest_images, locate
from lanczos_pascal.typicality.systems.sectors import Sector, Transition

_ORBITS_AT_ONCE = 1 << 17


class Rows(NamedTuple):
    """Row r has values[s, r] in columns[s, r], for each s."""

    columns: np.ndarray
    values: np.ndarray
    width: int

    def to_csr(self) -> Any:
        """The same matrix for SciPy."""
        slots, rows = self.columns.shape
        entries = self.values.T.ravel(), self.columns.T.ravel(), slots * np.arange(rows + 1)
        return sparse.csr_matrix(entries, (rows, self.width))


class Orbits:
    """One product state for each orbit of a symmetry group. All its sectors share them."""

    def __init__(self, spins: int, sector: Sector) -> None:
        self.spins = spins
        self.periods = [block.period for block in _ordered(sector)]
        # Every orbit has a state in the sector where all eigenvalues are 1.
        quspin = quspin_basis(spins, tuple(replace(block, number=0) for block in sector))
        self.states: np.ndarray = np.array(quspin.states)
        self._ascending = self.states[::-1].astype(np.int64)
        self._buckets = buckets(self._ascending, spins)
        self._tables = image_tables(_group(spins, sector))

    def find(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The orbit of each product state, and the element of the group that leads to it.

        As in QuSpin, the largest state of an orbit stands for it.
        """
        found = np.empty(len(states), np.int64)
        elements = np.empty(len(states), np.int64)
        largest_images(self._tables, states.astype(np.int64), found, elements)
        locate(self._ascending, *self._buckets, found)
        return len(self.states) - 1 - found, elements


class Basis:
    """The states of one sector, in QuSpin's order."""

    def __init__(self, orbits: Orbits, sector: Sector) -> None:
        self.orbits = orbits
        self.is_real = all(2 * block.number % block.period == 0 for block in sector)
        self.norms = np.ones(len(orbits.states))
        """The amplitude of each orbit's product state in its basis state, or 0 if it has none."""
        if sector:
            quspin = quspin_basis(orbits.spins, sector, make_basis=False)
            squares = np.atleast_1d(quspin.normalization(orbits.states))
            self.norms = np.sqrt(squares, dtype=float) / np.prod(orbits.periods)
        turns = np.zeros(1)
        for block in _ordered(sector):
            turns = np.add.outer(turns, np.arange(block.period) * block.number / block.period)
        phases = np.exp(2j * np.pi * turns.ravel())
        self._phases = phases.real if self.is_real else phases
        self.present = self.norms > 0
        self.dimension = int(self.present.sum())
        self.inverse_norms = self.present / np.where(self.present, self.norms, 1)
        self.places = (np.cumsum(self.present) - 1).clip(0).astype(np.uint32)
        """The basis state of each orbit that has one."""

    def amplitudes(self, orbits: np.ndarray, elements: np.ndarray) -> np.ndarray:
        """For what `Orbits.find` gives: the amplitude of each in the basis state that holds it."""
        return self._phases[elements] * self.norms[orbits]


def bases_of(spins: int, transition: Transition) -> tuple[Basis, Basis]:
    """The source and the target, which are one object if they are one sector."""
    source = Basis(Orbits(spins, transition.source), transition.source)
    same = transition.source == transition.target
    return source, source if same else Basis(source.orbits, transition.target)


Map = tuple[Basis, Paulis, Basis]
"""(target, terms, source). The sum must take the source into the target."""


class Elements(NamedTuple):
    """What one flip of one map gives. `slot` counts that map's flips, in ascending order.

    For each orbit as a row, there is the orbit of its column and a value. The value is 0 if the
    target lacks the row, or the source the column.
    """

    map: int
    slot: int
    orbits: np.ndarray
    values: np.ndarray


def matrix_elements(maps: Sequence[Map], rows: slice) -> Iterator[Elements]:
    """All elements in these rows. The orbit of a flipped state is the same in every sector."""
    orbits = maps[0][0].orbits
    states = orbits.states[rows]
    whole = spin_basis_general(orbits.spins, pauli=1, make_basis=False)
    flips = [sorted({x for x, _ in terms}) for _, terms, _ in maps]
    for flip in set().union(*flips):
        strings = {}
        for z in {z for _, terms, _ in maps for x, z in terms if x == flip}:
            factors = _factors(flip, z, orbits.spins)
            adjoint, kets, _ = whole.Op_bra_ket(
                *factors, 1.0, np.complex128, states, reduce_output=False
            )
            strings[z] = adjoint.conj()
        found, elements = orbits.find(kets)
        for index, ((target, terms, source), own) in enumerate(zip(maps, flips, strict=True)):
            if flip in own:
                total = sum(c * strings[z] for (x, z), c in terms.items() if x == flip)
                ratios = source.amplitudes(found, elements) * target.inverse_norms[rows]
                yield Elements(index, own.index(flip), found, total * ratios)


def build(maps: Sequence[Map], precision: Any) -> list[Rows]:
    """The matrix of each map."""
    results = []
    for target, terms, source in maps:
        real = target.is_real and source.is_real and is_real(terms)
        shape = (len({x for x, _ in terms}), target.dimension)
        kind = precision if real else np.result_type(precision, 1j)
        results.append(Rows(np.empty(shape, np.uint32), np.empty(shape, kind), source.dimension))
    for start in range(0, len(maps[0][0].present), _ORBITS_AT_ONCE):
        part = slice(start, start + _ORBITS_AT_ONCE)
        offsets = [int(target.present[:start].sum()) for target, _, _ in maps]
        for index, slot, orbits, values in matrix_elements(maps, part):
            (target, _, source), rows = maps[index], results[index]
            kept = target.present[part]
            place = slot, slice(offsets[index], offsets[index] + int(kept.sum()))
            rows.columns[place] = source.places[orbits[kept]]
            rows.values[place] = (
                values[kept] if rows.values.dtype.kind == "c" else values[kept].real
            )
    return results


def quspin_basis(spins: int, sector: Sector, make_basis: bool = True) -> Any:
    """QuSpin's own basis of a sector."""
    maps = {
        block.name: (spins - 1 - np.array(block.targets[::-1]), block.number)
        for block in _ordered(sector)
    }
    with warnings.catch_warnings():
        # It warns that mirrors and translations do not commute. At k = 0 and π they do.
        warnings.simplefilter("ignore")
        return spin_basis_general(spins, pauli=1, make_basis=make_basis, **maps)


def quspin_terms(terms: Paulis, spins: int) -> list[list[Any]]:
    """The sum as QuSpin's static list.

    >>> quspin_terms({(0b10, 0b01): 0.5}, spins=2)
    [['xz', [[0.5, 0, 1]]]]
    """
    static = defaultdict(list)
    for (x, z), value in terms.items():
        letters, sites = _factors(x, z, spins)
        static[letters].append([value, *sites])
    return [list(item) for item in static.items()]


def _ordered(sector: Sector) -> Sector:
    """The blocks in the order that QuSpin keeps."""
    return tuple(sorted(sector, key=lambda block: block.period))


def _group(spins: int, sector: Sector) -> list[np.ndarray]:
    """Where each product of the blocks' powers takes each bit. The last power runs fastest."""
    elements = [np.arange(spins)]
    for block in _ordered(sector):
        powers = [np.arange(spins)]
        while len(powers) < block.period:
            powers.append(np.take(block.targets, powers[-1]))
        elements = [power[element] for element in elements for power in powers]
    return elements


def _factors(x: int, z: int, spins: int) -> tuple[str, list[int]]:
    bits = bits_of(x | z)[::-1] or [0]
    letters = "".join("Izxy"[2 * (x >> bit & 1) + (z >> bit & 1)] for bit in bits)
    return letters, [spins - 1 - bit for bit in bits]
