"""Threads that share out tasks. The tasks never depend on the number of threads."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(eq=False)
class _Job:
    """One call of `map`. Its `parent` is the job whose task made that call."""

    work: Callable[[Any], Any]
    tasks: Sequence[Any]
    parent: "_Job | None"
    results: dict[int, Any] = field(default_factory=dict)
    errors: list[BaseException] = field(default_factory=list)
    begun: int = 0
    running: set[int] = field(default_factory=set)
    """The threads that are in one of its tasks."""

    @property
    def has_tasks_left(self) -> bool:
        return self.begun < len(self.tasks) and not self.errors

    @property
    def lineage(self) -> list["_Job"]:
        return [self, *(self.parent.lineage if self.parent else [])]


class Pool:
    """The calling thread works too. A task may share out tasks of its own, to idle threads."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._jobs: list[_Job] = []
        self._changed = threading.Condition()
        self._serving = threading.local()
        self._helpers = ThreadPoolExecutor(max(1, threads - 1))
        self._busy_helpers = 0

    @property
    def has_failed(self) -> bool:
        """Whether the work of this thread is in vain, since another task has raised an error."""
        job = self._own_job
        return job is not None and any(outer.errors for outer in job.lineage)

    def map(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> list[Result]:
        """work(task) for every task, in the order given.

        After an error or Ctrl-C, no further task begins. The error is raised once all running
        tasks have ended, so the caller may then free what they used.
        """
        if min(self.threads, len(tasks)) <= 1:
            return [work(task) for task in tasks]
        job = _Job(work, tasks, self._own_job)
        try:
            self._post(job)
            while job.has_tasks_left or job.running:
                try:
                    self._serve(job)
                except KeyboardInterrupt as error:
                    self._abandon(job, error)
        finally:
            self._serving.job = job.parent
            with self._changed:
                self._jobs = [other for other in self._jobs if other is not job]
        if job.errors:
            raise next((e for e in job.errors if isinstance(e, KeyboardInterrupt)), job.errors[0])
        return [job.results[number] for number in range(len(tasks))]

    def close(self) -> None:
        """Stop the threads."""
        self._helpers.shutdown(cancel_futures=True)

    @property
    def _own_job(self) -> _Job | None:
        return getattr(self._serving, "job", None)

    def _post(self, job: _Job) -> None:
        with self._changed:
            self._jobs.append(job)
            self._changed.notify_all()
            for _ in range(min(self.threads - 1 - self._busy_helpers, len(job.tasks) - 1)):
                self._helpers.submit(self._serve, None)
                self._busy_helpers += 1

    def _serve(self, awaited: _Job | None) -> None:
        """Do the tasks within a job until it has ended. A helper does any, while there are some."""
        while taken := self._take(awaited):
            job, number = taken
            self._serving.job = job
            try:
                job.results[number] = job.work(job.tasks[number])
            except BaseException as error:
                job.errors.append(error)
            self._leave(job)
        self._serving.job = None

    def _take(self, awaited: _Job | None) -> tuple[_Job, int] | None:
        """The next task. Those of outer jobs come first, since they waste the least."""
        with self._changed:
            while True:
                for job in self._jobs:
                    if job.has_tasks_left and (awaited is None or awaited in job.lineage):
                        job.running.add(threading.get_ident())
                        job.begun += 1
                        return job, job.begun - 1
                if awaited is None:
                    self._busy_helpers -= 1
                if awaited is None or not awaited.running:
                    return None
                self._changed.wait()

    def _leave(self, job: _Job) -> None:
        with self._changed:
            job.running.discard(threading.get_ident())
            if not job.running:
                self._changed.notify_all()

    def _abandon(self, awaited: _Job, error: KeyboardInterrupt) -> None:
        """Ctrl-C has come between two tasks, perhaps just after this thread had taken one."""
        for job in [job for job in self._jobs if awaited in job.lineage]:
            job.errors.append(error)
            self._leave(job)
