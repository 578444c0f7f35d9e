"""A ring or torus of larger spins or of fermions, whose operators are sparse matrices."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lanczos_pascal.model import Model, PauliString, Site
from lanczos_pascal.model.algebra.commutators import commuted
from lanczos_pascal.model.algebra.local_space import IDENTITY, LocalSpace
from lanczos_pascal.model.algebra.matrices import dense_matrix, factors_of, state_weights
from lanczos_pascal.model.algebra.pauli import Terms, moved, size_of
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.typicality.operators.products import Operator, SparseOperator
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.filling import Filling
from lanczos_pascal.typicality.systems.periodic import System

_MOST_STATES = 1 << 32
_ENTRY_BYTES = 12
"""Of a complex element with its column."""
_BUILDING_BYTES = 40
"""For each state."""
_ROUNDING = 1e-12


class SparseSystem(System):
    """Its terms are strings on a chain, whose site k is digit k of a basis state, from the top."""

    may_be_real = False
    element_seconds = 1.5e-9
    identity = ()

    @cached_property
    def spaces(self) -> list[LocalSpace]:
        """Those of the digits."""
        extras = [Site(name=name) for name in self.model.extra_spins]
        return [self.model.spaces.at(site) for site in (*self.sites(), *extras)]

    @cached_property
    def dimension(self) -> int:
        return math.prod(space.dimension for space in self.spaces)

    @cached_property
    def typical_share(self) -> float:
        return 1 / math.prod(float(s.dimension * (s.populations**2).sum()) for s in self.spaces)

    @property
    def filling(self) -> Filling | None:
        if not self.model.spaces.has_fermions or self.model.spaces.is_filling_free:
            return None
        total: dict[PauliString, Any] = {}
        numbers, mean = np.zeros(1, np.uint8), 0.0
        for digit, space in enumerate(self.spaces):
            own = space.operators.get("n", np.zeros((space.dimension, space.dimension)))
            numbers = np.add.outer(numbers, own.diagonal().real.round().astype(np.uint8)).ravel()
            mean += float(space.populations @ own.diagonal().real)
            letters = space.expanded(own).items()
            total |= {((Site(digit), a),): value.real for a, value in letters if a != IDENTITY}
        change = size_of(commuted({}, self.hamiltonian, self.lattice, total))
        return Filling(numbers, mean) if change < _ROUNDING else None

    @cached_property
    def row_length(self) -> int:
        return self._row_length(self.hamiltonian)

    def first_coefficient(self, observable: Observable) -> float:
        return 2 * size_of(commuted({}, self.hamiltonian, self.lattice, self.wave(observable)))

    def matrix_bytes(self, observables: Sequence[Any], length: int) -> float:
        rows = self.row_length + sum(map(self._row_length, observables))
        return length * (_ENTRY_BYTES * rows + _BUILDING_BYTES)

    def operator(
        self, terms: Any, batch: int, dtype: Any, pool: VectorPool, is_correlated: bool = False
    ) -> Operator:
        diagonals = self._diagonals(terms) or {0: [np.zeros(1)]}
        is_complex = any(part.imag.any() for parts in diagonals.values() for part in parts)
        shape = [space.dimension for space in self.spaces]
        values = np.zeros(
            (len(diagonals), self.dimension), np.complex64 if is_complex else np.float32
        )
        columns = np.empty(values.shape, np.uint32)
        weights = state_weights(self.spaces) if is_correlated else None
        for slot, (offset, parts) in enumerate(diagonals.items()):
            columns[slot] = np.arange(offset, offset + self.dimension).clip(0, self.dimension - 1)
            for part in parts:
                values[slot].reshape(shape)[...] += part if is_complex else part.real
            if weights is not None:
                values[slot] *= weights * weights[columns[slot]]
        return SparseOperator(columns, values, self.dimension, batch, dtype, pool)

    def matrix(self, terms: Any) -> np.ndarray:
        return self._on_own_sites(terms, [Site(digit) for digit in range(self.spins)])

    @cached_property
    def spectra(self) -> dict[tuple[Site, ...], np.ndarray]:
        """The eigenvalues of the terms of H on each set of sites."""
        return {
            sites: np.linalg.eigvalsh(self._on_own_sites(own, sites))
            for sites, own in _by_support(self.hamiltonian).items()
        }

    def _on_own_sites(self, terms: Terms, sites: Sequence[Site]) -> np.ndarray:
        return dense_matrix(terms, sites, [self.spaces[site.x] for site in sites])

    def _row_length(self, terms: Terms) -> int:
        """How many diagonals the matrix has."""
        strides = np.cumprod([1.0, *(space.dimension for space in self.spaces[:0:-1])])[::-1]
        offsets = set[float]()
        for sites, own in _by_support(terms).items():
            if not sites:
                offsets.add(0)
                continue
            shape = [self.spaces[site.x].dimension for site in sites]
            entries = np.nonzero(abs(self._on_own_sites(own, sites)) > _ROUNDING * size_of(own))
            rows, columns = (np.array(np.unravel_index(places, shape)) for places in entries)
            offsets.update(strides[[site.x for site in sites]] @ (columns - rows))
        return len(offsets)

    def _placed(self, string: PauliString, shift: Sequence[int] = (0,)) -> tuple[Any, int]:
        def digit(site: Site) -> Site:
            return Site(self.spins - 1 - self.bit(site.shifted(*shift)))

        self._check_distinct([digit(site) for site, _ in string])
        return next(iter(moved({string: 1}, digit).items()))

    def _diagonals(self, terms: Terms) -> dict[int, list[np.ndarray]]:
        """The parts of each diagonal of the matrix, by its offset. They broadcast to all digits."""
        diagonals: dict[int, list[np.ndarray]] = defaultdict(list)
        for own in _by_support(terms).values():
            sums: dict[int, Any] = defaultdict(float)
            for string, value in own.items():
                for offset, entries in self._diagonals_of(string):
                    sums[offset] = sums[offset] + value * entries
            for offset, entries in sums.items():
                if abs(entries).max() > _ROUNDING * size_of(own):
                    diagonals[offset].append(entries)
        return diagonals

    def _diagonals_of(self, string: PauliString) -> Iterator[tuple[int, np.ndarray]]:
        digits = [Site(number) for number in range(self.spins)]
        phase, factors = factors_of(string, digits, self.spaces)
        found = [(0, np.array(phase))]
        for matrix in factors:
            found = [
                (len(matrix) * offset + step, np.multiply.outer(entries, own))
                for offset, entries in found
                for step, own in _diagonals_of_site(matrix)
            ]
        return iter(found)


def _diagonals_of_site(matrix: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each with one entry for every row. The identity has a single one."""
    if np.array_equal(matrix, np.eye(len(matrix))):
        yield 0, np.ones(1)
        return
    for step in range(1 - len(matrix), len(matrix)):
        if matrix.diagonal(step).any():
            yield step, np.pad(matrix.diagonal(step), (max(0, -step), max(0, step)))


def _by_support(terms: Terms) -> dict[tuple[Site, ...], dict[PauliString, complex]]:
    groups: dict[tuple[Site, ...], dict[PauliString, complex]] = defaultdict(dict)
    for string, value in terms.items():
        groups[tuple(site for site, _ in string)][string] = value
    return groups


def system_of(model: Model, size: int | str) -> System:
    """The one that suits the model's sites."""
    if model.spaces.are_spins_half:
        return System(model, size)
    system = SparseSystem(model, size)
    if system.dimension >= _MOST_STATES:
        raise UserError(
            f"size {size} has {system.dimension:.2g} states, which do not fit in memory. Choose a "
            "smaller size; 10⁷ states need about 5 GB."
        )
    return system
