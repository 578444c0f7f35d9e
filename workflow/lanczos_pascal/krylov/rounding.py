"""How far rounding errors have grown in a three-term recurrence."""

import numpy as np

CLOSED_BELOW = 1e-10
"""A coefficient this small, in units of the largest coupling, ends the Krylov space."""
_TRUSTED_OVERLAP = 1e-7


class RoundingMonitor:
    """Estimates the overlaps of each new Krylov vector with the old ones, from the b_n alone.

    This is the recurrence of Simon, Math. Comp. 42, 115 (1984). The error of b_n is about the
    square of the overlap. In a chaotic model the overlap stays near `epsilon`. It grows
    exponentially once the recurrence resolves a discrete frequency.
    """

    def __init__(self, epsilon: float) -> None:
        self._epsilon, self._b = epsilon, [0.0]
        self._older, self._newer = np.zeros(0), np.ones(1)

    def accepts(self, b_next: float) -> bool:
        """Record the next coefficient, in units of the largest coupling. Can it be trusted?"""
        if b_next < CLOSED_BELOW:
            return False
        b, old = np.array(self._b), self._newer
        overlaps = np.zeros(len(b))
        overlaps[:-1] = b[1:] * old[1:] - b[-1] * self._older
        overlaps[1:-1] += b[1:-1] * old[:-2]
        overlaps += np.copysign(self._epsilon * max(1.0, b.max()), overlaps)
        overlaps /= b_next
        self._older, self._newer = old, np.append(overlaps, 1.0)
        self._b.append(b_next)
        return bool(abs(overlaps).max() < _TRUSTED_OVERLAP)
