"""The random numbers behind the keys and the marks. They are the same in every run."""

from functools import cache, lru_cache

import numpy as np

_MARK_PERIOD = 1 << 14
"""Of the powers of the base of the marks, modulo 2^16."""
_MARK_BASE = 0x9E3B
AXIS_EXPONENTS = np.array([1, 6151, 11_003])
"""A step along each axis multiplies a mark by the base to this power."""


def _random(seed: int, count: int) -> np.ndarray:
    # Unlike a generator's methods, the raw stream is the same in every version of NumPy.
    return np.asarray(np.random.PCG64(seed).random_raw(count))


def factor_hashes(inner_bits: int, letter_bits: int) -> np.ndarray:
    """One for each place and letter, and 0 for the identity. More places do not change them."""
    hashes = _random(0, 1 << inner_bits)
    hashes[:: 1 << letter_bits] = 0
    return hashes


@lru_cache(maxsize=1)
def cell_hashes(dimension: int, axis_bits: int) -> tuple[np.ndarray, np.ndarray]:
    """One for each cell, which a translation multiplies by a fixed number, and their inverses."""
    hashes = inverses = np.ones(1, np.uint64)
    for number in _random(1, dimension):
        base = int(number) & ~7 | 3  # such a number has the longest period modulo 2^64
        hashes = np.outer(_powers(base, 1 << axis_bits), hashes).ravel()
        inverses = np.outer(_powers(pow(base, -1, 1 << 64), 1 << axis_bits), inverses).ravel()
    return hashes, inverses


def mark_powers(exponents: np.ndarray) -> np.ndarray:
    """The base of the marks to these powers, which may be negative."""
    return np.asarray(_all_mark_powers()[exponents & (_MARK_PERIOD - 1)])


@cache
def _all_mark_powers() -> np.ndarray:
    return np.roll(_powers(_MARK_BASE, _MARK_PERIOD).astype(np.uint16), 1)


def _powers(base: int, count: int) -> np.ndarray:
    """base, base², … modulo 2^64."""
    return np.cumprod(np.full(count, base, np.uint64))
