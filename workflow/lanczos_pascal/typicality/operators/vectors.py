"""State vectors, and the threads that work on them in slices fixed by the length alone."""

import math
import mmap
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np

from lanczos_pascal.runtime.allocation import allocate
from lanczos_pascal.runtime.pool import BoundedPool
from lanczos_pascal.runtime.threads import Result
from lanczos_pascal.typicality.kernels.machine_code import BYTES, CACHE_LINE, aligned
from lanczos_pascal.typicality.kernels.products import cross, dot

_TASK_BITS = 7
"""A vector is cut into about 2^7 tasks."""
_SHORTEST_SLICE = 1 << 18
_LONGEST_SLICE = 1 << 23
"""Bytes per task."""
_OFFSETS = cycle(range(0, mmap.PAGESIZE, 5 * CACHE_LINE))
"""Vectors that begin at the same place of a page would compete for the same lines of a cache."""


def padded(length: int, dtype: Any) -> int:
    """The length rounded up to whole chunks."""
    return length + -length % (BYTES // np.dtype(dtype).itemsize)


def new_vector(length: int, dtype: Any) -> np.ndarray:
    """Zeros, in whole chunks and aligned to cache lines."""
    size = np.dtype(dtype).itemsize * padded(length, dtype)
    offset = next(_OFFSETS)
    return aligned(allocate(offset + size + CACHE_LINE)[offset:], size).view(dtype)


class VectorPool(BoundedPool):
    """Threads whose results do not depend on their number."""

    def __init__(self, threads: int, deadline: float = math.inf) -> None:
        super().__init__(threads)
        self.deadline = deadline

    def over(self, size: int, work: Callable[[int, int], Result], step: int = 0) -> list[Result]:
        """work(first byte, last byte) for every slice of `size` bytes in whole chunks, in order."""
        size += -size % BYTES
        step = step or min(
            max(1 << size.bit_length() >> _TASK_BITS, _SHORTEST_SLICE), _LONGEST_SLICE
        )
        return self.map(lambda start: work(start, min(start + step, size)), range(0, size, step))

    def inner(
        self, bra: np.ndarray, ket: np.ndarray, length: int, imaginary: bool = False
    ) -> float:
        """The real or the imaginary part of ⟨bra|ket⟩, summed in double precision."""
        floats = (bra.view(np.float32), ket.view(np.float32))
        product = cross if imaginary else dot

        def part(first: int, last: int) -> float:
            return product(*(vector[first // 4 : last // 4] for vector in floats))

        return sum(self.over(bra.itemsize * length, part))

    def randomise(self, vector: np.ndarray, length: int, seed: Sequence[int], real: bool) -> None:
        """Gaussian amplitudes, which point in a Haar-random direction, and zeros past `length`."""
        entries = vector if real else vector.view(np.float32)

        def fill(first: int, last: int) -> None:
            part = entries[first // 4 : last // 4]
            generator = np.random.default_rng([*seed, first // BYTES])
            part[:] = generator.standard_normal(len(part), np.float32)

        self.over((4 if real else 8) * length, fill)
        vector[length:] = 0
