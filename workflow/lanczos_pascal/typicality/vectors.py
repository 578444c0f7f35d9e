"""State vectors, and the threads that work on them in slices fixed by the length alone."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from lanczos_pascal.runtime.machine import allocate
from lanczos_pascal.typicality.kernels.machine_code import BYTES
from lanczos_pascal.typicality.kernels.products import cross, dot

Result = TypeVar("Result")
_SHORTEST_SLICE, _LONGEST_SLICE = 1 << 18, 1 << 23
"""Bytes per task."""


def padded(length: int, dtype: Any) -> int:
    """The length rounded up to whole chunks."""
    return length + -length % (BYTES // np.dtype(dtype).itemsize)


def new_vector(length: int, dtype: Any) -> np.ndarray:
    """Zeros, in whole chunks and aligned to cache lines."""
    size = np.dtype(dtype).itemsize * padded(length, dtype)
    raw = allocate(size + 64)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype)


class Team:
    """Threads whose results do not depend on their number."""

    def __init__(self, threads: int) -> None:
        self.threads, self._pool = threads, ThreadPoolExecutor(threads)

    def over(self, size: int, work: Callable[[int, int], Result], step: int = 0) -> list[Result]:
        """work(first byte, last byte) for every slice of `size` bytes in whole chunks, in order."""
        size += -size % BYTES
        step = step or min(max(1 << size.bit_length() >> 7, _SHORTEST_SLICE), _LONGEST_SLICE)
        starts = range(0, size, step)
        results: dict[int, Result] = {}
        queue = iter(starts)

        def drain() -> None:
            for start in queue:
                results[start] = work(start, min(start + step, size))

        helpers = [self._pool.submit(drain) for _ in range(min(self.threads, len(starts)) - 1)]
        try:
            drain()
        finally:
            list(queue)
            for helper in helpers:
                helper.result()
        return [results[start] for start in starts]

    def inner(
        self, bra: np.ndarray, ket: np.ndarray, length: int, imaginary: bool = False
    ) -> float:
        """The real or the imaginary part of ⟨bra|ket⟩, summed in double precision."""
        floats, product = (bra.view(np.float32), ket.view(np.float32)), cross if imaginary else dot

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

    def close(self) -> None:
        """Stop the threads."""
        self._pool.shutdown()
