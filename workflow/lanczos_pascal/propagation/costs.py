"""The time and the memory of a run, extrapolated from a trial."""

import time
from dataclasses import dataclass

from lanczos_pascal.propagation.rounds import PEAK_BYTES, Problems, Propagation, is_exhausted

TRIAL_STRINGS = 10_000
_TIME_EXPONENT = 1.12
_MEMORY_EXPONENT = 1.06
"""Both exceed 1 because strings get longer, and have more links, as the space grows."""


@dataclass(frozen=True)
class Trial:
    """The size that a trial reached, the core-seconds of all its rounds, and its last space."""

    strings: int
    seconds: float
    bytes: int
    is_exhausted: bool

    def seconds_at(self, strings: float) -> float:
        """The core-seconds of all rounds up to a size."""
        return float(self.seconds * self._growth(strings) ** _TIME_EXPONENT)

    def bytes_at(self, strings: float) -> float:
        """The peak memory on the way to a size, without the program's own."""
        return float(PEAK_BYTES * self.bytes * self._growth(strings) ** _MEMORY_EXPONENT)

    def _growth(self, strings: float) -> float:
        return 1.0 if self.is_exhausted else strings / self.strings


def try_out(problem: Problems, t_max: float, strings: int = TRIAL_STRINGS) -> Trial:
    """Run up to a small size on one thread, which takes about a tenth of a second."""
    Propagation(problem, t_max).up_to(strings / 10)  # loading the kernels must not count
    started = time.thread_time()  # the wall clock would also count the others on a busy machine
    rounds = Propagation(problem, t_max).up_to(strings)
    last, seconds = rounds[-1], time.thread_time() - started
    return Trial(max(last.strings, last.size), seconds, last.bytes, is_exhausted(rounds))
