"""The frequencies of an operator between two real sectors, with no diagonalization.

The Lanczos recurrence of X → H_target X - X H_source, begun with the whole matrix of O, gives
a Gauss quadrature of Σ |O_mn|² δ(ω - E_m + E_n). See Golub and Meurant, Matrices, Moments and
Quadrature with Applications (2010), chapter 6.
"""

import math
import threading
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from lanczos_pascal.typicality.kernels.intrinsics import STRIP
from lanczos_pascal.typicality.kernels.products import dot
from lanczos_pascal.typicality.kernels.strips import (
    Sparse,
    multiply_strip,
    subtract_multiple,
    subtract_transpose,
    transpose_rows,
)
from lanczos_pascal.typicality.operators.vectors import VectorPool, new_vector

TOLERANCE = 1e-7
"""For the error of the quadrature in C(t)."""
_SAMPLES_PER_RADIAN = 2
_SHARE_BETWEEN_CHECKS = 1 / 50
"""Of the steps so far. A check costs their number squared."""


def quadrature(
    h_target: Any, operator: Any, h_source: Any, time: float, pool: VectorPool
) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies and weights with Σ |O_mn|² exp(i(E_m - E_n)t) = Σ w exp(iωt) for t ≤ `time`."""
    recurrence = _Recurrence(h_target, operator, h_source, pool)
    total = recurrence.size**2
    diagonal: list[float] = []
    beside: list[float] = []
    while True:
        for _ in range(1 + int(_SHARE_BETWEEN_CHECKS * len(diagonal))):
            a, b = recurrence.step()
            diagonal.append(a)
            beside.append(b)
            if b * time <= TOLERANCE:  # the operator has no further frequency
                break
        frequencies, vectors = linalg.eigh_tridiagonal(diagonal, beside[:-1])
        if _error_bound(frequencies, vectors, beside[-1], time) <= TOLERANCE:
            return frequencies, total * vectors[0] ** 2


def _error_bound(frequencies: np.ndarray, vectors: np.ndarray, last: float, time: float) -> float:
    """What the steps that are left out can add to C(t).

    An amplitude must reach the end of the chain, cross the `last` bond and come back, all within
    the time. That gives at most (last · time)²/2 times the amplitudes of the two journeys.
    """
    samples = 2 + math.ceil(_SAMPLES_PER_RADIAN * abs(frequencies).max() * time)
    phases = np.exp(1j * np.outer(np.linspace(0, time, samples), frequencies))
    reached = np.maximum.accumulate(abs(phases @ (vectors[0] * vectors[-1])))
    return float((last * time) ** 2 / 2 * (reached[1:] * reached[:0:-1]).max())


class _Recurrence:
    """The last two matrices of the recurrence. `size` is the norm of the latest."""

    def __init__(self, h_target: Any, operator: Any, h_source: Any, pool: VectorPool) -> None:
        # In this order a row mostly reads rows that are still in the cache.
        rows, columns = (reverse_cuthill_mckee(sparse.csr_matrix(h)) for h in (h_target, h_source))
        self._left = _padded(h_target, rows)
        self._right = _padded(h_source, columns)
        self._pool = pool
        self._local = threading.local()
        shape = (self._right.shape[0] // STRIP, self._left.shape[0], STRIP)
        self._x, self._before = _zeros(shape), _zeros(shape)
        entries = sparse.coo_matrix(sparse.csr_matrix(operator)[rows][:, columns])
        entries.sum_duplicates()
        self._x[entries.col // STRIP, entries.row, entries.col % STRIP] = entries.data
        self.size = math.sqrt(pool.inner(self._x.ravel(), self._x.ravel(), self._x.size))
        self._keep = 0.0

    def step(self) -> tuple[float, float]:
        """The next diagonal element, and the one beside it."""
        x, new, pool = self._x, self._before, self._pool
        left, right = (_arrays(h / self.size) for h in (self._left, self._right))
        keep = np.float32(self._keep)

        def from_the_right(first: int) -> None:
            rows, product = self._room()
            transpose_rows(x.reshape(len(x), -1), first, rows)
            product[:] = 0
            multiply_strip(right, rows, product)
            subtract_transpose(product, first, new.reshape(len(x), -1), keep, rows.ravel())

        def from_the_left(strip: int) -> float:
            multiply_strip(left, x[strip], new[strip])
            return dot(x[strip].ravel(), new[strip].ravel())

        def orthogonalise(strip: int) -> float:
            subtract_multiple(x[strip].ravel(), np.float32(a / self.size), new[strip].ravel())
            return dot(new[strip].ravel(), new[strip].ravel())

        pool.map(from_the_right, range(0, x.shape[1], STRIP))
        a = sum(pool.map(from_the_left, range(len(x)))) / self.size
        b = math.sqrt(sum(pool.map(orthogonalise, range(len(x)))))
        self._keep = -b / self.size
        self._x, self._before, self.size = new, x, b
        return a, b

    def _room(self) -> np.ndarray:
        """This thread's own two strips."""
        if not hasattr(self._local, "strips"):
            self._local.strips = _zeros((2, self._right.shape[0], STRIP))
        return self._local.strips


def _padded(matrix: Any, order: np.ndarray) -> Any:
    """The matrix in this order, with zeros up to a whole number of strips."""
    ordered = sparse.csr_matrix(matrix)[order][:, order]
    ordered.sum_duplicates()
    ordered.eliminate_zeros()
    size = len(order) + -len(order) % STRIP
    ordered.resize(size, size)
    return ordered


def _arrays(matrix: Any) -> Sparse:
    columns = matrix.indices.astype(np.int64)
    return matrix.indptr.astype(np.int64), columns, matrix.data.astype(np.float32)


def _zeros(shape: tuple[int, ...]) -> np.ndarray:
    size = math.prod(shape)
    return new_vector(size, np.float32)[:size].reshape(shape)
