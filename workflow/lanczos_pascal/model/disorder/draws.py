"""Random numbers that depend on a seed and a place alone, and not on the order of asking.

So a realisation is the same in every branch, at every size, and on every machine. The mixing
function is that of the generator SplitMix64.
"""

import hashlib

import numpy as np

_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_ROUNDS = ((30, np.uint64(0xBF58476D1CE4E5B9)), (27, np.uint64(0x94D049BB133111EB)))
_LAST_SHIFT = 31
_WORD_BITS = 64
_FRACTION_BITS = 52


def uniforms(stream: tuple[object, ...], places: np.ndarray) -> np.ndarray:
    """One number between 0 and 1 for each row of whole numbers. Other streams are independent.

    >>> uniforms((0, 0, "where", 0), np.array([[0, 0], [0, 1]])).round(4).tolist()
    [0.5342, 0.2482]
    """
    start = hashlib.blake2b(repr(stream).encode(), digest_size=_WORD_BITS // 8).digest()
    state = np.full(len(places), int.from_bytes(start, "little"), np.uint64)
    for column in places.astype(np.uint64).T:
        state = _mixed(state + _INCREMENT * (column + np.uint64(1)))
    return ((state >> np.uint64(_WORD_BITS - _FRACTION_BITS)) + 0.5) / 2**_FRACTION_BITS


def _mixed(state: np.ndarray) -> np.ndarray:
    for shift, factor in _ROUNDS:
        state = (state ^ (state >> np.uint64(shift))) * factor
    return state ^ (state >> np.uint64(_LAST_SHIFT))
