"""Two real sparse matrices with the same pattern, applied to two interleaved vectors at once.

The entries of a band of rows are sorted by their column. So x is read from start to end, and
only the band's own part of the result, which stays in the cache, is visited at random.
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.runtime.jit import kernel
from lanczos_pascal.typicality.kernels.intrinsics import add_pairs

_ROW_BITS = 17
BAND_ROWS = 1 << _ROW_BITS
_COLUMN_BITS = 12
"""A group of 2^12 columns fits the nearest cache."""


class Band(NamedTuple):
    """The entries of each group of columns begin at `starts`.

    A key has the row within the band in its low bits, and the column within the group above them.
    Each entry has two values.
    """

    starts: np.ndarray
    keys: np.ndarray
    values: np.ndarray


def sorted_band(columns: np.ndarray, values: np.ndarray, width: int) -> Band:
    """The band whose row r has the pair values[s, r] in columns[s, r]. Zeros are left out."""
    is_entry = (values[..., 0] != 0) | (values[..., 1] != 0)
    counts = np.bincount(columns[is_entry] >> _COLUMN_BITS, minlength=(width >> _COLUMN_BITS) + 1)
    starts = np.concatenate([[0], np.cumsum(counts)])
    band = Band(starts, np.empty(starts[-1], np.uint32), np.empty((starts[-1], 2), np.float32))
    _share_out(columns, values, is_entry, starts.copy(), band.keys, band.values)
    return band


@kernel
def _share_out(
    columns: np.ndarray,
    values: np.ndarray,
    is_entry: np.ndarray,
    next_free: np.ndarray,
    keys: np.ndarray,
    sorted_values: np.ndarray,
) -> None:
    for slot in range(columns.shape[0]):
        for row in range(columns.shape[1]):
            if is_entry[slot, row]:
                group = columns[slot, row] >> _COLUMN_BITS
                within = columns[slot, row] - (group << _COLUMN_BITS)
                entry = next_free[group]
                next_free[group] += 1
                keys[entry] = within << _ROW_BITS | row
                sorted_values[entry, 0] = values[slot, row, 0]
                sorted_values[entry, 1] = values[slot, row, 1]


@kernel
def apply_band(
    starts: np.ndarray,
    keys: np.ndarray,
    values: np.ndarray,
    x: np.ndarray,
    product: np.ndarray,
    crossed: bool,
) -> None:
    """product ← the band's rows of both products. If `crossed`, the two change places."""
    for i in range(len(product)):
        product[i] = 0
    for group in range(len(starts) - 1):
        own_x = x[2 * group << _COLUMN_BITS :]
        own_keys = keys[starts[group] : starts[group + 1]]
        own_values = values[starts[group] : starts[group + 1]]
        for entry in range(len(own_keys)):
            key = own_keys[entry]
            add_pairs(product, key & BAND_ROWS - 1, own_values, entry, own_x, key >> _ROW_BITS)
    if crossed:
        for row in range(len(product) // 2):
            product[2 * row], product[2 * row + 1] = product[2 * row + 1], product[2 * row]
