"""The correlations of some observables at one temperature, round after round."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lanczos_pascal.model.algebra.pauli import size_of
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.thermal.correlations import Correlations
from lanczos_pascal.thermal.kernels.layout import ORIGIN, REAL_PART, Jobs
from lanczos_pascal.thermal.multiplier import Factors
from lanczos_pascal.thermal.state import Expectations, centred_state
from lanczos_pascal.thermal.strings import padded

_MOVED_STRINGS_PER_MEMBER = 50
_MOST_LEVELS = 8
_STATIC_LEVELS = 3
"""The susceptibility needs no more."""
_FIRST_SHELLS = 2
_WIDENING = 1.15
_PAIRS_PER_MEMBER = 0.1
"""Far pairs need many strings between them. Without those, a further shell is of no use."""
_SLOWEST_DECAY = 0.9
_FASTEST_DECAY = 0.2
"""From one shell to the next."""
_SHARE_OF_EMPTY_SHELL = 0.1
_NEGLIGIBLE = 1e-7
_EXACT = 1e-9
_EXACT_ROUNDS = 3
"""Newton's method for the chemical potential needs a few."""


class Snapshot(NamedTuple):
    """What one round has found. Its arrays run over the classes of pairs (σ, σ')."""

    connected: np.ndarray
    """Re ⟨σ σ'⟩ - ⟨σ⟩⟨σ'⟩."""
    shells: int
    """Those within which that is to be summed."""
    tail: float
    """What lies beyond them, over what the last of them holds."""
    commutators: list[np.ndarray]
    """⟨i[(iL)^k σ, σ']⟩/β, for k = 0, 1, …."""
    means: np.ndarray
    """Of each seed."""
    slopes: np.ndarray
    """Their derivatives by β."""
    energy: float
    energy_slope: float
    members: int
    residual: float
    """As in `Expectations`."""
    is_complete: bool


class _Shells(NamedTuple):
    """For some classes of pairs, the rows that give ⟨σ σ'⟩, ⟨σ⟩ and ⟨σ'⟩."""

    numbers: np.ndarray
    products: sparse.csr_array
    first: sparse.csr_array
    second: sparse.csr_array


