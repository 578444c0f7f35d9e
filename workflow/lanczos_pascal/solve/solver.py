"""Improving an answer size by size, until it is good enough or a limit is reached."""

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import TracebackType
from typing import Generic, Self, TypeVar

from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.propagation.problem import Problem
from lanczos_pascal.propagation.rounds import (
    BYTES_PER_STRING,
    FIRST_SIZE,
    Problems,
    Propagation,
    Round,
    size_after,
)
from lanczos_pascal.propagation.saved import Saved, load_runs, name_of, names_for, resume, save_runs
from lanczos_pascal.runtime.checkpoints import Checkpoint, open_checkpoint
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.journal import Journal
from lanczos_pascal.runtime.machine import Resources, resident_memory
from lanczos_pascal.runtime.pool import BoundedPool, OutOfTime
from lanczos_pascal.runtime.units import format_bytes, format_duration
from lanczos_pascal.runtime.watch import note_answer
from lanczos_pascal.tables.metadata import Details, Stop

log = logging.getLogger(__name__)
Answer = TypeVar("Answer")
METHODS = ("auto", "propagation", "lanczos")
_REMEDIES = {
    "complete": "More strings would not narrow it.",
    "strings": "Allow more strings.",
    "seconds": "Allow more seconds, or ask for a shorter time.",
    "memory": "Allow more memory.",
    "interrupt": "This is the best answer so far.",
}
_SECONDS_BETWEEN_LINES = 0.5
_BAND_EXPONENTS = (0.5, 0.25)
"""Most bands shrink like strings^-p, with p between these. It gives the range of the time left."""
_TRIAL_SHARE = 0.5
"""Of the seconds, which the trials that choose the times may use."""
_FIRST_SHARE = 1.5
_LEAST_FIRST_SECONDS = 5
"""The first answer may take that share of the seconds, or this long. Then it is refused."""
_JOURNAL_LAYOUT = 1
"""Raise this when the meaning of its entries changes."""
_HELD_SHARE = 0.25
"""Runs that wait for their turn keep their links while all fit into this share of the memory."""


@dataclass(frozen=True)
class Limits:
    """The work ends at the first of these."""

    tolerance: float = 0.01
    seconds: float = math.inf
    strings: float = math.inf
    method: str = "auto"
    stops_at_tolerance: bool = True
    """If not, the tolerance only says up to which time a curve holds."""

    @property
    def goal(self) -> float | None:
        """The band at which the work stops, if any."""
        return self.tolerance if self.stops_at_tolerance else None


@dataclass(frozen=True)
class Stage(Generic[Answer]):
    """An answer at one size. `width` is what the tolerance refers to."""

    answer: Answer
    width: float
    is_settled: bool
    """Whether the band rests on enough rounds to stop on it."""
    is_complete: bool
    """Whether a larger size would change nothing."""


@dataclass(frozen=True)
class Outcome(Generic[Answer]):
    """The last answer, and what its table says about how it was reached."""

    answer: Answer
    metadata: Details
    is_settled: bool


