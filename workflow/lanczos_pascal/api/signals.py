"""A `Question` and its times → the curves of its realisations, by propagation."""

from typing import Any

from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.answers.signal_windows import signal_window
from lanczos_pascal.answers.signals import signal_curves
from lanczos_pascal.api.arguments import BYTES_PER_TIME, even_grid, positive
from lanczos_pascal.api.questions import refuse_lists
from lanczos_pascal.model.questions import Question
from lanczos_pascal.runtime.machine import check_table
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.tables.realisations import Realisations


def sampling_settings(question: Question) -> dict[str, int]:
    """What the table of a random model says about its realisations."""
    return {"samples": len(question.samples)} if question.is_random else {}


def realisations_of(
    question: Question,
    effort: Effort,
    t_max: float | None,
    dt: float | None,
    tolerance: float,
    settings: dict[str, Any],
) -> Realisations:
    """The curves of all realisations. Missing times are chosen."""
    refuse_lists(question, effort.limits.method)
    t_max = None if t_max is None else positive("t_max", t_max)
    if t_max is None or dt is None:
        window = signal_window(question, effort.team)
        t_max = t_max or window.t_max
        dt = window.step(t_max) if dt is None else dt
    times = even_grid(t_max, dt)
    check_table(len(times), BYTES_PER_TIME, effort.resources.memory, "Choose a larger dt")
    grid = {"t_max": t_max, "dt": dt, "method": effort.limits.method}
    origin: Details = {
        "averages_to": "quench" if question.is_quench else "curve",
        "model": question.model.source,
        "settings": settings | grid | sampling_settings(question),
        "seed": question.seed if question.is_random else None,
    }
    return signal_curves(question, effort, times, float(tolerance), origin)
