"""Threads that share out tasks. The tasks never depend on the number of threads."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Pool:
    """The calling thread works too."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self.has_failed = False
        """Whether one of the tasks that are being shared out has raised an error."""
        self._is_shared_out = False
        self._helpers = ThreadPoolExecutor(max(1, threads - 1))

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """work(task) for every task, in the order given. Within a task, it uses that one thread.

        After an error or Ctrl-C, no further task begins. The error is raised once all running
        tasks have ended, so the caller may then free what they used.
        """
        helper_count = min(self.threads, len(tasks)) - 1
        if self._is_shared_out or helper_count < 1:
            return [work(task) for task in tasks]
        results: dict[int, Result] = {}
        numbers = iter(range(len(tasks)))
        lock = threading.Lock()

        def take() -> int | None:
            with lock:
                return None if self.has_failed else next(numbers, None)

        def serve() -> None:
            while (number := take()) is not None:
                results[number] = work(tasks[number])

        self._serve_together(serve, helper_count)
        return [results[number] for number in range(len(tasks))]

    def close(self) -> None:
        """Stop the threads."""
        self._helpers.shutdown(cancel_futures=True)

    def _serve_together(self, serve: Callable[[], None], helper_count: int) -> None:
        errors: list[BaseException] = []

        def guarded(function: Callable[[], object]) -> None:
            try:
                function()
            except BaseException as error:
                errors.append(error)
                self.has_failed = True

        self._is_shared_out = True
        try:
            helpers = [self._helpers.submit(guarded, serve) for _ in range(helper_count)]
            guarded(serve)
            while not all(helper.done() for helper in helpers):
                guarded(lambda: wait(helpers))
        finally:
            self._is_shared_out = False
            self.has_failed = False
        if errors:
            raise next((e for e in errors if isinstance(e, KeyboardInterrupt)), errors[0])
