"""Large arrays that return to the system as soon as they are dropped."""

import errno
import mmap
from contextlib import suppress

import numpy as np

_MAPPED_FROM = 1 << 18
"""Smaller arrays are left to NumPy."""


def allocate(size: int, sparse: bool = False) -> np.ndarray:
    """Zero bytes. A `sparse` array may stay mostly untouched, so it gets no huge pages."""
    if size < _MAPPED_FROM:
        return np.zeros(size, np.uint8)
    try:
        memory = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
    except OSError as error:
        raise MemoryError if error.errno == errno.ENOMEM else error from None
    if not sparse and hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):
            memory.madvise(mmap.MADV_HUGEPAGE)
    return np.frombuffer(memory, np.uint8)
