"""Trials that tell a scheduler what a question will cost."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.effort import Effort, Limits
from lanczos_pascal.answers.ensembles import problems_of
from lanczos_pascal.answers.integrals import settling_time
from lanczos_pascal.answers.signal_windows import signal_window
from lanczos_pascal.answers.spectra import smoothing
from lanczos_pascal.answers.windows import Window
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.commutators import total_current
from lanczos_pascal.model.irregular import repeating
from lanczos_pascal.model.lattice import padded
from lanczos_pascal.model.questions import Question
from lanczos_pascal.propagation.costs import Trial, try_out
from lanczos_pascal.runtime.machine import Resources

_TRIAL_SAMPLES = 3
_SPECTRUM_TIMES = 6
"""A spectrum needs about this many times the time over which its curve would be shown."""


def try_question(command: str, given: Mapping[str, Any], question: Question) -> Trial:
    """One run of those that the command needs. `given` may hold t_max or d_omega."""
    with Effort(Limits(None), Resources(threads=1), Path()) as effort:
        if not question.is_plain:
            t_max = _last_time(command, given, lambda: signal_window(question, effort.team))
            problems = problems_of(question.first(_TRIAL_SAMPLES), effort.team)
            trials = [try_out(problem, t_max) for problem in problems]
            return max(trials, key=lambda trial: trial.seconds)
        model = repeating(question.model)
        observable = _propagated(command, model, question.observable)
        if not observable.terms or (found := Correlation(model, observable, effort)).is_still:
            return Trial(1, 0.0, 0, is_exhausted=True)
        if command in ("area", "diffusion"):
            return try_out(found.problem, settling_time(found.problem, found.b_1))
        return try_out(found.problem, _last_time(command, given, lambda: found.window))


def _propagated(command: str, model: Model, observable: Observable) -> Observable:
    """The operator that the command follows in time."""
    first_vector = np.array(model.geometry.vectors[0])
    length = np.linalg.norm(first_vector)
    if command == "diffusion":
        total = model.wave(observable, [0])
        return Observable(total_current(model, total, padded(first_vector / length)))
    if command in ("space_time", "structure_factor"):
        return model.generic_wave(observable)
    return observable


def _last_time(command: str, given: Mapping[str, Any], window: Callable[[], Window]) -> float:
    if command in ("curve", "space_time"):
        return float(given.get("t_max") or window().t_max)
    if "d_omega" in given:
        return smoothing(given["d_omega"]).length
    return _SPECTRUM_TIMES * window().t_max
