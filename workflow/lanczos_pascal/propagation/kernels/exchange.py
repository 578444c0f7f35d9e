"""Sorting records into buckets, and collecting one bucket from many such arrays."""

import numpy as np

from lanczos_pascal.propagation.kernels.copies import copy_bytes, copy_record
from lanczos_pascal.propagation.kernels.layout import at
from lanczos_pascal.runtime.jit import kernel


@kernel
def deal(records: np.ndarray, buckets: np.ndarray, ends: np.ndarray, out: np.ndarray) -> None:
    """Copy the records bucket by bucket, each in the order given. `ends` must start as zeros."""
    for bucket in buckets:
        ends[at(bucket)] += 1
    start = 0
    for bucket in range(len(ends)):
        ends[bucket], start = start, start + ends[bucket]
    for i in range(len(buckets)):
        copy_record(out[at(ends[at(buckets[i])])], records[i])
        ends[at(buckets[i])] += 1


@kernel
def collect(addresses: np.ndarray, sizes: np.ndarray, target: int) -> None:
    """Copy so many bytes from each address, one after the other."""
    for part in range(len(addresses)):
        copy_bytes(target, addresses[part], sizes[part])
        target += sizes[part]
