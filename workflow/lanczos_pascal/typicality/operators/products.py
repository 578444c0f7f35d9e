"""The two ways to apply an operator: matrix-free on the whole space, or as a sparse matrix."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.masks import Paulis
from lanczos_pascal.typicality.kernels.lookups import signed_permutations
from lanczos_pascal.typicality.kernels.machine_code import Function
from lanczos_pascal.typicality.kernels.products import apply_rows
from lanczos_pascal.typicality.kernels.sweeps import (
    Tiling,
    direct_sweep,
    finishing_sweep,
    tiled_sweep,
)
from lanczos_pascal.typicality.kernels.writer import packed_update
from lanczos_pascal.typicality.operators.vectors import VectorPool, new_vector

CACHED_BITS = (18, 20)
"""Flips below these bits find their partner in a near cache, and in a far one."""
_TILE_BITS = 17
"""A tile holds 2^17 floats, which fit a core's own cache."""
_ROW_BITS = 10
"""It is read in runs of at most 2^10 floats."""
_WIDEST_TILING = 9
"""The most high spins in one tile."""
_FEWEST_FLIPS = 2
"""A sweep of tiles pays from this many flips of high spins on."""
_LONGEST_SLICE = 1 << 25
_SPARSE_SLICE = 1 << 17
"""Bytes per task."""


class Update(NamedTuple):
    """new ← factors · (A·x, x, old). Then each output ← its weights · (output, x, new).

    On complex vectors the last weight has a factor i. `new` may be `old`, but not `x`.
    """

    x: np.ndarray
    old: np.ndarray
    new: np.ndarray
    factors: tuple[float, float, float]
    outputs: Sequence[tuple[np.ndarray, tuple[float, float, float]]] = ()


class Operator(ABC):
    """A linear map onto vectors of `length` amplitudes, of the type float32 or complex64."""

    def __init__(self, length: int, dtype: Any, pool: VectorPool) -> None:
        self.length = length
        self.dtype = np.dtype(dtype)
        self.pool = pool
        self._bytes = length * self.dtype.itemsize
        self._interleaved = self.dtype.kind == "c"
        self._local = threading.local()

    def apply(self, x: np.ndarray, y: np.ndarray, shift: float = 0.0) -> None:
        """y ← A·x + shift·x."""
        self.update(Update(x, y, y, (1.0, shift, 0.0)))

    @abstractmethod
    def update(self, update: Update) -> None:
        """The product, fused with what a Chebyshev step does to it."""

    def _buffer(self, size: int) -> np.ndarray:
        """This thread's own bytes."""
        if not hasattr(self._local, "buffer"):
            self._local.buffer = new_vector(size // self.dtype.itemsize, self.dtype)
        return self._local.buffer


class PauliOperator(Operator):
    """A Pauli sum on `length` amplitudes, which may be several states side by side.

    Flipping a high spin costs a whole read of x from memory. Such terms get sweeps of their own,
    in tiles that bring several high spins into the cache at once.
    """

    def __init__(self, terms: Paulis, length: int, dtype: Any, pool: VectorPool) -> None:
        super().__init__(length, dtype, pool)
        rest = signed_permutations(terms, self._interleaved)
        self._tiled: list[Function] = []
        for tiling in _tilings(max(rest, default=0).bit_length()):
            inside = [flip for flip in rest if flip >> tiling.high and tiling.holds(flip)]
            if len({flip >> tiling.high for flip in inside}) >= _FEWEST_FLIPS:
                self._tiled.append(tiled_sweep({flip: rest.pop(flip) for flip in inside}, tiling))
        self._direct = direct_sweep(rest, self._interleaved)
        share = 1 << (self._bytes // (4 * pool.threads)).bit_length() >> 1
        self._slice = min(max(share, 4 << _TILE_BITS), _LONGEST_SLICE)

    def update(self, update: Update) -> None:
        for sweep in (*self._tiled, self._direct):
            self.pool.over(
                self._bytes, partial(self._run, sweep, packed_update(*update)), self._slice
            )
            update = update._replace(old=update.new, factors=(*update.factors[:2], 1.0))

    def _run(self, sweep: Function, update: bytes, first: int, last: int) -> None:
        sweep(update, self._buffer(8 << _TILE_BITS) if self._tiled else None, first, last)


class SparseOperator(Operator):
    """A matrix whose row r has values[s, r] in columns[s, r], for `batch` states side by side."""

    def __init__(
        self,
        columns: np.ndarray,
        values: np.ndarray,
        width: int,
        batch: int,
        dtype: Any,
        pool: VectorPool,
    ) -> None:
        if batch > 1:
            columns = np.hstack([columns + np.uint32(i * width) for i in range(batch)])
            values = np.tile(values, batch)
        super().__init__(columns.shape[1], dtype, pool)
        self._matrix = columns, values
        self._finish = finishing_sweep(self._interleaved)

    def update(self, update: Update) -> None:
        packed = packed_update(*update)
        size = self.dtype.itemsize

        def run(first: int, last: int) -> None:
            product = self._buffer(_SPARSE_SLICE)[: (last - first) // size]
            apply_rows(*self._matrix, update.x, product, first // size)
            self._finish(packed, product, first, last, buffer_starts_at=first)

        self.pool.over(self._bytes, run, _SPARSE_SLICE)


def _tilings(bits: int) -> list[Tiling]:
    """As few as cover the flips that no cache would catch."""
    near, far = CACHED_BITS
    count = -(-max(0, bits - far) // _WIDEST_TILING)
    lowest = max(near, bits - count * _WIDEST_TILING)
    edges = [lowest + (bits - lowest) * i // count for i in range(count + 1)] if count else []
    return [
        Tiling(min(_TILE_BITS - (end - high), _ROW_BITS), high, end - high)
        for high, end in pairwise(edges)
    ]
