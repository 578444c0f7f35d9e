"""A `Question` and its times → the curves of its realisations, by propagation."""

from typing import Any

import pandas as pd

from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.answers.signal_windows import signal_window
from lanczos_pascal.answers.signals import signal_curves
from lanczos_pascal.api.arguments import even_grid, positive
from lanczos_pascal.api.questions import refuse_lists
from lanczos_pascal.model.questions import Question
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.stored import described

_MOST_VALUES = 100_000_000
"""Of all realisations together."""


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
) -> pd.DataFrame:
    """The curves of all realisations, for `averaged`. Missing times are chosen."""
    refuse_lists(question, effort.limits.method)
    t_max = None if t_max is None else positive("t_max", t_max)
    if t_max is None or dt is None:
        window = signal_window(question, effort.team)
        t_max = t_max or window.t_max
        dt = window.step(t_max) if dt is None else dt
    times = even_grid(t_max, dt)
    if len(times) * len(question.samples) > _MOST_VALUES:
        raise UserError("so many samples and times do not fit in memory. Choose a larger dt.")
    table, details = signal_curves(question, effort, times, float(tolerance))
    grid = {"t_max": t_max, "dt": dt, "method": effort.limits.method}
    return described(
        table,
        "realisations",
        details,
        averages_to="quench" if question.is_quench else "curve",
        model=question.model.source,
        settings=settings | grid | sampling_settings(question),
        seed=question.seed if question.is_random else None,
    )
