"""Of all the images of the draft under the symmetries, the one that is stored.

Each image has a *mark*, a hash of 16 bits, and those of MARKS images are computed at once. The
stored image has the least mark, and among those the least key. So only about one key is computed,
however large the group is.

A mark is Σ factor_marks · Π axis_marks over the codes. A translation multiplies that by a number.
If strings are folded, it is multiplied by a second such sum, which takes the inverse number.
A group that moves no site is small, and has no marks.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lanczos_pascal.propagation.kernels import vectors
from lanczos_pascal.propagation.kernels.drafts import FACTOR
from lanczos_pascal.propagation.kernels.layout import (
    AXES,
    CELL_BITS,
    FULL_TURN,
    MARKS,
    Box,
    Group,
    Scratch,
    at,
    factor_of,
    field_of,
    site_of,
)
from lanczos_pascal.runtime.jit import inline

_ODD_SIDE = np.uint64(0x9E3779B97F4A7C16)
_SCRAMBLER = np.uint64(0xD6E8FEB86659FD93)
_GREATEST_MARK = np.uint16(0xFFFF)
_TIES_AT_ONCE = 3 * MARKS
"""So many are the bits of one integer."""


class Image(NamedTuple):
    """A string after a symmetry, moved from `cell` to the centre. Its key is never 0."""

    key: np.uint64
    symmetry: int
    cell: int
    is_flipped: bool


@inline
def _cell_of(group: Group, scratch: Scratch, symmetry: int, position: int) -> int:
    """That of the image of one part."""
    cell: int = group.images[at(symmetry), at(scratch.parts[at(position), FACTOR])].cell
    for axis in range(AXES):
        cell += group.stride[at(symmetry), axis] * scratch.parts[at(position), axis]
    return cell


@inline
def image_of(
    box: Box, group: Group, scratch: Scratch, symmetry: int, length: int, is_odd: bool
) -> Image:
    """That of a draft of so many parts, under one symmetry."""
    total = np.uint64(0)
    lowest = 1 << CELL_BITS
    flips = 0
    for position in range(length):
        image = group.images[at(symmetry), at(scratch.parts[at(position), FACTOR])]
        cell = _cell_of(group, scratch, symmetry, position)
        total += image.hash * box.cell_hash[at(cell)]
        lowest = min(lowest, cell + image.blank)
        flips ^= image.flips
    cell = lowest if box.folds else box.centre
    key = total * box.inverse_hash[at(cell)] + _ODD_SIDE * np.uint64(is_odd)
    return Image((key | np.uint64(1)) * _SCRAMBLER, symmetry, cell, flips != 0)


@inline
def list_ties(box: Box, group: Group, scratch: Scratch) -> int:
    """List the symmetries that give the least mark in scratch.tied, and return their number."""
    order, width = len(group.stride), len(scratch.marks)
    if not width:
        for symmetry in range(order):
            scratch.tied[symmetry] = symmetry
        return order
    least = vectors.repeated(_GREATEST_MARK, vectors.zeros(scratch.marks, MARKS))
    for lane in range(0, width, MARKS):
        marks = vectors.load(scratch.sums, lane, least)
        if box.folds:
            marks *= vectors.load(scratch.sums, width + lane, least)
        vectors.store(scratch.marks, lane, marks)
        least = vectors.minimum(least, marks)
    least = vectors.repeated(vectors.least_of(least), least)
    count = 0
    for first in range(0, order, _TIES_AT_ONCE):
        ties = 0
        for lane in range(first, min(first + _TIES_AT_ONCE, width), MARKS):
            marks = vectors.load(scratch.marks, lane, least)
            ties |= vectors.equal_places(marks, least) << lane - first
        # The last vector is filled up with copies of a symmetry.
        ties &= (1 << min(order - first, _TIES_AT_ONCE)) - 1
        while ties:
            scratch.tied[at(count)] = first + trailing_zeros(ties)
            count += 1
            ties &= ties - 1
    return count


@inline
def stored_image(box: Box, group: Group, scratch: Scratch, length: int, is_odd: bool) -> Image:
    """The image that stands for the whole orbit."""
    best = Image(np.uint64(0), 0, 0, False)
    for tie in range(list_ties(box, group, scratch)):
        image = image_of(box, group, scratch, np.int64(scratch.tied[at(tie)]), length, is_odd)
        if tie == 0 or image.key < best.key:
            best = image
    return best


@inline
def placement_of(image: Image) -> int:
    """Its symmetry and its cell, as one number."""
    return image.symmetry << CELL_BITS | image.cell


@inline
def _site_of_image(box: Box, group: Group, scratch: Scratch, symmetry: int, position: int) -> int:
    factor = group.images[at(symmetry), at(scratch.parts[at(position), FACTOR])].factor
    return site_of(box, _cell_of(group, scratch, symmetry, position) << box.inner_bits | factor)


@inline
def _reorders_oddly(box: Box, group: Group, scratch: Scratch, symmetry: int, length: int) -> bool:
    """Whether a symmetry makes an odd permutation of the draft's odd letters."""
    sites, count, is_odd = scratch.odd_sites, 0, False
    for position in range(length):
        if box.is_odd[scratch.parts[position, FACTOR]]:
            before = sites[count, 0] = _site_of_image(box, group, scratch, 0, position)
            after = sites[count, 1] = _site_of_image(box, group, scratch, symmetry, position)
            for other in range(count):
                is_odd ^= (sites[other, 0] < before) != (sites[other, 1] < after)
            count += 1
    return is_odd


