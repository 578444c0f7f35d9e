"""The two ways to hold states and carry them through time: as complex vectors, or real pairs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

import numpy as np

from lanczos_pascal.typicality.evolution.chebyshev import Output, expand, series
from lanczos_pascal.typicality.evolution.layouts import complex_vectors
from lanczos_pascal.typicality.operators.products import Operator
from lanczos_pascal.typicality.operators.vectors import new_vector, padded

State = tuple[np.ndarray, ...]
"""One complex vector, or the real u and s in u - i·s."""
Check = Callable[[], None]
_MOST_REFLECTIONS = 50
"""Rounding grows with the square of their number, until a step without one resets it."""


class Propagator(ABC):
    """State i evolves with hamiltonians[i], by up to `stride` nodes in one long step."""

    keeps_start: bool
    """Whether the states from which a long step began are whole until it ends."""
    partners: tuple[int, ...]
    """For each part of a state, the part with which it gives an imaginary product."""
    states: list[State]

    def __init__(
        self,
        hamiltonians: Sequence[Operator],
        bounds: tuple[float, float],
        spacing: float,
        stride: int,
    ) -> None:
        self.hamiltonians, self.bounds, self.pool = hamiltonians, bounds, hamiltonians[0].pool
        self._angle = spacing * (bounds[1] - bounds[0]) / 2
        self._allocate(stride)

    def live(self) -> list[np.ndarray]:
        """What a checkpoint must hold."""
        pairs = zip(self.states, self.hamiltonians, strict=True)
        return [part[: padded(h.length, h.dtype)] for state, h in pairs for part in state]

    @abstractmethod
    def imaginary(self, bra: np.ndarray, ket: np.ndarray, length: int, part: int) -> float:
        """What this part of a bra adds to Im⟨bra|ket⟩, with the ket's part `partners[part]`."""

    @abstractmethod
    def begin(self) -> list[np.ndarray]:
        """Go back to t = 0, and return the vector to fill for each state."""

    @abstractmethod
    def spare(self) -> Sequence[np.ndarray]:
        """Two vectors to work in, until the next long step."""

    @abstractmethod
    def advanced(self, index: int, nodes: int, check: Check) -> AbstractContextManager[list[State]]:
        """One of the states at the next nodes. It stays at the last of them."""

    @abstractmethod
    def _allocate(self, stride: int) -> None:
        """Make `states`, and the vectors that a long step needs."""

    def _vector(self) -> np.ndarray:
        return new_vector(max(h.length for h in self.hamiltonians), self.hamiltonians[0].dtype)


class ComplexPropagator(Propagator):
    """For any Hamiltonian, and in the least memory."""

    keeps_start = False
    partners = (0,)

    def _allocate(self, stride: int) -> None:
        hamiltonians = self.hamiltonians
        self._free = [self._vector() for _ in range(complex_vectors(len(hamiltonians), stride))]
        self.states = [(self._free.pop(),) for _ in hamiltonians]

    def imaginary(self, bra: np.ndarray, ket: np.ndarray, length: int, part: int) -> float:
        return self.pool.inner(bra, ket, length, imaginary=True)

    def begin(self) -> list[np.ndarray]:
        return [vector for (vector,) in self.states]

    def spare(self) -> Sequence[np.ndarray]:
        return self._free[-2:]

    @contextmanager
    def advanced(self, index: int, nodes: int, check: Check) -> Iterator[list[State]]:
        (start,) = self.states[index]
        vectors = [self._free.pop() for _ in range(nodes)]
        outputs = [
            Output(vector, 0.0, np.subtract(*series(m * self._angle)))
            for m, vector in enumerate(vectors, 1)
        ]
        work = self._free[-1], start
        expand(self.hamiltonians[index], self.bounds, start, work, outputs, check)
        self._free.append(start)
        self.states[index] = (vectors[-1],)
        yield [(vector,) for vector in vectors]
        self._free += vectors[:-1]


class RealPropagator(Propagator):
    """For a real Hamiltonian and states that are real at t = 0, with half the products.

    With u = Re ψ(t), the identity ψ(t + τ) = 2 exp(-iHτ) u - ψ(t - τ)* reflects the last nodes
    into the next ones. So one real recursion gives the whole complex state.
    """

    keeps_start = True
    partners = (1, 0)

    def _allocate(self, stride: int) -> None:
        hamiltonians = self.hamiltonians
        self.states = [self._pair() for _ in hamiltonians]
        self._spare = self._pair()
        self._past = [[self._pair() for _ in range(stride)] for _ in hamiltonians]
        """Each state at the nodes before, the latest first."""
        self._reflections = [0] * len(hamiltonians)
        """How many more long steps may use the past. It is unknown after a checkpoint."""
        self._unmoved: set[int] = set()

    def imaginary(self, bra: np.ndarray, ket: np.ndarray, length: int, part: int) -> float:
        """Im⟨u - is|p - iq⟩ = -⟨u|q⟩ + ⟨s|p⟩."""
        sign = -1 if part == 0 else 1
        return sign * self.pool.inner(bra, ket, length)

    def begin(self) -> list[np.ndarray]:
        self._unmoved = set(range(len(self.states)))
        self._reflections = [0] * len(self.states)
        for _, s in self.states:
            s[:] = 0
        return [u for u, _ in self.states]

    def spare(self) -> Sequence[np.ndarray]:
        return self._spare

    @contextmanager
    def advanced(self, index: int, nodes: int, check: Check) -> Iterator[list[State]]:
        (u, s), past = self.states[index], self._past[index]
        coming = past[:nodes]
        weights = [series(m * self._angle) for m in range(1, nodes + 1)]

        def feed(start: np.ndarray, *parts: tuple[float, float, float]) -> None:
            """Each part ← (keep, of cosine, of sine) · (itself, cos(Hτ) start, sin(Hτ) start)."""
            outputs = [
                Output(vector, keep, of_cosine * cosine + of_sine * sine)
                for state, (cosine, sine) in zip(coming, weights, strict=True)
                for vector, (keep, of_cosine, of_sine) in zip(state, parts, strict=True)
            ]
            expand(self.hamiltonians[index], self.bounds, start, self._spare, outputs, check)

        if self._reflections[index]:
            feed(u, (-1, 2, 0), (1, 0, 2))
            self._reflections[index] -= 1
        else:
            feed(u, (0, 1, 0), (0, 0, 1))
            if index not in self._unmoved:
                feed(s, (1, 0, -1), (1, 1, 0))
            self._reflections[index] = _MOST_REFLECTIONS
        if nodes < len(past):  # too little is known for a full step
            self._reflections[index] = 0
        self._unmoved.discard(index)
        self.states[index] = coming[-1]
        past[:nodes] = [*coming[-2::-1], (u, s)]
        yield coming

    def _pair(self) -> State:
        return self._vector(), self._vector()
