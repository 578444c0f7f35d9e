"""The strings whose expectations give the moments of Kubo's relaxation function.

Moment k + 1 is ⟨[O†, L^k O]⟩/β, which takes only strings that touch O. So each seed is moved k
times, with its own copy as marks, and then meets every seed that it overlaps. All seeds together
have the symmetries of H, and only one string of each class is kept, with the sum of its orbit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lanczos_pascal.thermal.ensemble import Ensemble
from lanczos_pascal.thermal.kernels.layout import REAL_PART, Jobs, Products
from lanczos_pascal.thermal.multiplier import Factors, Translates
from lanczos_pascal.thermal.pairs import Pairs, Seeds
from lanczos_pascal.thermal.strings import (
    Classified,
    StringSet,
    as_marks,
    is_acting,
    only,
)

_STRINGS_AT_ONCE = 1 << 16
_FEWEST_LEVELS = 2
_CANCELLED = 1e-13
_COPIES_OF_ENTRIES = 2.5
"""What it takes to join them into a sparse matrix."""


class Commutators(NamedTuple):
    """For one k: ⟨i[(iL)^k σ, σ']⟩ of each class of pairs (σ, σ') is matrix · ⟨strings⟩.

    At a small β, that is β times `hot`.
    """

    strings: np.ndarray
    matrix: sparse.csr_array
    hot: np.ndarray


class Moments:
    """The commutators for k = 0, 1, …, as far as they have been asked for."""

    def __init__(self, ensemble: Ensemble, seeds: Seeds, pairs: Pairs) -> None:
        self._ensemble, self._pairs = ensemble, pairs
        strings = seeds.strings[: seeds.movers]
        self._seeds = Translates(strings, len(ensemble.lattice.cell))
        self._moved = StringSet()
        doubled = np.sort(np.hstack([as_marks(strings), strings]), axis=1)
        self._amplitudes = ensemble.of_motion.expansion(doubled, self._moved).sum(axis=0)
        self._counts = [len(self._moved)]
        self.commutators = [self._closed()]

    def levels_within(self, strings: float, most: int) -> int:
        """How many pairs of moments take no more than about so many strings."""
        levels = 0
        while levels < most and (
            levels < _FEWEST_LEVELS or self._expected(2 * levels + 1) <= strings
        ):
            levels += 1
            while len(self.commutators) < 2 * levels:
                self._step()
        return levels

    def _expected(self, steps: int) -> float:
        """From the two levels before. The growth of the count is itself growing at first."""
        return self._counts[steps - 2] ** 2 / max(self._counts[steps - 4], 1)

    def _step(self) -> None:
        ensemble, moved = self._ensemble, StringSet()
        amplitudes = ensemble.commutator(ensemble.of_motion, self._moved, self._amplitudes, moved)
        amplitudes[abs(amplitudes) < _CANCELLED * abs(amplitudes).max(initial=0)] = 0
        self._moved, self._amplitudes = moved, amplitudes
        self._counts.append(len(moved))
        self.commutators.append(self._closed())

    def _closed(self) -> Commutators:
        ensemble, pairs, targets = self._ensemble, self._pairs, StringSet()
        pairs.extend(len(self._counts) + pairs.touching)
        present, entries = np.flatnonzero(self._amplitudes), [np.zeros((3, 0))]
        for start in range(0, len(present), _STRINGS_AT_ONCE):
            entries += self._entries(present[start : start + _STRINGS_AT_ONCE], targets)
            ensemble.pool.check_memory(_COPIES_OF_ENTRIES * sum(own.nbytes for own in entries))
        values, rows, columns = np.hstack(entries)
        places = rows.astype(np.int32), columns.astype(np.int32)
        shape = len(pairs.classes), len(targets)
        matrix = sparse.csr_array((values / pairs.orbits[places[0]], places), shape)

        allowed, terms = ensemble.of_states.classified(ensemble.terms)
        numbers, signs = targets.find(terms)
        hot = np.zeros(len(targets))
        hot[numbers[signs != 0]] = -(signs * ensemble.couplings[allowed])[signs != 0]
        return Commutators(targets.members.strings, matrix, matrix @ hot)

    def _entries(self, rows: np.ndarray, targets: StringSet) -> list[np.ndarray]:
        """The values, the classes of pairs and the targets that these moved strings give."""
        ensemble, seeds = self._ensemble, self._seeds
        strings = self._moved.members.strings[rows]
        acting, marks = only(strings, is_acting(strings)), only(strings, ~is_acting(strings))
        jobs = seeds.meeting(acting)
        whole = Factors.of(seeds.factors.strings, REAL_PART)

        def digest(terms: Products) -> tuple[Classified, np.ndarray, np.ndarray]:
            owners = jobs.right[terms.job]
            own = Jobs(owners, jobs.anchor[terms.job], terms.left, terms.left + 1)
            found = ensemble.of_motion.terms(whole, marks, own)
            numbers, signs = self._pairs.classes.find(Classified.of(found))
            assert signs.all()
            values = 2 * terms.value.imag * self._amplitudes[rows[owners]]
            return Classified.of(terms).part(found.job), values[found.job] * signs, numbers

        entries = []
        for found, values, pair in ensemble.of_states.products(seeds.factors, acting, jobs, digest):
            numbers, signs = targets.add(found)
            entries.append(np.array([values * signs, pair, numbers]))
        return entries
