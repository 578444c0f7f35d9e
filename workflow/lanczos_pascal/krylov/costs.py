"""The memory and time of a run, extrapolated from its own first steps or from a short trial."""

import itertools
import math
import time
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

import numpy as np

from lanczos_pascal.krylov.encoding import Encoding
from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.recurrence import Recurrence, best_axes
from lanczos_pascal.krylov.rounding import LARGEST_ERROR, LOST_BELOW
from lanczos_pascal.krylov.step import SOURCE_SHARE
from lanczos_pascal.krylov.storage import Store
from lanczos_pascal.krylov.tabulated import WORKING_COPIES, tabulated_steps
from lanczos_pascal.krylov.workers import Workers
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.frames import without_idle_part
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.units import format_bytes, format_duration, format_range

RELIABLE_FROM = 8e6
"""Bytes per vector from which the growth has settled enough to refuse a request."""
MOST_SLABS = 16
_TIMED_SHARE = 4
"""A step's time says something once its vector is within this factor of RELIABLE_FROM."""
_USUAL_DOUBT = 3
_STEEP_DOUBT = 15
_LEAST_DOUBT = 1.5
_DOUBT_EXPONENT = 0.15
"""The factor by which a time may be off grows with this power of the growth still to come."""
_FIT_STEPS = 8
_PROGRAM_BYTES = 360e6
_SCRATCH_SHARE = 0.06
_STEEP = 5
"""If a step multiplies the size more than this, its links and scratch outweigh its source."""
_MOST_LINK_BYTES = 1.5e9
_LARGEST_EXPONENT = 200
"""Of a forecast growth. It averts an overflow."""
_FULL_SHARE = 0.85
"""Vectors that take up to this share of the room stay in memory."""
_RESIDENT_SHARE = 0.5
"""Of the room, which holds vectors while others are on disk."""
_TRIAL_STEPS = 60
_TRIAL_BYTES = {1: RELIABLE_FROM, 2: 6 * RELIABLE_FROM, 3: 6 * RELIABLE_FROM}
"""A trial ends at the first of these two limits. The second goes by dimension."""
_SECONDS_PER_TERM = {1: 10e-9, 2: 26e-9, 3: 40e-9}
"""By dimension."""
_SECONDS_PER_TABULATED_TERM = 5e-7


class Forecast:
    """Fits log(size) = a + b·n + c·log(n), which also covers power laws, to the last steps."""

    def __init__(self, sizes: Sequence[float]) -> None:
        """sizes[i] is the number of bytes in vector i + 1."""
        self._sizes = sizes
        self._rate = 0.0
        self._power = 0.0
        n = np.arange(1, len(sizes) + 1)[-_FIT_STEPS:]
        logs = np.log(np.maximum(sizes[-_FIT_STEPS:], 1))
        if len(n) == _FIT_STEPS:
            columns = np.column_stack([np.ones(len(n)), n, np.log(n)])
            _, self._rate, self._power = np.linalg.lstsq(columns, logs)[0]
        if len(n) > 1 and (self._power <= 0 or self._rate < 0):
            span = min(2, len(n) - 1)
            self._rate = max(0, logs[-1] - logs[-1 - span]) / span
            self._power = 0.0

    def size(self, n: int) -> float:
        """The bytes in vector n."""
        last = len(self._sizes)
        if n <= last:
            return self._sizes[n - 1] if n > 0 else 0.0
        growth = self._rate * (n - last) + self._power * math.log(n / last)
        return self._sizes[-1] * math.exp(min(growth, _LARGEST_EXPONENT))

    def seconds_left(self, count: int, last_step_seconds: float) -> float:
        """The time to reach b_count. A step costs in proportion to n times its source's size."""
        last = len(self._sizes)
        work = sum(n * self.size(n - 1) for n in range(last + 1, count + 1))
        return last_step_seconds * work / (last * max(1.0, self.size(last - 1), self.size(1)))

    def time_left(self, count: int, last_step_seconds: float) -> str:
        """The same as a range in words. The first steps say too little."""
        if count == len(self._sizes):
            return format_duration(0)
        seconds = self.seconds_left(count, last_step_seconds)
        if self._sizes[-1] < RELIABLE_FROM / _TIMED_SHARE and len(self._sizes) < _TRIAL_STEPS:
            return "not known yet"
        growth = max(1.0, self.size(count) / max(1.0, self._sizes[-1]))
        return format_range(seconds, _LEAST_DOUBT * growth**_DOUBT_EXPONENT)

    def storage(self, count: int, room: float) -> float:
        """The bytes of vectors that exist at once on the way to b_count."""
        in_slabs = self.size(count - 1) > SOURCE_SHARE * room
        return self.size(count - 1) + self.size(count if in_slabs else count - 2)

    def check(self, count: int, room: float, disk: float) -> None:
        """Refuse a request that fits neither in `room` bytes of memory nor on the disk."""

        def fits(n: int) -> bool:
            if self.storage(n, room) <= _FULL_SHARE * room:
                return True
            in_few_slabs = self.size(n - 1) <= MOST_SLABS * SOURCE_SHARE * room
            return in_few_slabs and self.storage(n, room) <= disk + _RESIDENT_SHARE * room

        if room > 0 and fits(count):
            return
        done = len(self._sizes)
        largest = next(n - 1 for n in range(done + 1, count + 1) if room <= 0 or not fits(n))
        need = self.storage(count, math.inf)
        raise UserError(
            f"{count} coefficients do not fit: the operators grow "
            f"{self.size(done + 1) / self.size(done):.2f}-fold per step, to "
            f"{'more than 1000 PB' if need > 1e18 else 'about ' + format_bytes(need)}. They have "
            f"{format_bytes(max(room, 0))} of memory and {format_bytes(disk)} of disk. "
            f"The largest n that fits is {largest}. Ask for that, or allow more memory."
        )


