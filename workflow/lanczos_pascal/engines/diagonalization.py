"""A cluster of a few spins, from all of its eigenstates.

Its strings come back from every edge, so a damped space converges slowly where this is exact.
"""

import math
from functools import partial, reduce

import numpy as np

from lanczos_pascal.engines.question import IrregularQuestion
from lanczos_pascal.engines.second_method import SecondCurve, SecondMethod
from lanczos_pascal.model.algebra.matrices import dense_matrix, state_weights
from lanczos_pascal.model.disorder.realisations import Patch
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.runtime.blas import one_blas_thread
from lanczos_pascal.signal.estimate import Estimate

MOST_STATES = 1024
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
        spaces = [question.model.spaces.at(site) for site in patch.spins]
        matrix_of = partial(dense_matrix, sites=patch.spins, spaces=spaces)
        self._energies, states = np.linalg.eigh(matrix_of(patch.terms()))
        operator = matrix_of(question.observable.terms)
        if isinstance(question.probe, ProductState):
            probe = reduce(np.kron, map(question.probe.density_matrix, patch.spins))
        else:
            weights = np.outer(*[state_weights(spaces)] * 2)
            operator *= weights
            probe = matrix_of((question.probe or question.observable).terms) * weights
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


def diagonalization(question: IrregularQuestion, time_count: int) -> Diagonalization | None:
    """That of the model, if it is one small cluster and the times are few enough."""
    if question.is_random or question.model.where is None:
        return None
    patch = question.realisation(0).patch(0)
    states = math.prod(patch.spaces.at(site).dimension for site in patch.spins[: patch.inner])
    if not patch.has_rim and states <= MOST_STATES and time_count * states**2 <= _MOST_PRODUCTS:
        with one_blas_thread():
            return Diagonalization(question, patch._replace(spins=patch.spins[: patch.inner]))
    return None
