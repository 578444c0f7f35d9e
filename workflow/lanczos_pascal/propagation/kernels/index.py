"""A hash table of the members, in which a child is found by the key of its stored image.

A key has its home in one line of the processor's cache, and moves on only if that is full.
"""

import numpy as np

from lanczos_pascal.propagation.kernels.counters import count_at
from lanczos_pascal.propagation.kernels.drafts import begin
from lanczos_pascal.propagation.kernels.layout import (
    OVERFLOW,
    Box,
    Group,
    Scratch,
    Strings,
    at,
    string_of,
)
from lanczos_pascal.propagation.kernels.orientation import (
    image_of,
    list_ties,
    placement_of,
    sign_of,
    stored_image,
    write_image,
)
from lanczos_pascal.runtime.intrinsics import prefetch
from lanczos_pascal.runtime.jit import inline, kernel

LINE_BYTES = 64
_SLOTS = 5
LINE = np.dtype([("asked", np.int32), ("members", np.int32, _SLOTS), ("keys", np.uint64, _SLOTS)])
"""`asked` counts the keys that have asked for one of its slots."""
LOOK_AHEAD = 16
"""While one key is looked up, the line of the key so many places further is loaded."""
PLACED = np.dtype(
    [("key", np.uint64), ("fits", np.int64), ("value", np.float32), ("placement", np.uint32)]
)
"""How a string becomes its stored image. `value` is the sign."""
_HALF_BITS = 32


@inline
def home(table: np.ndarray, key: np.uint64) -> np.int64:
    """The entry at which the search for a key starts."""
    half = np.uint64(_HALF_BITS)
    return np.int64((key >> half) * np.uint64(len(table)) >> half)


@inline
def look_ahead(table: np.ndarray, key: np.uint64) -> None:
    """Start loading the line of a key."""
    prefetch(np.int64(table.ctypes.data) + LINE_BYTES * home(table, key))


@inline
def following(table: np.ndarray, slot: int) -> int:
    """The entry to try next."""
    return slot + 1 if slot + 1 < len(table) else 0


@inline
def member_of(table: np.ndarray, key: np.uint64) -> int:
    """The member with this key, or NO_MEMBER."""
    place = home(table, key)
    while True:
        line = table[at(place)]
        matches = 0
        for slot in range(_SLOTS):
            matches |= (line["members"][slot] + 1) * (line["keys"][slot] == key)
        if (line["asked"] <= _SLOTS) | (matches != 0):
            return matches - 1
        place = following(table, place)


@inline
def add_key(table: np.ndarray, key: np.uint64, member: int) -> None:
    """Enter a key that is not there yet. Threads may do so at once."""
    place = home(table, key)
    slot = count_at(np.int64(table.ctypes.data) + LINE_BYTES * place)
    while slot >= _SLOTS:
        place = following(table, place)
        slot = count_at(np.int64(table.ctypes.data) + LINE_BYTES * place)
    table[place]["keys"][slot] = key
    table[place]["members"][slot] = member


@kernel
def insert(table: np.ndarray, keys: np.ndarray, first: int) -> None:
    """Enter the members from `first` on."""
    for i in range(len(keys)):
        look_ahead(table, keys[min(i + LOOK_AHEAD, len(keys) - 1)])
        add_key(table, keys[i], first + i)


@kernel
def look_up(table: np.ndarray, keys: np.ndarray, members: np.ndarray) -> None:
    """The member of each key, or NO_MEMBER."""
    for i in range(len(keys)):
        look_ahead(table, keys[min(i + LOOK_AHEAD, len(keys) - 1)])
        members[i] = member_of(table, keys[i])


@kernel
def identify(
    box: Box,
    group: Group,
    scratch: Scratch,
    strings: Strings,
    first: int,
    keys: np.ndarray,
    orbit: np.ndarray,
    loops: np.ndarray,
) -> int:
    """Find the keys of the members from `first` on, and the numbers of their distinct images.

    `loops` gets the symmetries that fix a member, but for the identity, as links to itself. Returns
    their number, or OVERFLOW.
    """
    count = 0
    for member in range(first, first + len(keys)):
        string = string_of(strings, member)
        if count + len(group.stride) > len(loops):
            return OVERFLOW
        before = count
        begin(box, group, scratch, string)
        for tie in range(list_ties(box, group, scratch)):
            symmetry = np.int64(scratch.tied[tie])
            image = image_of(box, group, scratch, symmetry, len(string), strings.is_odd[member])
            if tie == 0:  # the identity, since a member is a stored image
                keys[member - first] = image.key
            elif image.key == keys[member - first]:
                loop = loops[count]
                loop.source = loop.target = member
                loop.value = sign_of(box, group, scratch, image, len(string))
                loop.placement = placement_of(image)
                count += 1
        orbit[member] = len(group.stride) // (1 + count - before)
    return count


@kernel
def place(
    box: Box, group: Group, scratch: Scratch, strings: Strings, codes: np.ndarray, out: np.ndarray
) -> None:
    """Write the codes of the strings' stored images, and how each came about."""
    for i in range(len(out)):
        string = string_of(strings, i)
        begin(box, group, scratch, string)
        image = stored_image(box, group, scratch, len(string), strings.is_odd[i])
        room = codes[strings.starts[i] :]
        out[i].fits = write_image(box, group, scratch, image, len(string), room) > 0
        out[i].key = image.key
        out[i].value = sign_of(box, group, scratch, image, len(string))
        out[i].placement = placement_of(image)
