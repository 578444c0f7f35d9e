"""How far rounding errors have grown in a three-term recurrence."""

import math

import numpy as np

EPSILON = 2.0**-52
LARGEST_ERROR = 1e-9
"""The estimated relative error at which a list ends. The promise is 1e-8."""
LOST_BELOW = 1e-13
"""A coefficient this small, in units of the largest coupling, is all rounding."""
_TRUSTED_OVERLAP = 1e-7


class RoundingMonitor:
    """Estimates the overlaps of each new Krylov vector with the old ones, from the b_n alone.

    This is the recurrence of Simon, Math. Comp. 42, 115 (1984). The error of b_n is about the
    square of the overlap. In a chaotic model the overlap stays near `EPSILON`. It grows
    exponentially once the recurrence resolves a discrete frequency.
    """

    def __init__(self) -> None:
        self._b = [0.0]
        self._older, self._newer = np.zeros(0), np.ones(1)

    def error(self, b_next: float) -> float:
        """Take the next coefficient, in units of the largest coupling. Returns its error."""
        if b_next < LOST_BELOW:
            return math.inf
        b, old = np.array(self._b), self._newer
        overlaps = np.zeros(len(b))
        overlaps[:-1] = b[1:] * old[1:] - b[-1] * self._older
        overlaps[1:-1] += b[1:-1] * old[:-2]
        overlaps += np.copysign(EPSILON * max(1.0, b.max()), overlaps)
        overlaps /= b_next
        self._older = old
        self._newer = np.append(overlaps, 1.0)
        self._b.append(b_next)
        largest = float(abs(overlaps).max())
        return largest**2 if largest < _TRUSTED_OVERLAP else math.inf
