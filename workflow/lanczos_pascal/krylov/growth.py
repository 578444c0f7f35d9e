"""A short trial run, from which to estimate a long one."""

import math
from contextlib import closing, suppress
from dataclasses import dataclass

from lanczos_pascal.krylov.encoding import Encoding
from lanczos_pascal.krylov.forecast import MOST_SLABS, RELIABLE_FROM, Forecast
from lanczos_pascal.krylov.frames import without_idle_part
from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.recurrence import Recurrence, best_axes
from lanczos_pascal.krylov.rounding import LOST_BELOW
from lanczos_pascal.krylov.step import SOURCE_SHARE
from lanczos_pascal.krylov.storage import Store
from lanczos_pascal.krylov.workers import Workers
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.runtime.errors import UserError

_PROGRAM_BYTES = 280e6
_SCRATCH_SHARE = 0.06
_TRIAL_STEPS, _TRIAL_BYTES = 60, {1: RELIABLE_FROM, 2: 6 * RELIABLE_FROM, 3: 6 * RELIABLE_FROM}
_SECONDS_PER_TERM = {1: 10e-9, 2: 26e-9, 3: 40e-9}
"""By dimension."""


@dataclass(frozen=True)
class Growth:
    """The bytes in each vector of the trial, and the core-seconds of its last step."""

    sizes: list[int]
    last_seconds: float

    def space(self, count: int) -> tuple[float, float, float, float]:
        """Memory with no spilling, the least memory, a checkpoint's size, and the most spilled."""
        forecast = Forecast(self.sizes)
        vectors = forecast.storage(count, math.inf)
        slab = forecast.size(count - 1) / (MOST_SLABS * SOURCE_SHARE)
        memory = _PROGRAM_BYTES + (1 + _SCRATCH_SHARE) * vectors
        least = min(memory, _PROGRAM_BYTES + _SCRATCH_SHARE * vectors + slab)
        return memory, least, vectors, forecast.storage(count, 0)

    def seconds(self, count: int) -> float:
        """The core-seconds to reach b_count."""
        return 3 * self.last_seconds + Forecast(self.sizes).seconds_left(count, self.last_seconds)


def measure_growth(model: Model, observable: Observable) -> Growth:
    """Run until the growth has settled, which takes about a second."""
    active = without_idle_part(model, observable)
    if not (active.hamiltonian or active.impurity):
        return Growth([1], 0.0)
    grid, terms, dimension = Grid(active, observable), 0, model.geometry.dimension
    with closing(Workers(1, grid)) as workers:
        encoding = Encoding(grid, best_axes(grid, observable, workers))
        trial = Recurrence(encoding, observable, workers, Store(None))
        with suppress(UserError):  # the job itself reports it, should it get this far
            while len(trial.b) < _TRIAL_STEPS and _goes_on(trial.sizes, _TRIAL_BYTES[dimension]):
                terms = trial.advance().terms
                if trial.b[-1] < LOST_BELOW:
                    return Growth([1], 0.0)
    return Growth(trial.sizes or [1], terms * _SECONDS_PER_TERM[dimension])


def _goes_on(sizes: list[int], enough: float) -> bool:
    """Where each step multiplies the size many times, one step too many would take minutes."""
    return len(sizes) < 2 or (sizes[-1] < enough and sizes[-1] ** 2 < 3 * enough * sizes[-2])
