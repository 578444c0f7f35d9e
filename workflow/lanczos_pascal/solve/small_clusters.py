"""A cluster of a few spins, from all of its eigenstates.

Its strings come back from every edge, so a damped space converges slowly where this is exact.
"""

from functools import reduce

import numpy as np

from lanczos_pascal.model.algebra.masks import masks_of, signs
from lanczos_pascal.model.algebra.pauli import Terms
from lanczos_pascal.model.disorder.realisations import LETTER_COUNT, Patch
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.propagation.band import Estimate
from lanczos_pascal.solve.coefficient_lists import one_blas_thread
from lanczos_pascal.solve.question import IrregularQuestion
from lanczos_pascal.solve.second_method import SecondCurve, SecondMethod

MOST_SPINS = 10
_MOST_PRODUCTS = 2e10
"""Of a time and a pair of eigenstates. That takes a few seconds."""
_TIMES_AT_ONCE = 512
_ROUNDING = 1e-12
"""The error at t = 0, and its growth for each radian of the fastest phase."""


class Diagonalization(SecondMethod, SecondCurve):
    """Re tr P† O(t), where P is the normalised observable, a second one, or the state."""

    method = "diagonalization"
    in_words = "the eigenstates"

    def __init__(self, question: IrregularQuestion, patch: Patch) -> None:
        self._spins, self._bound = patch.spins, question.bound
        self._energies, states = np.linalg.eigh(self._matrix(patch.terms()))
        operator = self._matrix(question.observable.terms)
        if isinstance(question.probe, ProductState):
            probe = self._density_matrix(question.probe)
        else:
            probe = self._matrix((question.probe or question.observable).terms)
            probe /= np.linalg.norm(probe) * np.linalg.norm(operator)
        probe, operator = (states.conj().T @ matrix @ states for matrix in (probe, operator))
        self._weights = probe.conj() * operator

    @property
    def suffices(self) -> bool:
        return True

    def at(self, size: int) -> SecondCurve:
        return self

    @property
    def source(self) -> str:
        return f"all eigenstates of {len(self._spins)} spins"

    def telling_from(self, t_max: float) -> float:
        return 0

    def estimate(self, times: np.ndarray) -> Estimate:
        value = np.empty(len(times))
        for first in range(0, len(times), _TIMES_AT_ONCE):
            span = slice(first, first + _TIMES_AT_ONCE)
            phases = np.exp(1j * np.outer(times[span], self._energies))
            value[span] = ((phases @ self._weights) * phases.conj()).sum(axis=1).real
        return Estimate(value, self._bound * _ROUNDING * (1 + np.ptp(self._energies) * times))

    def _matrix(self, terms: Terms) -> np.ndarray:
        """Spin k is bit k of a basis state, which is 0 for up."""
        states = np.arange(1 << len(self._spins))
        matrix = np.zeros((len(states), len(states)), complex)
        for string, value in terms.items():
            x, z = masks_of((self._spins.index(site), letter) for site, letter in string)
            matrix[states ^ x, states] += value * 1j ** (x & z).bit_count() * signs(states, z)
        return matrix

    def _density_matrix(self, state: ProductState) -> np.ndarray:
        vectors = map(state.bloch, reversed(self._spins))
        spins = (np.array([[1 + z, x - 1j * y], [x + 1j * y, 1 - z]]) / 2 for x, y, z in vectors)
        return np.asarray(reduce(np.kron, spins))


def diagonalization(question: IrregularQuestion, time_count: int) -> Diagonalization | None:
    """That of the model, if it is one small cluster and the times are few enough."""
    if question.is_random or question.model.where is None:
        return None
    patch = question.realisation(0).patch(0)
    has_no_rim = patch.factors.max(initial=0) < LETTER_COUNT * patch.inner
    if has_no_rim and patch.inner <= MOST_SPINS and time_count * 4**patch.inner <= _MOST_PRODUCTS:
        with one_blas_thread():
            return Diagonalization(question, patch._replace(spins=patch.spins[: patch.inner]))
    return None
