"""The search for the state that represents an orbit, from tables of the group's action."""

from collections.abc import Sequence

import numpy as np

from lanczos_pascal.runtime.jit import kernel

_BYTES = 5
"""A product state has at most 40 spins."""
_BYTE = 8
_BYTE_VALUES = 1 << _BYTE
_ELEMENT_BITS = 16
"""An image carries the number of its element in its lowest bits."""
_BUCKET_BITS = 20


def image_tables(elements: Sequence[np.ndarray]) -> np.ndarray:
    """At [b, v, g], where element g takes the value v of byte b. Each lists its bits' targets."""
    tables = np.zeros((_BYTES, _BYTE_VALUES, len(elements)), np.int64)
    tables[0] = np.arange(len(elements))
    values = np.arange(_BYTE_VALUES)
    for bit, targets in enumerate(np.transpose(elements)):
        byte, place = divmod(bit, _BYTE)
        tables[byte] |= (values[:, None] >> place & 1) << targets + _ELEMENT_BITS
    return tables


def buckets(ascending: np.ndarray, spins: int) -> tuple[np.ndarray, int]:
    """Where each value of the highest bits begins in a sorted list, and how many bits are left."""
    low_bits = max(0, spins - _BUCKET_BITS)
    edges = np.arange((1 << spins - low_bits) + 1) << low_bits
    return np.searchsorted(ascending, edges), low_bits


@kernel
def largest_images(
    tables: np.ndarray, states: np.ndarray, images: np.ndarray, elements: np.ndarray
) -> None:
    """The largest image of each state under the group, and an element that gives it."""
    last = _BYTE_VALUES - 1
    for i in range(len(states)):
        state = states[i]
        first = tables[0, state & last]
        second = tables[1, state >> _BYTE & last]
        third = tables[2, state >> 2 * _BYTE & last]
        fourth = tables[3, state >> 3 * _BYTE & last]
        fifth = tables[4, state >> 4 * _BYTE & last]
        best = 0
        for g in range(len(first)):
            best = max(best, first[g] | second[g] | third[g] | fourth[g] | fifth[g])
        images[i] = best >> _ELEMENT_BITS
        elements[i] = best & (1 << _ELEMENT_BITS) - 1


@kernel
def locate(ascending: np.ndarray, starts: np.ndarray, low_bits: int, states: np.ndarray) -> None:
    """Replace each state by its place in the list, given the list's `buckets`."""
    for i in range(len(states)):
        state = states[i]
        place = starts[state >> low_bits]
        count = starts[(state >> low_bits) + 1] - place
        while count > 1:
            half = count // 2
            place += half * (ascending[place + half] <= state)
            count -= half
        states[i] = place
