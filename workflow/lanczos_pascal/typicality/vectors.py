"""State vectors, and the threads that work on them in slices fixed by the length alone."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from lanczos_pascal.machine import allocate
from lanczos_pascal.typicality.kernels.products import inner_product
from lanczos_pascal.typicality.kernels.registers import AMPLITUDES

Result = TypeVar("Result")
_SHORTEST_SLICE, _LONGEST_SLICE = 1 << 8, 1 << 13
"""Chunks per task. Powers of two, so that a slice holds whole tiles."""


def padded(length: int) -> int:
    """The length rounded up to whole chunks."""
    return -(-length // AMPLITUDES) * AMPLITUDES


def new_vector(length: int) -> np.ndarray:
    """Uninitialised amplitudes, in whole chunks and aligned to cache lines."""
    raw = allocate(8 * padded(length) + 64)
    start = -raw.ctypes.data % 64
    return raw[start : start + 8 * padded(length)].view(np.complex64)


class Team:
    """Threads whose results do not depend on their number."""

    def __init__(self, threads: int) -> None:
        self._threads, self._pool = threads, ThreadPoolExecutor(threads)

    def over(self, length: int, work: Callable[[int, int], Result]) -> list[Result]:
        """work(first chunk, last chunk) for every slice of a vector, in order."""
        chunks = padded(length) // AMPLITUDES
        size = min(max(1 << chunks.bit_length() >> 7, _SHORTEST_SLICE), _LONGEST_SLICE)
        starts = range(0, chunks, size)
        results: dict[int, Result] = {}
        queue = iter(starts)

        def drain() -> None:
            for start in queue:
                results[start] = work(start, min(start + size, chunks))

        helpers = [self._pool.submit(drain) for _ in range(min(self._threads, len(starts)) - 1)]
        try:
            drain()
        finally:
            list(queue)
            for helper in helpers:
                helper.result()
        return [results[start] for start in starts]

    def inner(self, bra: np.ndarray, ket: np.ndarray, length: int) -> complex:
        """⟨bra|ket⟩, summed in double precision."""
        addresses = bra.ctypes.data, ket.ctypes.data
        return sum(self.over(length, lambda *chunks: inner_product(*addresses, *chunks)), 0j)

    def randomise(self, vector: np.ndarray, length: int, seed: Sequence[int]) -> None:
        """Fill with Gaussian amplitudes, which point in a Haar-random direction."""

        def fill(first: int, last: int) -> None:
            floats = vector[first * AMPLITUDES : last * AMPLITUDES].view(np.float32)
            np.random.default_rng([*seed, first]).standard_normal(out=floats, dtype=np.float32)

        self.over(length, fill)
        vector[length : padded(length)] = 0

    def close(self) -> None:
        """Stop the threads."""
        self._pool.shutdown()
