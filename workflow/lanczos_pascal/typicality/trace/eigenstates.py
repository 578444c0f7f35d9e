"""A correlation function as a sum over pairs of eigenstates."""

from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp, softmax

from lanczos_pascal.typicality.systems.periodic import System

_GENERIC_POTENTIAL = 0.5772156649
"""It parts the levels of different numbers of fermions, so that no eigenstate mixes them."""
_COLUMNS = 512
_ROUNDING = 1e-13
Eigenstates = tuple[np.ndarray, np.ndarray]
"""The energies, and their states as columns."""


class Trace(NamedTuple):
    """Σ w_n |δO_mn|² cos((E_m - E_n) t), its time derivative, and the dimension of the source.

    The thermal weights w_n have the mean 1, and δO is O less its mean in the source.
    """

    total: np.ndarray
    slope: np.ndarray
    dimension: int
    log_partition: float = 0.0
    mean: complex = 0.0


def gibbs_state(system: System, beta: float) -> tuple[Eigenstates, np.ndarray]:
    """The eigenstates of the whole space, and the logarithms of their weights."""
    matrix, filling = system.matrix(system.hamiltonian), system.filling
    if filling:
        matrix = matrix + np.diag(_GENERIC_POTENTIAL * filling.numbers)
    energies, states = _by_blocks(sparse.csr_array(matrix if matrix.imag.any() else matrix.real))
    if not filling:
        return (energies, states), -beta * system.unit * energies
    numbers = np.rint(filling.numbers @ abs(states) ** 2).astype(int)
    energies -= _GENERIC_POTENTIAL * numbers
    log_weights = -beta * system.unit * energies
    log_fugacity = filling._replace(numbers=numbers).log_fugacity(softmax(log_weights))
    return (energies, states), log_weights + log_fugacity * (numbers - filling.mean)


def _by_blocks(matrix: sparse.csr_array) -> Eigenstates:
    """A conserved number parts the basis into sets that H does not join."""
    count, labels = connected_components(abs(matrix), directed=False)
    energies, states = np.zeros(len(labels)), np.zeros(matrix.shape, matrix.dtype)
    for rows in (np.flatnonzero(labels == label) for label in range(count)):
        energies[rows], states[np.ix_(rows, rows)] = diagonalize(matrix[rows][:, rows])
    return energies, states


def thermal_trace(
    target: Eigenstates,
    operator: Any,
    source: Eigenstates,
    times: np.ndarray,
    log_weights: np.ndarray,
) -> Trace:
    """Each state of the source has a weight. O has a mean only if the target is the source."""
    energies, states = source
    kets = states * np.sqrt(softmax(log_weights) * len(energies)).astype(states.dtype)
    mean = 0.0
    if source is target:
        mean = np.vdot(kets, operator @ kets) / len(energies)
        operator = operator - mean * sparse.identity(len(energies))
    total, slope = from_eigenstates(target, operator, (energies, kets), times)
    return Trace(total, slope, len(energies), float(logsumexp(log_weights)), mean)


def from_eigenstates(
    target: Eigenstates, operator: Any, source: Eigenstates, times: np.ndarray
) -> np.ndarray:
    """The sum and its derivative."""
    (after, bras), (before, kets) = target, source
    total, slope = result = np.zeros((2, len(times)))
    for first in range(0, len(before), _COLUMNS):
        columns = slice(first, first + _COLUMNS)
        images = real_parts(operator @ kets[:, columns], bras.dtype)
        weights = np.zeros((len(before[columns]), len(after)))
        for image in images:
            weights += abs(image.astype(bras.dtype).conj().T @ bras).astype(float) ** 2
        for start in range(0, len(times), _COLUMNS):
            window = slice(start, start + _COLUMNS)
            right = np.exp(-1j * np.outer(before[columns], times[window]))
            left = np.exp(1j * np.outer(after, times[window]))
            sums = (weights @ left.view(float)).view(complex)
            moments = ((weights * after) @ left.view(float)).view(complex)
            total[window] += (sums * right).sum(0).real
            slope[window] -= ((moments - before[columns, None] * sums) * right).sum(0).imag
    return result


def real_parts(matrix: Any, kind: np.dtype) -> list[Any]:
    """The matrix, or its real and imaginary parts if the target is real. Their weights add up.

    In a real basis O is often real up to a phase. Without that phase, one part is empty.
    """
    if kind.kind == "c":
        return [matrix]
    entries = matrix.data if sparse.issparse(matrix) else matrix
    turned = matrix / np.exp(0.5j * np.angle(np.sum(entries**2)))
    return [part for part in (turned.real, turned.imag) if abs(part).max() > _ROUNDING]


def diagonalize(matrix: Any) -> Eigenstates:
    """Of a sparse matrix, in its own precision."""
    energies, vectors = linalg.eigh(
        matrix.toarray(order="F"), overwrite_a=True, check_finite=False, driver="evd"
    )
    return energies.astype(float), vectors
