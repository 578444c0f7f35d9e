"""The key that all images of a string share, and a hash table of such keys."""

import numpy as np

from lanczos_pascal.runtime.jit import inline, kernel
from lanczos_pascal.thermal.kernels.layout import (
    ACTING,
    AXIS_MASK,
    CELL_MASK,
    LETTER_MASK,
    MIDDLE,
    ORIGIN,
    SITE_MASK,
    SITE_SHIFT,
    X_SHIFT,
    Y_SHIFT,
    Z_SHIFT,
    Algebra,
    Group,
    Work,
)

ABSENT = -1
_MULTIPLIERS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xC2B2AE3D27D4EB4F)
_HALF = np.uint64(32)
_MARK_PROBE = 0x2545F491
_VARIANCE_PROBE = 0x6C078965


@inline
def _mixed(number: np.uint64) -> np.uint64:
    number = (number ^ number >> _HALF) * _MULTIPLIERS[0]
    number = (number ^ number >> _HALF) * _MULTIPLIERS[1]
    return number ^ number >> _HALF


@inline
def site_of(factor: int) -> int:
    """Its number within the cell."""
    return factor >> SITE_SHIFT & SITE_MASK


@inline
def _cell_of(factor: int) -> tuple[int, int, int]:
    x, y, z = factor >> X_SHIFT, factor >> Y_SHIFT, factor >> Z_SHIFT
    return (x & AXIS_MASK) - MIDDLE, (y & AXIS_MASK) - MIDDLE, (z & AXIS_MASK) - MIDDLE


@inline
def _is_allowed(algebra: Algebra, group: Group, factors: np.ndarray, length: int) -> bool:
    charge = odd = 0
    for k in range(length):
        site, letter = site_of(factors[k]), factors[k] & LETTER_MASK
        charge ^= group.charges[site, letter]
        odd += algebra.is_odd[site, letter]
    return bool(charge == group.pair_charge * (odd >> 1 & 1))


@inline
def _least_shape(group: Group, length: int, work: Work) -> np.uint32:
    """Rank the maps by central moments of the image's sites, which no translation changes."""
    maps = len(group.rotations) - 1
    ones, squares, cubes = work.sums[0], work.sums[1], work.sums[2]
    along_x, along_y, along_z = group.probe_steps[0], group.probe_steps[1], group.probe_steps[2]
    for m in range(maps):
        ones[m] = squares[m] = cubes[m] = 0
    for k in range(length):
        factor = work.factors[k]
        x, y, z = _cell_of(factor)
        own, layer = group.probe_sites[site_of(factor)], 0 if factor & ACTING else _MARK_PROBE
        for m in range(maps):
            place = np.uint32(along_x[m] * x + along_y[m] * y + along_z[m] * z + own[m] + layer)
            ones[m] += place
            squares[m] += place * place
            cubes[m] += place * place * place
    least = np.uint32(0xFFFFFFFF)
    for m in range(maps):
        one, two, three = np.int64(ones[m]), np.int64(squares[m]), np.int64(cubes[m])
        skew = length * length * three - 3 * length * one * two + 2 * one * one * one
        ones[m] = skew + _VARIANCE_PROBE * (length * two - one * one)
        least = min(least, ones[m])
    return least


@inline
def _place_images(algebra: Algebra, group: Group, m: int, length: int, work: Work) -> int:
    """Give each site of the image a random weight. Returns the sign of reordering the fermions."""
    lowest = ACTING << 1
    for k in range(length):
        factor = work.factors[k]
        x, y, z = _cell_of(factor)
        cell = group.steps[0, m] * x + group.steps[1, m] * y + group.steps[2, m] * z
        work.images[k] = ORIGIN + cell + group.sites[site_of(factor), m] + (factor & ACTING)
        lowest = min(lowest, work.images[k])
    sign = 1
    for k in range(length):
        work.weights[k] = _mixed(np.uint64(work.images[k] - (lowest & CELL_MASK) + ORIGIN))
        if algebra.has_fermions and is_odd(algebra, work.factors[k]):
            for j in range(k):
                if work.images[j] > work.images[k] and is_odd(algebra, work.factors[j]):
                    sign = -sign
    return sign


@inline
def is_odd(algebra: Algebra, factor: int) -> bool:
    """Whether its letter changes the number of fermions by one."""
    return bool(algebra.is_odd[site_of(factor), factor & LETTER_MASK])


@inline
def class_of(algebra: Algebra, group: Group, length: int, work: Work) -> tuple[np.uint64, int]:
    """The least key of any image of `work.factors`, and the sign of that image.

    The sign is 0 if a symmetry turns the string into its negative.
    """
    best, best_sign = np.uint64(0xFFFFFFFFFFFFFFFF), 0
    if not _is_allowed(algebra, group, work.factors, length):
        return best, 0
    least = _least_shape(group, length, work)
    for m in range(len(group.rotations) - 1):
        if work.sums[0, m] != least:
            continue
        order = _place_images(algebra, group, m, length, work)
        for rotation in range(group.rotations[m], group.rotations[m + 1]):
            key, sign = np.uint64(1), order
            for k in range(length):
                site, letter = site_of(work.factors[k]), work.factors[k] & LETTER_MASK
                key += work.weights[k] * group.letter_keys[rotation, site, letter]
                sign *= group.letter_signs[rotation, site, letter]
            if key < best:
                best, best_sign = key, sign
            elif key == best and sign != best_sign:
                return best, 0
    return _mixed(best), best_sign


@inline
def _slot(table: np.ndarray, key: np.uint64) -> int:
    """A row of the table holds a key, and one more than its number."""
    slot = np.int64(key >> np.uint64(1)) & (len(table) - 1)
    while table[slot, 1] and table[slot, 0] != key:
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)


@kernel
def find_keys(table: np.ndarray, keys: np.ndarray, numbers: np.ndarray) -> None:
    """The number of each key, or ABSENT."""
    for k in range(len(keys)):
        numbers[k] = np.int64(table[_slot(table, keys[k]), 1]) - 1


@kernel
def add_keys(
    table: np.ndarray, count: int, keys: np.ndarray, numbers: np.ndarray, is_new: np.ndarray
) -> None:
    """The number of each key. New ones are numbered from `count` on."""
    for k in range(len(keys)):
        slot = _slot(table, keys[k])
        is_new[k] = not table[slot, 1]
        if is_new[k]:
            count += 1
            table[slot, 0], table[slot, 1] = keys[k], count
        numbers[k] = np.int64(table[slot, 1]) - 1