@dataclass(frozen=True)
class Growth:
    """The bytes in each vector of the trial, and the core-seconds of its last step."""

    sizes: list[int]
    last_seconds: float
    is_tabulated: bool = False
    """Then it runs on one thread, and in memory alone."""

    @property
    def doubt(self) -> float:
        """The factor by which its times may be off. Steep growth leaves few steps to go by."""
        is_steep = len(self.sizes) > 1 and self.sizes[-1] > _STEEP**2 * self.sizes[-2]
        return _STEEP_DOUBT if is_steep else _USUAL_DOUBT

    def space(self, count: int) -> tuple[float, float, float, float]:
        """Memory with no spilling, the least memory, a checkpoint's size, and the most spilled."""
        forecast = Forecast(self.sizes)
        if self.is_tabulated:
            memory = _PROGRAM_BYTES + WORKING_COPIES * forecast.size(count)
            return memory, memory, 0, 0
        vectors = forecast.storage(count, math.inf)
        slab = forecast.size(count - 1) / (MOST_SLABS * SOURCE_SHARE)
        scratch = _SCRATCH_SHARE * vectors
        last = forecast.size(count)
        if last > _STEEP * forecast.size(count - 1):
            scratch += min(last, _MOST_LINK_BYTES)
        memory = _PROGRAM_BYTES + scratch + vectors
        least = min(memory, _PROGRAM_BYTES + scratch + slab)
        return memory, least, vectors, forecast.storage(count, 0)

    def seconds(self, count: int) -> float:
        """The core-seconds to reach b_count."""
        return 3 * self.last_seconds + Forecast(self.sizes).seconds_left(count, self.last_seconds)


def measure_growth(model: Model, observable: Observable) -> Growth:
    """Run until the growth has settled, which takes a few seconds at most."""
    active = without_idle_part(model, observable)
    if not (active.hamiltonian or active.impurity):
        return Growth([1], 0.0)
    if not model.spaces.are_spins_half:
        return _tabulated_growth(active, observable)
    grid = Grid(active, observable)
    terms = 0
    dimension = model.geometry.dimension
    seconds = 0.0
    with closing(Workers(1, grid)) as workers:
        encoding = Encoding(grid, best_axes(grid, observable, workers))
        trial = Recurrence(encoding, observable, workers, Store(None))
        with suppress(UserError):  # the job itself reports it, should it get this far
            while len(trial.b) < _TRIAL_STEPS and _goes_on(trial.sizes, _TRIAL_BYTES[dimension]):
                started = time.thread_time()
                terms = trial.advance().terms
                seconds = time.thread_time() - started
                if trial.b[-1] < LOST_BELOW:
                    return Growth([1], 0.0)
    # Where blocks are small, as with long ranges, a term costs far more than it usually does.
    return Growth(trial.sizes or [1], max(seconds, terms * _SECONDS_PER_TERM[dimension]))


def _tabulated_growth(model: Model, observable: Observable) -> Growth:
    sizes = []
    for step in itertools.islice(tabulated_steps(model, observable), _TRIAL_STEPS):
        if step.error > LARGEST_ERROR:
            return Growth([1], 0.0)
        sizes.append(step.bytes)
        if not _goes_on(sizes, RELIABLE_FROM):
            break
    return Growth(sizes, step.terms * _SECONDS_PER_TABULATED_TERM, is_tabulated=True)


def _goes_on(sizes: list[int], enough: float) -> bool:
    """Where each step multiplies the size many times, one step too many would take minutes."""
    return len(sizes) < 2 or (sizes[-1] < enough and sizes[-1] ** 2 < 3 * enough * sizes[-2])
