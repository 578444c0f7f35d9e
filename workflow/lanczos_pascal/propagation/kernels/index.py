"""A hash table of all images of all members, so that a child is recognised in any orientation.

A slot holds a key and its entry: a column in the high half, and an angle in the low half.
"""

import math

import numpy as np

from lanczos_pascal.propagation.kernels.algebra import images
from lanczos_pascal.propagation.kernels.layout import FULL_TURN, Box, Group, Scratch, Strings
from lanczos_pascal.runtime.intrinsics import claim, prefetch
from lanczos_pascal.runtime.jit import inline, kernel

ABSENT = -1
HALF_BITS = 32
SLOT_BYTES = 16
_SAME_ANGLE = FULL_TURN // 256
"""A symmetry that fixes a string has a low order, so its angle is either 0 or far above this."""


@inline
def home(table: np.ndarray, key: np.uint64) -> np.int64:
    """The slot at which the search for a key starts."""
    half = np.uint64(HALF_BITS)
    return np.int64((key >> half) * np.uint64(len(table)) >> half)


@inline
def look_ahead(table: np.ndarray, key: np.uint64) -> None:
    """Start loading the slot of a key."""
    prefetch(np.int64(table.ctypes.data) + SLOT_BYTES * home(table, key))


@inline
def following(table: np.ndarray, slot: int) -> int:
    """The slot to try next."""
    return slot + 1 if slot + 1 < len(table) else 0


@inline
def entry_of(table: np.ndarray, key: np.uint64) -> int | np.int64:
    """The entry of a key, or ABSENT."""
    slot = home(table, key)
    while table[np.uint64(slot), 0]:
        if table[np.uint64(slot), 0] == key:
            return np.int64(table[np.uint64(slot), 1])
        slot = following(table, slot)
    return ABSENT


@inline
def unit(angle: int) -> np.complex64:
    """exp(i·angle)."""
    radians = (angle & (FULL_TURN - 1)) * (2 * math.pi / FULL_TURN)
    return np.complex64(complex(math.cos(radians), math.sin(radians)))


@inline
def _insert(table: np.ndarray, key: np.uint64, entry: int) -> None:
    """Threads may insert at once. A key that is already there keeps its entry."""
    slot = home(table, key)
    while True:
        holder = claim(np.int64(table.ctypes.data) + SLOT_BYTES * slot, key)
        if holder == 0:
            table[slot, 1] = entry
        if holder == 0 or holder == key:
            return
        slot = following(table, slot)


@kernel
def enter(
    box: Box,
    group: Group,
    scratch: Scratch,
    strings: Strings,
    first: int,
    last: int,
    table: np.ndarray,
    orbit: np.ndarray,
    mirror: np.ndarray,
) -> None:
    """Put some members into the table, and find out what their own symmetries allow.

    `orbit` is the number of distinct images, negated if the amplitude must vanish. A string whose
    amplitude must obey a = m · conj(a) gets m in `mirror`, unless that array is empty.
    """
    order = len(group.angle)
    for member in range(first, last):
        string = strings.codes[strings.starts[member] : strings.starts[member + 1]]
        images(box, group, scratch, string, member >= strings.even)
        for g in range(order):
            look_ahead(table, scratch.image_key[g])
        fixing = 0
        vanishes = False
        for g in range(order):
            key = scratch.image_key[g]
            angle = scratch.image_angle[g]
            _insert(table, key, (2 * member + group.conjugates[g]) << HALF_BITS | angle)
            if key == scratch.image_key[0]:
                fixing += 1
                turned = (angle - scratch.image_angle[0]) & (FULL_TURN - 1)
                if group.conjugates[g]:
                    mirror[member] = unit(turned)
                else:
                    vanishes |= _SAME_ANGLE < turned < FULL_TURN - _SAME_ANGLE
        orbit[member] = (-order if vanishes else order) // fixing


@kernel
def orbit_keys(box: Box, group: Group, scratch: Scratch, strings: Strings, out: np.ndarray) -> None:
    """The least key among the images of each string, which all strings of an orbit share."""
    for i in range(len(out)):
        images(box, group, scratch, strings.codes[strings.starts[i] : strings.starts[i + 1]], False)
        out[i] = least_key(scratch)


@kernel
def look_up(
    box: Box, group: Group, scratch: Scratch, strings: Strings, table: np.ndarray, out: np.ndarray
) -> None:
    """The entry of each string, or ABSENT. The strings of a sum must start in the first cell."""
    for i in range(len(out)):
        string = strings.codes[strings.starts[i] : strings.starts[i + 1]]
        images(box, group, scratch, string, i >= strings.even)
        out[i] = entry_of(table, scratch.image_key[0])


@inline
def least_key(scratch: Scratch) -> np.uint64:
    """The least of the images' keys, scrambled so that it is again spread evenly."""
    least = scratch.image_key[0]
    for key in scratch.image_key:
        least = min(least, key)
    return least * np.uint64(0xD6E8FEB86659FD93)
