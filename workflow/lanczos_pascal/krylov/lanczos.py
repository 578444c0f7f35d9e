"""From a model to its Lanczos coefficients: budgets, progress, checkpoints and endings."""

import itertools
import logging
import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from lanczos_pascal.checkpoints import Checkpoint, open_checkpoint
from lanczos_pascal.errors import UserError
from lanczos_pascal.krylov.encoding import Encoding, energy_unit
from lanczos_pascal.krylov.forecast import RELIABLE_FROM, Forecast
from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.plain import plain_coefficients
from lanczos_pascal.krylov.recurrence import Recurrence, best_axes
from lanczos_pascal.krylov.rounding import CLOSED_BELOW, RoundingMonitor
from lanczos_pascal.krylov.storage import Store
from lanczos_pascal.krylov.workers import Workers
from lanczos_pascal.machine import Resources, format_bytes, format_duration, resident_memory
from lanczos_pascal.model import Model, Observable

log = logging.getLogger(__name__)
_LEAST_ROOM = 32e6
_PLAIN_STRINGS = 300_000
"""The most strings, summed over the steps, that plain Python takes on."""


@dataclass
class LanczosRun:
    """The coefficients so far, with the stored strings, generated terms and time of each step.

    `ending` is "unfinished", "complete", "closed" (the next coefficient is zero) or "precision"
    (the next one would be rounding noise).
    """

    b: list[float] = field(default_factory=list)
    strings: list[int] = field(default_factory=list)
    terms: list[int] = field(default_factory=list)
    seconds: list[float] = field(default_factory=list)
    ending: str = "unfinished"


def lanczos_coefficients(
    model: Model,
    observable: Observable,
    count: int,
    resources: Resources,
    folder: Path,
    on_step: Callable[[LanczosRun], None] = lambda run: None,
) -> LanczosRun:
    """b_n O_n = i[H, O_(n-1)] + b_(n-1) O_(n-2) for n = 1 … count, on the infinite lattice.

    Checkpoints and whatever exceeds the memory budget go under `folder`.
    """
    grid, run = Grid(model, observable), LanczosRun()
    try:
        with (
            open_checkpoint(folder, ["lanczos", model.physics(observable)]) as checkpoint,
            closing(Workers(resources.threads, grid)) as workers,
        ):
            saved = checkpoint.read()
            encoding = Encoding(
                grid, saved["axes"] if saved else best_axes(grid, observable, workers)
            )
            recurrence = Recurrence(encoding, observable, workers, Store(checkpoint.folder))
            recurrence.resume(checkpoint)
            rejected = _advance(recurrence, run, count, resources, checkpoint, on_step)
    except OSError as error:
        raise UserError(
            f"cannot keep working files in {folder}: {error.strerror or error}. "
            "Free some space or allow more memory, then run the command again."
        ) from None
    if rejected is None:
        run.ending = "complete"
    elif rejected > 0 and sum(run.strings) < _PLAIN_STRINGS / 4:
        _continue_in_decimals(model, observable, run, count, on_step)
    else:
        run.ending = "closed" if rejected < CLOSED_BELOW else "precision"
    _announce(run)
    return run


def _advance(
    recurrence: Recurrence,
    run: LanczosRun,
    count: int,
    resources: Resources,
    checkpoint: Checkpoint,
    on_step: Callable[[LanczosRun], None],
) -> float | None:
    """Fill `run`. Returns the first coefficient that cannot be trusted, if there is one."""
    unit, monitor = energy_unit(recurrence.encoding.grid.model), RoundingMonitor(2.0**-52)
    baseline, saved_at = resident_memory(), time.monotonic()
    if resources.memory < baseline + _LEAST_ROOM:
        raise UserError(
            f"a budget of {format_bytes(resources.memory)} does not hold the program itself. "
            f"Allow at least {format_bytes(baseline + 2 * _LEAST_ROOM)} of memory."
        )
    for n in range(1, count + 1):
        started, terms = time.monotonic(), 0
        if n > len(recurrence.b):
            room = math.inf
            if n > 1 and recurrence.sizes[-1] > RELIABLE_FROM / 8:
                forecast = Forecast(recurrence.sizes)
                room = _room(resources, baseline, recurrence.store, forecast, n)
                if recurrence.sizes[-1] > RELIABLE_FROM or room <= 0:
                    forecast.check(count, room, checkpoint.free_space())
            if started - saved_at >= resources.checkpoint_seconds:
                recurrence.save(checkpoint)
                saved_at = started = time.monotonic()
            terms = recurrence.advance(room, keep=n < count).terms
        if not monitor.accepts(recurrence.b[n - 1]):
            return recurrence.b[n - 1]
        run.b.append(recurrence.b[n - 1] * unit)
        run.strings.append(recurrence.strings[n - 1])
        run.terms.append(terms)
        run.seconds.append(time.monotonic() - started)
        on_step(run)
        if terms and log.isEnabledFor(logging.INFO):
            _report(run, Forecast(recurrence.sizes).seconds_left(count, run.seconds[-1]))
    return None


def _room(resources: Resources, baseline: int, store: Store, forecast: Forecast, n: int) -> float:
    """The budget less the program and the scratch arrays, which grow with the vectors."""
    scratch = max(0, resident_memory() - baseline - store.resident)
    return resources.memory - baseline - scratch * max(1, forecast.size(n) / forecast.size(n - 1))


def _continue_in_decimals(
    model: Model,
    observable: Observable,
    run: LanczosRun,
    count: int,
    on_step: Callable[[LanczosRun], None],
) -> None:
    digits, unit = min(290, 40 + 2 * count), energy_unit(model)
    log.info("double precision ends at n = %d; going on with %d digits", len(run.b), digits)
    monitor, total, started = RoundingMonitor(10.0**-digits), 0, time.monotonic()
    steps = itertools.islice(plain_coefficients(model, observable, digits), count)
    for n, (b, strings) in enumerate(steps, 1):
        total += strings
        if not monitor.accepts(b / unit) or total > _PLAIN_STRINGS:
            run.ending = "closed" if b / unit < CLOSED_BELOW else "precision"
            return
        if n > len(run.b):
            run.b.append(b)
            run.strings.append(strings)
            run.terms.append(0)
            run.seconds.append(time.monotonic() - started)
            on_step(run)
            _report(run, (count - n) * run.seconds[-1])
        started = time.monotonic()
    run.ending = "complete"


def _report(run: LanczosRun, seconds_left: float) -> None:
    log.info(
        "n = %-3d b = %-20r strings %-9.3g memory %-9s time left %s",
        len(run.b),
        run.b[-1],
        run.strings[-1],
        format_bytes(resident_memory()),
        format_duration(seconds_left),
    )


def _announce(run: LanczosRun) -> None:
    n = len(run.b)
    if run.ending == "closed" and n == 0:
        log.warning("the observable is conserved: b_1 = 0, the Krylov space is closed and C(t) = 1")
    elif run.ending == "closed":
        log.warning(
            "the Krylov space is closed: b_%d = 0, so the list is complete at n = %d", n + 1, n
        )
    elif run.ending == "precision":
        log.warning(
            "stopped at n = %d: the spectrum has discrete lines, and later coefficients would be "
            "rounding noise. Those found so far are accurate.",
            n,
        )
