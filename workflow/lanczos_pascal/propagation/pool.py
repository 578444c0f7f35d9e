"""The threads of a propagation, with its deadline and its budget of memory."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.machine import resident_memory
from lanczos_pascal.runtime.threads import Pool, Result, Task


class OutOfTime(Exception):
    """The work cannot be done by the pool's deadline."""


class BoundedPool(Pool):
    """All its threads stop between two tasks once `deadline` has passed."""

    def __init__(self, threads: int, memory: float = math.inf) -> None:
        super().__init__(threads)
        self.memory = memory
        self.deadline = math.inf
        """On the clock of `working_time`."""
        self.trial_deadline = math.inf
        """The same for the trials that choose the times."""
        self.has_cut_a_trial = False

    def check_time(self, seconds: float = 0) -> None:
        """Raise OutOfTime unless this much time is left, and no other thread has failed."""
        if self.has_failed or working_time() + seconds > self.deadline:
            raise OutOfTime

    def check_memory(self, size: float = 0) -> None:
        """Raise MemoryError unless the process may grow by this many bytes."""
        if resident_memory() + size > self.memory:
            raise MemoryError

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        def if_in_time(task: Task) -> Result:
            self.check_time()
            return work(task)

        return super().map(if_in_time, tasks)


def pieces(first: int, last: int, most: int) -> list[tuple[int, int]]:
    """Equal ranges of at most this length: one, or else an even number.

    >>> pieces(0, 5, 8), pieces(0, 20, 8)
    ([(0, 5)], [(0, 5), (5, 10), (10, 15), (15, 20)])
    """
    count = 1 if last - first <= most else 2 * math.ceil((last - first) / most / 2)
    return list(pairwise(first + (last - first) * i // count for i in range(count + 1)))
