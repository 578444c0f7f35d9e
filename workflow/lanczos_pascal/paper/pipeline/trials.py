"""Trials that tell a scheduler what a question will cost."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lanczos_pascal.engines.context import Context, Limits
from lanczos_pascal.engines.propagation.engine import PropagationEngine
from lanczos_pascal.engines.question import LatticeQuestion, Question
from lanczos_pascal.measures.fourier_transform import smoothing
from lanczos_pascal.measures.integrals import settling_time
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.commutators import total_current
from lanczos_pascal.model.lattice.geometry import padded
from lanczos_pascal.propagation.costs import Trial, try_out
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.solve.times import Window, window_of

_TRIAL_SAMPLES = 3
_SPECTRUM_TIMES = 6
"""A spectrum needs about this many times the time over which its curve would be shown."""


def try_question(command: str, given: Mapping[str, Any], question: Question) -> Trial:
    """One run of those that the command needs. `given` may hold t_max or d_omega."""
    engine = PropagationEngine(Context(Limits(), Resources(threads=1), Path()))
    question = question.uncorrected
    if question.is_plain:
        model = question.model.repeating()
        question = LatticeQuestion(model, _propagated(command, model, question.observable))
        if not question.observable.terms or question.is_still:
            return Trial(1, 0.0, 0, is_exhausted=True)
    problems = engine.problems(question.first(_TRIAL_SAMPLES))
    if command in ("area", "diffusion"):
        t_max = settling_time(engine.trials(question.first(1)), question.b_1)
    else:
        t_max = _last_time(command, given, lambda: window_of(question, engine))
    trials = [try_out(problem, t_max) for problem in problems]
    return max(trials, key=lambda trial: trial.seconds)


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