def shell_sizes(shells: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """Their sums over the first shells. One that a symmetry empties is judged by the one before.

    >>> shell_sizes(np.arange(4), np.array([1, 0.5, 0, 0]), 4)
    array([1.  , 0.5 , 0.05, 0.  ])
    """
    sums = np.bincount(shells, sizes, count)[:count]
    return np.maximum(sums, _SHARE_OF_EMPTY_SHELL * np.append(0, sums[:-1]))


class Equilibrium:
    """Each `grow` adds a round."""

    def __init__(self, shared: Correlations, beta: float) -> None:
        self.shared, self.beta = shared, beta
        self.rounds: list[Snapshot] = []
        self.seconds_for_levels = 0.0
        """What the last round has spent on new moments."""
        self._state = centred_state(shared.ensemble, shared.recursions, beta, shared.has_slopes)
        self._seeds = self._state.rows_of(shared.seeds.strings)
        self._energy = self._state.row_of(shared.model.hamiltonian)
        self._commutators: list[sparse.csr_array] = []
        self._shells: list[_Shells] = []
        self._demand = np.zeros(0)
        self._ask(self._seeds, shared.seeds.sizes)
        self._ask(self._energy, 1 / size_of(shared.model.hamiltonian))

    @property
    def is_exact(self) -> bool:
        """Whether the last rounds have found all that there is."""
        last = self.rounds[-_EXACT_ROUNDS:]
        is_complete = all(own.is_complete and own.residual < _EXACT for own in last)
        if len(last) < _EXACT_ROUNDS or not is_complete or self._beyond(last[-1]) > _NEGLIGIBLE:
            return False
        return len(last[-1].commutators) == 2 * self._most_levels

    @property
    def _most_levels(self) -> int:
        if not self.shared.seeds.movers:
            return 1
        return _MOST_LEVELS if self.shared.is_dynamic else _STATIC_LEVELS

    def grow(self, members: int) -> None:
        """Add a round with up to so many unknowns."""
        started, strings = working_time(), _MOVED_STRINGS_PER_MEMBER * members
        levels = self.shared.moments.levels_within(strings, self._most_levels)
        while len(self._commutators) < 2 * levels:
            self._add_commutator()
        self.seconds_for_levels = working_time() - started
        while len(self._shells) <= self._wanted_shells(members):
            self._add_shell()
        found = self._state.grow(members, self._demand)
        connected = self._connected(found)
        self.rounds.append(
            Snapshot(
                connected,
                *self._best_shells(connected),
                commutators=[found.of(matrix) / self.beta for matrix in self._commutators],
                means=found.of(self._seeds),
                slopes=found.slope_of(self._seeds),
                energy=found.of(self._energy)[0],
                energy_slope=found.slope_of(self._energy)[0],
                members=found.members,
                residual=found.residual,
                is_complete=found.is_complete,
            )
        )

    def _ask(self, rows: sparse.csr_array, weights: np.ndarray | float) -> None:
        demand = abs(rows).T @ np.broadcast_to(weights, rows.shape[0])
        length = max(len(demand), len(self._demand))
        self._demand = padded(self._demand, length) + padded(demand, length)

    def _add_commutator(self) -> None:
        """An even moment counts against its own size, and an odd one against that of the next."""
        k, shared = len(self._commutators), self.shared
        own, even = shared.moments.commutators[k], shared.moments.commutators[k | 1]
        matrix = own.matrix @ self._state.rows_of(own.strings)
        sizes = shared.pairs.sizes
        hot = sizes[: len(even.hot)] @ abs(even.hot)
        frequency = hot ** (1 / ((k | 1) + 1)) or 1
        weight = 1 if shared.is_dynamic else min(1, self.beta * frequency / math.tau) ** (k + 1)
        self._ask(matrix, weight * sizes[: matrix.shape[0]] / (self.beta * frequency ** (k + 1)))
        self._commutators.append(matrix)

    def _wanted_shells(self, members: int) -> int:
        if self.shared.fixed_shells is not None:
            return self.shared.fixed_shells
        touching = self.shared.pairs.touching
        if not (self.shared.ensemble.bond_strength and len(self.shared.seeds)):
            return touching + _FIRST_SHELLS
        if not self.rounds or self._beyond(self.rounds[-1]) < _NEGLIGIBLE:
            return touching + _FIRST_SHELLS
        if len(self.shared.pairs.classes) > _PAIRS_PER_MEMBER * members:
            return len(self._shells) - 1
        return math.floor(_WIDENING * self.rounds[-1].shells) + 1

    def _add_shell(self) -> None:
        pairs, state = self.shared.pairs, self._state
        pairs.extend(len(self._shells))
        numbers = np.flatnonzero(pairs.shells == len(self._shells))
        first, second = pairs.factors(numbers)
        rows = np.arange(len(numbers))
        jobs = Jobs(rows, np.full_like(rows, ORIGIN), rows, rows + 1)
        terms = self.shared.ensemble.unsymmetric.terms(Factors.of(first, REAL_PART), second, jobs)
        places = terms.job, np.arange(len(terms.job))
        sums = sparse.csr_array((terms.value.real, places), (len(rows), len(terms.job)))
        products = sums @ state.rows_of(terms.strings)
        self._shells.append(_Shells(numbers, products, state.rows_of(first), state.rows_of(second)))
        self._ask(products, pairs.sizes[numbers])

    def _connected(self, found: Expectations) -> np.ndarray:
        connected = np.zeros(len(self.shared.pairs.classes))
        for numbers, products, first, second in self._shells:
            connected[numbers] = found.of(products) - found.of(first) * found.of(second)
        return connected

    def _by_shell(self, values: np.ndarray) -> np.ndarray:
        pairs = self.shared.pairs
        sizes = pairs.sizes * abs(padded(values, len(pairs.classes)))
        return shell_sizes(pairs.shells, sizes, len(self._shells))

    def _beyond(self, snapshot: Snapshot) -> float:
        return float(snapshot.tail * self._by_shell(snapshot.connected)[snapshot.shells])

    def _best_shells(self, connected: np.ndarray) -> tuple[int, float]:
        """Far pairs converge late. So the sum ends where its tail and its change are least."""
        sizes = self._by_shell(connected)
        decay = sizes[1:] / np.maximum(sizes[:-1], np.finfo(float).tiny)
        decay = np.append(1, decay).clip(_FASTEST_DECAY, _SLOWEST_DECAY)
        tails = decay / (1 - decay)
        doubts = np.maximum(tails * sizes, np.append(sizes[1:], 0))
        if self.rounds:
            change = connected - padded(self.rounds[-1].connected, len(connected))
            doubts += np.cumsum(self._by_shell(change)) / 2
        least = min(self.shared.pairs.touching + 1, len(sizes) - 1)
        best = least + int(np.argmin(doubts[least:]))
        return best, float(tails[best])
