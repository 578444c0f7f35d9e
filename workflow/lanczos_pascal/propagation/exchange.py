"""Tasks hand records to other tasks, in an order that does not depend on the threads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels import exchange


class Dealt(NamedTuple):
    """Records, bucket by bucket, and where each bucket ends."""

    records: np.ndarray
    ends: np.ndarray


def dealt(records: np.ndarray, buckets: np.ndarray, bucket_count: int) -> Dealt:
    """A copy that is sorted by the bucket of each record. Equal ones keep their order."""
    out = Dealt(np.empty_like(records), np.zeros(bucket_count, np.int64))
    exchange.deal(records, buckets, out.ends, out.records)
    return out


class Exchange:
    """What all tasks have dealt into the same buckets."""

    def __init__(self, parts: Sequence[Dealt]) -> None:
        self.parts = parts
        self._kind = parts[0].records.dtype
        if len(parts) > 1:
            ends = self._kind.itemsize * np.array([part.ends for part in parts]).T
            self._sizes = np.ascontiguousarray(np.diff(ends, axis=0, prepend=0))
            origins = np.array([part.records.ctypes.data for part in parts])
            self._addresses = np.ascontiguousarray(origins + ends - self._sizes)

    def bucket(self, number: int) -> np.ndarray:
        """Its records, in the order of the tasks."""
        if len(self.parts) == 1:
            records, ends = self.parts[0]
            return records[ends[number - 1] if number else 0 : ends[number]]
        out = np.empty(self._sizes[number].sum() // self._kind.itemsize, self._kind)
        exchange.collect(self._addresses[number], self._sizes[number], out.ctypes.data)
        return out
