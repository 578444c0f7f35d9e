"""What the remaining steps will cost, extrapolated from the finished ones."""

import math
from collections.abc import Sequence

import numpy as np

from lanczos_pascal.krylov.step import SOURCE_SHARE
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import format_bytes

RELIABLE_FROM = 8e6
"""Bytes per vector from which the growth has settled enough to refuse a request."""
MOST_SLABS = 16
_FIT_STEPS = 8


class Forecast:
    """Fits log(size) = a + b·n + c·log(n), which also covers power laws, to the last steps."""

    def __init__(self, sizes: Sequence[float]) -> None:
        """sizes[i] is the number of bytes in vector i + 1."""
        self._sizes, self._rate, self._power = sizes, 0.0, 0.0
        n = np.arange(1, len(sizes) + 1)[-_FIT_STEPS:]
        logs = np.log(np.maximum(sizes[-_FIT_STEPS:], 1))
        if len(n) == _FIT_STEPS:
            columns = np.column_stack([np.ones(len(n)), n, np.log(n)])
            _, self._rate, self._power = np.linalg.lstsq(columns, logs)[0]
        if len(n) > 1 and (self._power <= 0 or self._rate < 0):
            span = min(2, len(n) - 1)
            self._rate, self._power = max(0, logs[-1] - logs[-1 - span]) / span, 0.0

    def size(self, n: int) -> float:
        """The bytes in vector n."""
        last = len(self._sizes)
        if n <= last:
            return self._sizes[n - 1] if n > 0 else 0.0
        growth = self._rate * (n - last) + self._power * math.log(n / last)
        return self._sizes[-1] * math.exp(min(growth, 200))

    def seconds_left(self, count: int, last_step_seconds: float) -> float:
        """The time to reach b_count. A step costs in proportion to n times its source's size."""
        last = len(self._sizes)
        work = sum(n * self.size(n - 1) for n in range(last + 1, count + 1))
        return last_step_seconds * work / (last * max(1.0, self.size(last - 1), self.size(1)))

    def storage(self, count: int, room: float) -> float:
        """The bytes of vectors that exist at once on the way to b_count."""
        in_slabs = self.size(count - 1) > SOURCE_SHARE * room
        return self.size(count - 1) + self.size(count if in_slabs else count - 2)

    def check(self, count: int, room: float, disk: float) -> None:
        """Refuse a request that fits neither in `room` bytes of memory nor on the disk."""

        def fits(n: int) -> bool:
            if self.storage(n, room) <= 0.85 * room:
                return True
            in_few_slabs = self.size(n - 1) <= MOST_SLABS * SOURCE_SHARE * room
            return in_few_slabs and self.storage(n, room) <= disk + 0.5 * room

        if room > 0 and fits(count):
            return
        done = len(self._sizes)
        largest = next(n - 1 for n in range(done + 1, count + 1) if room <= 0 or not fits(n))
        need = self.storage(count, math.inf)
        raise UserError(
            f"{count} coefficients do not fit: the operators grow "
            f"{self.size(done + 1) / self.size(done):.2f}-fold per step, to "
            f"{'more than 1000 PB' if need > 1e18 else 'about ' + format_bytes(need)}. They have "
            f"{format_bytes(max(room, 0))} of memory and {format_bytes(disk)} of disk. "
            f"The largest n that fits is {largest}. Ask for that, or allow more memory."
        )