class Solver:
    """The threads, the clock and the checkpoint of one question, as a context manager.

    With a `name`, which is plain data, the rounds are saved under `folder` and resumed.
    """

    def __init__(
        self, limits: Limits, resources: Resources, folder: Path, name: object = None
    ) -> None:
        self.limits, self.resources, self.folder = limits, resources, folder
        self.pool = BoundedPool(resources.threads, resources.memory)
        self.problems: dict[object, Problem] = {}
        """The tables of the propagation, by their question."""
        self._name, self._exits = name, ExitStack()
        self._started = self._saved_at = self._reported_at = working_time()
        self.pool.trial_deadline = self._started + _TRIAL_SHARE * limits.seconds
        self.pool.deadline = self._started + max(
            _FIRST_SHARE * limits.seconds, _LEAST_FIRST_SECONDS
        )
        self._checkpoint: Checkpoint | None = None
        self._saved: dict[str, Saved] = {}
        self._dropped: dict[str, Saved] = {}
        self._runs: list[Propagation] = []
        self._held: dict[Propagation, int] = {}
        self._was_interrupted = False

    def __enter__(self) -> Self:
        if self._name is not None:
            opened = open_checkpoint(self.folder, ["propagation", self._name])
            self._checkpoint = self._exits.enter_context(opened)
            self._saved = load_runs(self._checkpoint)
        self._exits.callback(self.pool.close)
        return self

    @cached_property
    def journal(self) -> Journal:
        """For all else that a run must not find out again. It has a checkpoint of its own."""
        if self._name is None:
            return Journal()
        opened = open_checkpoint(self.folder, ["journal", _JOURNAL_LAYOUT, self._name])
        if journal := Journal(self._exits.enter_context(opened)):
            log.info("resuming with what was found so far")
        return journal

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._was_interrupted and error is None:  # the checkpoint stays, as after an error
            kind, error = KeyboardInterrupt, KeyboardInterrupt()
        self._exits.__exit__(kind, error, trace)
        if isinstance(error, MemoryError):
            raise self._too_little_memory() from None
        if isinstance(error, OutOfTime):
            raise UserError(
                f"even the roughest answer takes more than the {self.limits.seconds:g} seconds "
                "that are allowed. Allow more, or ask for fewer waves, temperatures or samples, or "
                "for a shorter time."
            ) from None

    def run(self, problem: Problems, t_max: float) -> Propagation:
        """A run that is part of the answer. It starts from its saved rounds, if there are any."""
        run = Propagation(problem, t_max)
        if self.limits.method == "auto":
            run.solve_ising_limit()
        if not run.rounds and resume(run, self._saved) and not self._runs:
            log.info("resuming at %d strings", run.rounds[-1].strings)
        self._runs.append(run)
        return run

    def drop(self, runs: Sequence[Propagation]) -> None:
        """Free some runs that are no part of the answer any more."""
        for run in runs:
            self._runs.remove(run)
            if self._checkpoint and run.seed:  # a run that resumes comes past it again
                self._dropped[name_of(run)] = Saved(run.rounds, run.seed, is_older=False)
            self._held.pop(run, None)
            self.problems = {
                key: own for key, own in self.problems.items() if own is not run.problem
            }

    @property
    def has_checkpoint(self) -> bool:
        """Whether some saved runs wait to be resumed."""
        return bool(self._saved)

    def has_saved(self, physics: object, t_max: float) -> bool:
        """Whether the checkpoint holds the rounds of such a run."""
        return self.has_checkpoint and not self._saved.keys().isdisjoint(names_for(physics, t_max))

    def rounds(self, run: Propagation, size: int) -> list[Round]:
        """The rounds of a run up to this size."""
        rounds = run.up_to(size, self.save_if_due)
        self._rest_if_crowded(run)
        return rounds

    def advance(self, runs: Sequence[Propagation], size: int) -> None:
        """Bring some runs to a size: side by side, which wastes the least, if the memory allows."""

        def advance_one(run: Propagation) -> None:
            run.up_to(size)
            self._rest_if_crowded(run)

        at_once = min(len(runs), self.pool.threads)
        if at_once > 1 and at_once * size * BYTES_PER_STRING <= _HELD_SHARE * self.resources.memory:
            self.pool.map(advance_one, runs)
            self.save_if_due()
        else:
            for run in runs:
                self.rounds(run, size)

    def _rest_if_crowded(self, run: Propagation) -> None:
        self._held[run] = run.held_bytes
        if (
            len(self._runs) > 1
            and sum([*self._held.values()]) > _HELD_SHARE * self.resources.memory
        ):
            run.rest()
            self._held[run] = 0

    def converge(self, stage_at: Callable[[int], Stage[Answer]]) -> Outcome[Answer]:
        """The answer at the last size that the limits allow. It depends on that size alone."""
        size, stage = FIRST_SIZE, stage_at(FIRST_SIZE)
        self.pool.deadline = self._started + self.limits.seconds
        note_answer()
        stop: Stop | None
        try:
            while not (stop := self._reason_to_stop(stage, size)):
                self._report(stage, size)
                self.save_if_due()
                stage, size = stage_at(size_after(size)), size_after(size)
        except OutOfTime:
            stop = "seconds"
        except MemoryError:
            stop = "memory"
        except KeyboardInterrupt:
            stop, self._was_interrupted = "interrupt", True
            self._save()
        self.pool.deadline = math.inf
        self._warn_if_wide(stage, size, stop)
        if self.pool.has_cut_a_trial:
            log.warning(
                "the seconds were too few to choose the times with care. A run with more seconds, "
                "or with --strings alone, may choose others."
            )
        metadata: Details = {"strings": size, "stopped_by": stop, "band": stage.width}
        return Outcome(stage.answer, metadata, stage.is_settled)

    def _reason_to_stop(self, stage: Stage[Answer], size: int) -> Stop | None:
        tolerance = self.limits.goal
        if tolerance and stage.width <= tolerance and (stage.is_settled or stage.is_complete):
            return "tolerance"
        if stage.is_complete:
            return "complete"
        return "strings" if size_after(size) > self.limits.strings else None

    def _report(self, stage: Stage[Answer], size: int) -> None:
        if working_time() - self._reported_at >= _SECONDS_BETWEEN_LINES:
            self._reported_at = working_time()
            memory = format_bytes(resident_memory())
            left = self._time_left(stage.width, size)
            log.info(
                "strings %-9d band %-8.2g memory %-9s time left %s", size, stage.width, memory, left
            )

    def _time_left(self, width: float, size: int) -> str:
        """The time is nearly proportional to the size."""
        used = working_time() - self._started
        limits = self.limits
        excess = min(width / limits.goal, 1e9) if limits.goal else math.inf
        growths = [min(excess ** (1 / p), limits.strings / size) for p in _BAND_EXPONENTS]
        ends = [
            min(used * max(growth, size_after(size) / size), limits.seconds) for growth in growths
        ]
        return " to ".join(dict.fromkeys(format_duration(max(1, end - used)) for end in ends))

    def _warn_if_wide(self, stage: Stage[Answer], size: int, stop: Stop) -> None:
        tolerance = self.limits.goal
        is_wide = stage.width > (tolerance or WIDEST_BAND) or (tolerance and not stage.is_settled)
        if stop != "tolerance" and (is_wide or stop in ("seconds", "memory", "interrupt")):
            goal = f", where the tolerance is {tolerance:g}" if tolerance else ""
            rough = "" if stage.is_settled else " So small a space gives only a rough band."
            log.warning(
                "stopped at %d strings with a band of %.2g%s.%s %s",
                size,
                stage.width,
                goal,
                rough,
                _REMEDIES[stop],
            )

    def save_if_due(self) -> None:
        """Write the checkpoint, if its time has come."""
        if working_time() - self._saved_at >= self.resources.checkpoint_seconds:
            self._save()

    def _save(self) -> None:
        if self._checkpoint:
            save_runs(self._checkpoint, self._saved | self._dropped, self._runs)
        if "journal" in vars(self):
            self.journal.save()
        self._saved_at = working_time()

    def _too_little_memory(self) -> UserError:
        return UserError(
            f"a budget of {format_bytes(self.resources.memory)} does not hold the program and its "
            f"first strings. Allow at least {format_bytes(2 * resident_memory())} of memory."
        )
