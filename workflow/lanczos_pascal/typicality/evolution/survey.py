"""A first look at a thermal ensemble: its weight, its means, and how many states it takes.

A cooled random state holds about Z(β)²/Z(2β) eigenstates, and its noise is one over the root of
that (Sugiura and Shimizu, Phys. Rev. Lett. 111, 010401, 2013). The noise comes from the states
that count at 2β. If O fluctuates more there than at β, the noise is larger by that factor.
"""

import math
from collections.abc import Sequence

import numpy as np

from lanczos_pascal.typicality.evolution.cooling import Cooling
from lanczos_pascal.typicality.operators.products import Operator
from lanczos_pascal.typicality.operators.vectors import new_vector
from lanczos_pascal.typicality.systems.filling import Filling

_LEAST_VARIANCE = 1e-9


class Ensemble:
    """Turns random states into thermal ones. The first of them set the chemical potential."""

    def __init__(self, cooling: Cooling, filling: Filling | None) -> None:
        self.cooling, self._filling = cooling, filling
        self._roots: np.ndarray | None = None

    def prepare(self, hamiltonian: Operator, psi: np.ndarray, work: Sequence[np.ndarray]) -> None:
        """ψ ← exp(-β(H - μN)/2) ψ, up to a factor that is the same for all."""
        self.cooling.apply(hamiltonian, psi, work)
        if filling := self._filling:
            states = psi[: hamiltonian.length].reshape(-1, len(filling.numbers))
            if self._roots is None:
                probabilities = (abs(states).astype(float) ** 2).sum(axis=0)
                exponents = filling.log_fugacity(probabilities) * (filling.numbers - filling.mean)
                self._roots = np.exp(exponents / 2).astype(np.float32)
            states *= self._roots


class Survey:
    """Sums over batches of states, at β in row 0 and at 2β in row 1.

    `has_means` is False if the observables lead out of the sector.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        hamiltonian: Operator,
        observables: Sequence[Operator],
        has_means: bool,
    ) -> None:
        self._ensemble, self._hamiltonian, self._observables = ensemble, hamiltonian, observables
        self._has_means = has_means
        length = max(operator.length for operator in (hamiltonian, *observables))
        self._vectors = [new_vector(length, hamiltonian.dtype) for _ in range(4)]
        self._drawn = 0.0
        self._norms = np.zeros((2, 1))
        self._sums = np.zeros((2, len(observables)), complex)
        self._squares = np.zeros((2, len(observables)))
        self.batches = 0

    def add_batch(self, seed: Sequence[int], real_states: bool) -> None:
        """Draw one vector of states, and cool it twice."""
        hamiltonian, (psi, *work) = self._hamiltonian, self._vectors
        pool, length, image = hamiltonian.pool, hamiltonian.length, work[0]
        pool.randomise(psi, length, (*seed, self.batches), real_states)
        self._drawn += pool.inner(psi, psi, length)
        for row in range(2):
            self._ensemble.prepare(hamiltonian, psi, work)
            self._norms[row] += pool.inner(psi, psi, length)
            for index, observable in enumerate(self._observables):
                observable.apply(psi, image)
                self._squares[row, index] += pool.inner(image, image, observable.length)
                if self._has_means:
                    self._sums[row, index] += pool.inner(psi, image, length)
                if self._has_means and np.iscomplexobj(psi):
                    self._sums[row, index] += 1j * pool.inner(psi, image, length, imaginary=True)
        self.batches += 1

    @property
    def log_mean_weight(self) -> float:
        """log(Z / dimension)."""
        return math.log(self._norms[0, 0] / self._drawn) + self._ensemble.cooling.log_scale

    @property
    def means(self) -> np.ndarray:
        """⟨O⟩ of each observable."""
        return np.asarray(self._sums[0] / self._norms[0])

    @property
    def noise(self) -> np.ndarray:
        """For each observable, that of its C(t) from so many complex states."""
        means = self.means
        crossed = 2 * (means.conj() * self._sums).real
        warm, cold = (self._squares - crossed) / self._norms + abs(means) ** 2
        amplitudes = self.batches * self._hamiltonian.length
        share = self._norms[0, 0] ** 2 / (self._norms[1, 0] * self._drawn)
        growth = np.maximum(cold / np.maximum(warm, _LEAST_VARIANCE), 1)
        return np.asarray(growth / math.sqrt(share * amplitudes))
