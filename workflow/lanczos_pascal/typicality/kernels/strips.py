"""A dense matrix times a sparse one, from the left and from the right.

The dense matrix is held as strips of STRIP columns: its element (r, c) is at
[c // STRIP, r, c % STRIP]. The kernels that transpose it take each strip as one line of floats.
A sparse matrix is the three arrays of its CSR form.
"""

import numpy as np

from lanczos_pascal.runtime.intrinsics import prefetch
from lanczos_pascal.runtime.jit import inline, kernel
from lanczos_pascal.typicality.kernels.intrinsics import STRIP, add_rows, transpose_tile
from lanczos_pascal.typicality.kernels.machine_code import CACHE_LINE

Sparse = tuple[np.ndarray, np.ndarray, np.ndarray]


@kernel
def multiply_strip(matrix: Sparse, x: np.ndarray, y: np.ndarray) -> None:
    """y ← y + A·x for one strip."""
    starts, columns, values = matrix
    # Rows are read out of order, so the first reading of each would wait for memory.
    for start in range(0, x.nbytes, CACHE_LINE):
        prefetch(x.ctypes.data + start)
    for row in range(len(starts) - 1):
        first, last = starts[row], starts[row + 1]
        add_rows(y[row], values[first:last], columns[first:last], x)


@inline
def _prefetch_next_tile(matrix: np.ndarray, strip: int, first: int) -> None:
    tile = matrix[min(strip + 1, len(matrix) - 1), first : first + STRIP * STRIP]
    for start in range(0, tile.nbytes, CACHE_LINE):
        prefetch(tile.ctypes.data + start)


@kernel
def transpose_rows(x: np.ndarray, first: int, strip: np.ndarray) -> None:
    """strip ← the transpose of STRIP rows of x, from `first` on."""
    for s in range(len(x)):
        _prefetch_next_tile(x, s, first * STRIP)
        transpose_tile(x[s, first * STRIP :], strip[s * STRIP :])


@kernel
def subtract_transpose(
    strip: np.ndarray, first: int, y: np.ndarray, keep: np.float32, room: np.ndarray
) -> None:
    """y ← keep·y - the transpose of the strip, in STRIP rows of y. `room` holds a tile."""
    for s in range(len(y)):
        _prefetch_next_tile(y, s, first * STRIP)
        transpose_tile(strip[s * STRIP :], room)
        tile = y[s, first * STRIP :]
        for i in range(STRIP * STRIP):
            tile[i] = keep * tile[i] - room[i]


@kernel
def subtract_multiple(x: np.ndarray, factor: np.float32, y: np.ndarray) -> None:
    """y ← y - factor·x over floats."""
    for i in range(len(y)):
        y[i] -= factor * x[i]