@inline
def passing_sign(box: Box, group: Group, scratch: Scratch, string: np.ndarray, length: int) -> int:
    """The sign that the tables lack, for the draft as a child of the string.

    Each of the term's odd letters passes those that the string has on earlier sites.
    """
    is_negative = False
    for position in range(length if len(box.is_odd) else 0):
        was_odd = position < len(string) and box.is_odd[factor_of(box, string[position])]
        if was_odd != box.is_odd[scratch.parts[position, FACTOR]]:
            site = _site_of_image(box, group, scratch, 0, position)
            for code in string:
                is_negative ^= (site_of(box, code) < site) & box.is_odd[factor_of(box, code)]
    return -1 if is_negative else 1


@inline
def sign_of(box: Box, group: Group, scratch: Scratch, image: Image, length: int) -> int:
    """The factor between the two amplitudes, or if they are complex, its part from letters."""
    is_negative = image.is_flipped
    if len(box.is_odd):
        is_negative ^= _reorders_oddly(box, group, scratch, image.symmetry, length)
    if group.is_real:
        angle = group.angle[at(image.symmetry)] + FULL_TURN // 4
        for axis in range(box.dimension):
            steps = field_of(box, image.cell << box.inner_bits, axis) - (1 << box.axis_bits) // 2
            angle -= group.turn[axis] * steps
        is_negative ^= (angle & FULL_TURN // 2) != 0
    return -1 if is_negative else 1


@inline
def write_image(
    box: Box, group: Group, scratch: Scratch, image: Image, length: int, out: np.ndarray
) -> int:
    """Write its sorted codes. Returns their number, or 0 if its children might leave the box."""
    count = 0
    for position in range(length):
        factor = group.images[at(image.symmetry), at(scratch.parts[at(position), FACTOR])]
        if factor.blank:
            continue
        cell = _cell_of(group, scratch, image.symmetry, position)
        for axis in range(box.dimension):
            origin = field_of(box, image.cell << box.inner_bits, axis)
            if abs(field_of(box, cell << box.inner_bits, axis) - origin) > box.reach:
                return 0
        if site_of(box, factor.factor) >= box.places:
            return 0
        code = (cell - image.cell + box.centre) << box.inner_bits | factor.factor
        place = count
        while place and out[at(place - 1)] > code:
            out[at(place)] = out[at(place - 1)]
            place -= 1
        out[at(place)] = code
        count += 1
    return count
