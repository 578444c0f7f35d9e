"""Sparse matrices times vectors, and inner products."""

import numpy as np

from lanczos_pascal.runtime.jit import kernel, reordering_kernel

_ROWS = 2048


@kernel
def apply_rows(
    columns: np.ndarray,
    values: np.ndarray,
    x: np.ndarray,
    product: np.ndarray,
    first: int,
) -> None:
    """product ← the rows from `first` on of A·x. Row r has values[s, r] in columns[s, r].

    Neighbouring rows do not wait for one another, and mostly read neighbouring amplitudes.
    """
    rows = max(0, min(len(product), columns.shape[1] - first))
    for i in range(len(product)):
        product[i] = 0
    for start in range(0, rows, _ROWS):
        stop = min(start + _ROWS, rows)
        total = product[start:stop]
        low = first + start
        high = first + stop
        grouped = len(columns) // 4 * 4
        for s in range(0, grouped, 4):
            p0 = columns[s, low:high]
            p1 = columns[s + 1, low:high]
            p2 = columns[s + 2, low:high]
            p3 = columns[s + 3, low:high]
            v0 = values[s, low:high]
            v1 = values[s + 1, low:high]
            v2 = values[s + 2, low:high]
            v3 = values[s + 3, low:high]
            for i in range(len(total)):
                total[i] += (v0[i] * x[p0[i]] + v1[i] * x[p1[i]]) + (
                    v2[i] * x[p2[i]] + v3[i] * x[p3[i]]
                )
        for s in range(grouped, len(columns)):
            places = columns[s, low:high]
            entries = values[s, low:high]
            for i in range(len(total)):
                total[i] += entries[i] * x[places[i]]


@reordering_kernel
def dot(bra: np.ndarray, ket: np.ndarray) -> float:
    """Σ bra · ket over floats, in double precision."""
    total = 0.0
    for i in range(len(bra)):
        total += np.float64(bra[i]) * ket[i]
    return total


@reordering_kernel
def cross(bra: np.ndarray, ket: np.ndarray) -> float:
    """Im⟨bra|ket⟩ for floats that are real and imaginary parts in turn."""
    total = 0.0
    for i in range(len(bra) // 2):
        total += np.float64(bra[2 * i]) * ket[2 * i + 1] - np.float64(bra[2 * i + 1]) * ket[2 * i]
    return total
