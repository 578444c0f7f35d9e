"""The kernels as functions of arrays. Nothing outside this folder handles an address."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from lanczos_pascal.krylov.kernels.layout import LINK_BYTES, PADDING, Rules
from lanczos_pascal.krylov.kernels.links import (
    distribute_links,
    gather_links,
    write_copy_links,
    write_links,
)
from lanczos_pascal.krylov.kernels.merge import merge_links
from lanczos_pascal.krylov.kernels.noise import add_noise
from lanczos_pascal.runtime.allocation import allocate

_WORDS_PER_LINK = LINK_BYTES // 8


class Caller(Protocol):
    """One thread's scratch memory. A kernel that it calls writes to `output`."""

    output: np.ndarray

    def call(self, kernel: Callable[..., Any], rules: Rules, *arguments: Any) -> Any:
        """Run a kernel with that memory."""


def addresses_of(arrays: Mapping[str, np.ndarray]) -> dict[str, int]:
    """For `Rules` and `Scratch`. The caller must keep the arrays alive."""
    return {name: array.ctypes.data for name, array in arrays.items()}


class SourceLinks:
    """The links that the blocks in `source` send to a range of hashes, sorted into 2^bits tasks."""

    def __init__(
        self,
        caller: Caller,
        rules: Rules,
        source: np.ndarray,
        hashes: tuple[int, int],
        bits: int,
        seeding: bool,
    ) -> None:
        start = source.ctypes.data
        self.count: int = caller.call(
            write_links, rules, start, start + len(source), *hashes, seeding
        )
        self._links = allocate(self.count * LINK_BYTES + PADDING)
        places = np.zeros((1 << bits) + 1, np.int64)
        address = self._links.ctypes.data
        distribute_links(caller.output.ctypes.data, self.count, bits, address, places.ctypes.data)
        self.bounds = address + LINK_BYTES * places


class TaskLinks:
    """The links of many source parts, by task. It keeps them alive."""

    def __init__(self, sources: Sequence[SourceLinks]) -> None:
        self._sources = sources
        self._bounds = np.array([source.bounds for source in sources]).T.copy()
        self.count = sum(source.count for source in sources)

    def gathered(self, task: int, old: np.ndarray, old_blocks: int) -> np.ndarray:
        """One row for each link of a task, after those that copy the blocks in `old`.

        The first column is the target's hash. The rows point into `old`, which must stay alive.
        """
        starts = self._bounds[task]
        stops = self._bounds[task + 1]
        count = old_blocks + (stops - starts).sum() // LINK_BYTES
        links = np.empty((count, _WORDS_PER_LINK), np.int64)
        write_copy_links(old.ctypes.data, old.ctypes.data + len(old), links.ctypes.data)
        rest = links.ctypes.data + LINK_BYTES * old_blocks
        gather_links(starts.ctypes.data, stops.ctypes.data, len(starts), rest)
        return links


class Merged(NamedTuple):
    """New blocks, which lie in the caller's output until its next call."""

    data: np.ndarray
    squared_norm: float
    blocks: int
    strings: int
    terms: int


def merged(
    caller: Caller,
    rules: Rules,
    links: np.ndarray,
    order: np.ndarray,
    scales: tuple[float, float],
    keep: bool,
) -> Merged:
    """The target blocks of links[order], which is sorted by hash. Without `keep`, no data."""
    given = links.ctypes.data, order.ctypes.data, len(order), *scales, keep
    size, *counts = caller.call(merge_links, rules, *given)
    return Merged(caller.output[:size], *counts)


def disturb(blocks: np.ndarray, rules: Rules, noise: float, salt: int) -> None:
    """Change the amplitudes of some blocks by this relative size."""
    start = blocks.ctypes.data
    add_noise(start, start + len(blocks), rules.components, noise, salt)
