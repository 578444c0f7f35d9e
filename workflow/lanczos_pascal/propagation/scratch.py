"""Each thread's scratch arrays, which grow on demand."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels.layout import LETTER_BITS, OVERFLOW, Scratch, Strings
from lanczos_pascal.runtime.allocation import allocate

Output = TypeVar("Output")
_FIRST_ROOM = 1 << 14
_ROOM_GROWTH = 4


class ThreadScratch(threading.local):
    """Every thread that uses it sees arrays of its own."""

    def __init__(self, codes: Codes) -> None:
        self._codes, box = codes, codes.box
        sites = len(box.cell_hash) << (box.inner_bits - LETTER_BITS)
        self._letter_at = allocate(sites, sparse=True)
        self._longest = 0
        self._scratch = self._allocate(0)

    def for_length(self, longest: int) -> Scratch:
        """Room for strings of up to this length."""
        if longest > self._longest:
            self._longest = 2 * longest
            self._scratch = self._allocate(self._longest)
        return self._scratch

    def _allocate(self, longest: int) -> Scratch:
        terms = self._codes.terms
        order = len(self._codes.group.angle)
        children = longest * int(np.diff(terms.first).max()) + 1
        longest_child = longest + most_added(self._codes)
        return Scratch(
            letter_at=self._letter_at,
            key=np.empty(children, np.uint64),
            value=np.empty(children, np.float32),
            cell=np.empty(children, np.uint32),
            ends=np.empty(longest, np.int64),
            term=np.empty(children, np.int32),
            child=np.empty(longest_child, np.int32),
            parts=np.empty((longest_child, 4), np.int64),
            image_key=np.empty(order, np.uint64),
            image_angle=np.empty(order, np.int64),
        )


class _Outputs(threading.local):
    """The last output of each kind, with its room. All runs of a thread use them in turn."""

    def __init__(self) -> None:
        self.by_maker: dict[Callable[[int], object], tuple[int, Any]] = {}


_OUTPUTS = _Outputs()


def filled(make: Callable[[int], Output], fill: Callable[[Output], int]) -> tuple[Output, int]:
    """An output from make(room), and how much of it the kernel behind `fill` has used."""
    room, output = _OUTPUTS.by_maker.get(make) or (_FIRST_ROOM, make(_FIRST_ROOM))
    while (count := fill(output)) == OVERFLOW:
        room *= _ROOM_GROWTH
        output = make(room)
    _OUTPUTS.by_maker[make] = room, output
    return output, count


def most_added(codes: Codes) -> int:
    """By how many factors one commutator can lengthen a string."""
    return int(np.diff(codes.terms.others).max(initial=0))


def longest_of(strings: Strings) -> int:
    """The most factors in one of the strings."""
    return int(np.diff(strings.starts).max(initial=0))
