"""The two live Krylov vectors: advancing them, saving them and taking them up again."""

import logging
import math
from dataclasses import asdict, replace

from lanczos_pascal.krylov.encoding import AXES, Encoding
from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.step import Stepper, Work
from lanczos_pascal.krylov.storage import Part, Store, Vector
from lanczos_pascal.krylov.workers import Workers
from lanczos_pascal.model import Observable
from lanczos_pascal.runtime.checkpoints import Checkpoint
from lanczos_pascal.runtime.errors import UserError

log = logging.getLogger(__name__)
_TRIAL_STEPS = 12
_TRIAL_STRINGS = 400
"""The trial of each choice of axes ends at the first of these."""


class Recurrence:
    """The lists hold one entry per finished step; b is in units of `energy_unit`."""

    def __init__(
        self, encoding: Encoding, observable: Observable, workers: Workers, store: Store
    ) -> None:
        self.encoding, self.store = encoding, store
        self._stepper = Stepper(encoding, workers, store)
        self._previous = Vector([Part()])
        self._current = self._stepper.seed(observable)
        self.b: list[float] = []
        self.strings: list[int] = []
        self.sizes: list[int] = []

    def advance(self, room: float = math.inf, keep: bool = True) -> Work:
        """Find the next coefficient, with `room` bytes of memory for vectors and links."""
        new, work = self._stepper.step(self._current, self._previous, room, keep)
        self._previous, self._current = self._current, new
        self.b.append(new.norm)
        self.strings.append(work.strings)
        self.sizes.append(new.size)
        return work

    def make_way(self, size: float) -> None:
        """Move the vectors to disk, until the store holds at most `size` bytes in memory."""
        self.store.evict([*self._previous.parts, *self._current.parts], size)

    def discard(self) -> None:
        """Give up the vectors."""
        for part in (*self._previous.parts, *self._current.parts):
            self.store.discard(part)

    def save(self, checkpoint: Checkpoint) -> None:
        """Write a checkpoint. The run goes on without one if the disk has no room."""
        vectors = (self._previous, self._current)
        parts = [part for vector in vectors for part in vector.parts]
        unsaved = [part for part in parts if not part.file]
        try:
            for part in unsaved:
                self.store.save(part)
            state = {
                "axes": self.encoding.axes,
                "symmetries": self.encoding.subgroup.order,
                "history": [self.b, self.strings, self.sizes],
                "vectors": [
                    [vector.norm, [asdict(replace(part, data=None)) for part in vector.parts]]
                    for vector in vectors
                ],
            }
            checkpoint.write(state, [part.file for part in parts if part.file])
        except (OSError, UserError):
            log.warning("no room for a checkpoint in %s; going on without", checkpoint.folder)
            for part in unsaved:
                self.store.delete_file(part)
        self.store.pinned = checkpoint.files

    def resume(self, checkpoint: Checkpoint) -> None:
        """Take up the saved state, if there is one and it is whole."""
        state = checkpoint.read()
        if state is None:
            return
        vectors = [Vector([Part(**p) for p in parts], norm) for norm, parts in state["vectors"]]
        try:
            for vector in vectors:
                for part in vector.parts:
                    self.store.read(part)
        except (OSError, UserError):
            checkpoint.reject()
            return
        self.store.pinned = checkpoint.files
        if state.get("symmetries") != self.encoding.subgroup.order:  # 0.1 used no spin rotations
            vectors = [self._stepper.regrouped(vector) for vector in vectors]
        self._previous, self._current = vectors
        self.b, self.strings, self.sizes = state["history"]
        log.info("resuming after n = %d", len(self.b))


def best_axes(grid: Grid, observable: Observable, workers: Workers) -> str:
    """Try a few steps with each choice of axes. Few large blocks beat many small ones.

    The axes also decide which rotations of the spins can be used.
    """

    def cost(axes: str) -> float:
        trial = Recurrence(Encoding(grid, axes), observable, workers, Store(None))
        work = Work()
        while len(trial.b) < _TRIAL_STEPS and work.strings < _TRIAL_STRINGS:
            try:
                work = trial.advance()
            except UserError:
                break  # the run itself reports it, should it get this far
            if not work.strings:
                break
        return (0.5 + work.links / max(1, work.terms)) / trial.encoding.subgroup.order

    return min(AXES, key=cost)
