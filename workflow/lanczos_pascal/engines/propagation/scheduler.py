"""The propagations of one call: resuming them, advancing them side by side, and saving them."""

import logging
from collections.abc import Sequence

from lanczos_pascal.engines.context import Context
from lanczos_pascal.propagation.rounds import BYTES_PER_STRING, Problems, Propagation, Round
from lanczos_pascal.propagation.saved import Saved, load_runs, name_of, names_for, resume, save_runs

log = logging.getLogger(__name__)
_HELD_SHARE = 0.25
"""Runs that wait for their turn keep their links while all fit into this share of the memory."""


class Scheduler:
    """It keeps the links of the runs that wait within a share of the memory."""

    def __init__(self, context: Context) -> None:
        self._context, self._room = context, _HELD_SHARE * context.resources.memory
        self._checkpoint = context.checkpoint("propagation")
        self._saved = load_runs(self._checkpoint) if self._checkpoint else {}
        self._dropped: dict[str, Saved] = {}
        self._runs: list[Propagation] = []
        self._held: dict[Propagation, int] = {}
        context.savers.append(self._save)

    def run(self, problem: Problems, t_max: float) -> Propagation:
        """A run that is part of the answer. It starts from its saved rounds, if there are any."""
        run = Propagation(problem, t_max)
        if self._context.limits.method == "auto":
            run.solve_ising_limit()
        if not run.rounds and resume(run, self._saved) and not self._runs:
            log.info("resuming at %d strings", run.rounds[-1].strings)
        self._runs.append(run)
        return run

    def drop(self, run: Propagation) -> None:
        """Free one that is no part of the answer any more."""
        self._runs.remove(run)
        if self._checkpoint and run.seed:  # a run that resumes comes past it again
            self._dropped[name_of(run)] = Saved(run.rounds, run.seed, is_older=False)
        self._held.pop(run, None)

    @property
    def has_checkpoint(self) -> bool:
        """Whether some saved runs wait to be resumed."""
        return bool(self._saved)

    def has_saved(self, physics: object, t_max: float) -> bool:
        """Whether the checkpoint holds the rounds of such a run."""
        return self.has_checkpoint and not self._saved.keys().isdisjoint(names_for(physics, t_max))

    def rounds(self, run: Propagation, size: int) -> list[Round]:
        """The rounds of a run up to this size."""
        rounds = run.up_to(size, self._context.save_if_due)
        self._rest_if_crowded(run)
        return rounds

    def advance(self, runs: Sequence[Propagation], size: int) -> None:
        """Bring some runs to a size: side by side, which wastes the least, if the memory allows."""

        def advance_one(run: Propagation) -> None:
            run.up_to(size)
            self._rest_if_crowded(run)

        at_once = min(len(runs), self._context.pool.threads)
        if at_once > 1 and at_once * size * BYTES_PER_STRING <= self._room:
            self._context.pool.map(advance_one, runs)
            self._context.save_if_due()
        else:
            for run in runs:
                self.rounds(run, size)

    def _rest_if_crowded(self, run: Propagation) -> None:
        if self._held.get(run) != run.held_bytes:
            self._held[run] = run.held_bytes
            if len(self._runs) > 1 and sum([*self._held.values()]) > self._room:
                run.rest()
                self._held[run] = 0

    def _save(self) -> None:
        if self._checkpoint:
            save_runs(self._checkpoint, self._saved | self._dropped, self._runs)
