"""Threads that share out pieces of work. The pieces do not depend on the number of threads."""

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import TypeVar

from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.machine import resident_memory

Task = TypeVar("Task")
Result = TypeVar("Result")


class OutOfTime(Exception):
    """The work cannot be done by the team's deadline."""


class Team:
    """The calling thread works too. All stop between two tasks once `deadline` has passed."""

    def __init__(self, threads: int, memory: float = math.inf) -> None:
        self.threads, self.memory = threads, memory
        self.deadline = math.inf
        """On the clock of `working_time`."""
        self._is_shared_out = self._has_failed = False
        self._pool = ThreadPoolExecutor(max(1, threads - 1))

    def check_time(self, seconds: float = 0) -> None:
        """Raise OutOfTime unless this much time is left."""
        if self._has_failed or working_time() + seconds > self.deadline:
            raise OutOfTime

    def check_memory(self, size: float = 0) -> None:
        """Raise MemoryError unless the process may grow by this many bytes."""
        if resident_memory() + size > self.memory:
            raise MemoryError

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """work(task) for every task, in the order given. Within a task, it uses that one thread."""
        results: dict[int, Result] = {}
        waiting, lock = list(range(len(tasks)))[::-1], threading.Lock()
        helper_count = 0 if self._is_shared_out else min(self.threads, len(tasks)) - 1

        def take() -> int | None:
            with lock:
                return waiting.pop() if waiting else None

        def serve() -> None:
            while (number := take()) is not None:
                self.check_time()
                results[number] = work(tasks[number])

        if helper_count > 0:
            self._serve_together(serve, helper_count)
        else:
            serve()
        return [results[number] for number in range(len(tasks))]

    def _serve_together(self, serve: Callable[[], None], helper_count: int) -> None:
        """After an error or Ctrl-C in one thread, the others stop. The first error is raised."""
        errors: list[BaseException] = []

        def guarded(function: Callable[[], object]) -> None:
            try:
                function()
            except BaseException as error:
                errors.append(error)
                self._has_failed = True

        self._is_shared_out = True
        try:
            helpers = [self._pool.submit(guarded, serve) for _ in range(helper_count)]
            guarded(serve)
            while not all(helper.done() for helper in helpers):
                guarded(lambda: wait(helpers))
        finally:
            self._is_shared_out = self._has_failed = False
        if errors:
            raise next((e for e in errors if isinstance(e, KeyboardInterrupt)), errors[0])

    def close(self) -> None:
        """Wait for the tasks that are running."""
        self._pool.shutdown(cancel_futures=True)


def pieces(first: int, last: int, most: int) -> list[tuple[int, int]]:
    """Equal ranges of at most this length: one, or else an even number.

    >>> pieces(0, 5, 8), pieces(0, 20, 8)
    ([(0, 5)], [(0, 5), (5, 10), (10, 15), (15, 20)])
    """
    count = 1 if last - first <= most else 2 * math.ceil((last - first) / most / 2)
    return list(pairwise(first + (last - first) * i // count for i in range(count + 1)))
