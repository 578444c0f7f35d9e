"""Threads with a deadline and a budget of memory."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.machine import resident_memory
from lanczos_pascal.runtime.threads import Pool, Result, Task

_SECONDS_BETWEEN_READINGS = 0.005
"""Of the memory. A reading takes longer than a small task."""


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
        self._resident, self._measured_at = 0, -math.inf

    def check_time(self, seconds: float = 0) -> None:
        """Raise OutOfTime unless this much time is left, and no other thread has failed."""
        if self.has_failed or working_time() + seconds > self.deadline:
            raise OutOfTime

    def while_in_time(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """The same tasks, with a look at the clock before each."""
        for task in tasks:
            self.check_time()
            yield task

    def check_memory(self, size: float = 0) -> None:
        """Raise MemoryError unless the process may grow by this many bytes."""
        if time.monotonic() > self._measured_at + _SECONDS_BETWEEN_READINGS:
            self._resident, self._measured_at = resident_memory(), time.monotonic()
        if self._resident + size > self.memory:
            raise MemoryError

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        def if_in_time(task: Task) -> Result:
            self.check_time()
            return work(task)

        return super().map(if_in_time, tasks)
