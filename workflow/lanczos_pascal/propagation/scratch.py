"""Each thread's scratch arrays, which grow on demand."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels.layout import AXES, OVERFLOW, Scratch, Strings
from lanczos_pascal.runtime.allocation import allocate

Output = TypeVar("Output")
_FIRST_ROOM = 1 << 14
_ROOM_GROWTH = 4
_FIRST_LENGTH = 16


class ThreadScratch(threading.local):
    """Every thread that uses it sees arrays of its own."""

    def __init__(self, codes: Codes) -> None:
        self._codes, box = codes, codes.box
        sites = len(box.cell_hash) << (box.inner_bits - box.letter_bits)
        self._held_at = allocate(sites * np.int32().itemsize, sparse=True).view(np.int32)
        self._longest = _FIRST_LENGTH
        self._scratch = self._allocate(self._longest)

    def for_length(self, longest: int) -> Scratch:
        """Room for strings of up to this length."""
        if longest > self._longest:
            self._longest = 2 * longest
            self._scratch = self._allocate(self._longest)
        return self._scratch

    def _allocate(self, longest: int) -> Scratch:
        moves, products, wide = self._codes.terms
        group = self._codes.group
        lone = np.diff(moves.lone[::2]) + np.diff(products.first)
        paired = (moves.pairs["last"] - moves.pairs["first"]).max(initial=0)
        bonds = min(longest, np.diff(moves.first_bond).max())
        widest = np.diff(wide.first).max() * np.diff(wide.rows).max(initial=0)
        children = longest * int(lone.max() + bonds * paired + widest) + 1
        sums = group.factor_marks.shape[1]
        return Scratch(
            value=np.empty(children, np.float32),
            position=np.empty(children, np.int32),
            change=np.empty(children, np.int32),
            held_at=self._held_at,
            parts=np.empty((longest + self._codes.most_added, AXES + 1), np.int32),
            cell_marks=np.empty((longest, sums), np.uint16),
            first_sums=np.empty(sums, np.uint16),
            sums=np.empty(sums, np.uint16),
            marks=np.empty(sums // (1 + self._codes.box.folds), np.uint16),
            odd_sites=np.empty((longest + self._codes.most_added, 2), np.int32),
            tied=np.empty(len(group.stride), np.int32),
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


def longest_of(strings: Strings) -> int:
    """The most factors in one of the strings."""
    return int((strings.starts[1:] - strings.starts[:-1]).max(initial=0))
