"""Trials that tell a scheduler what a question will cost."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.effort import Effort, Limits
from lanczos_pascal.answers.integrals import settling_time
from lanczos_pascal.answers.spectra import smoothing
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.commutators import total_current
from lanczos_pascal.model.lattice import padded
from lanczos_pascal.propagation.costs import Trial, try_out
from lanczos_pascal.runtime.machine import Resources

_GENERIC_Q = (0.9, 0.45, 0.3)
"""In units of 1/(the length of the first lattice vector). Such a wave has few symmetries."""
_SPECTRUM_TIMES = 6
"""A spectrum needs about this many times the time over which its curve would be shown."""


def try_question(
    question: str, given: Mapping[str, Any], model: Model, observable: Observable
) -> Trial:
    """One run of those that the question needs. `given` may hold t_max or d_omega."""
    first_vector = np.array(model.geometry.vectors[0])
    length = np.linalg.norm(first_vector)
    if question == "diffusion":
        total = model.wave(observable, [0])
        observable = Observable(total_current(model, total, padded(first_vector / length)))
    elif question in ("space_time", "structure_factor"):
        observable = model.wave(observable, np.divide(_GENERIC_Q[: model.geometry.axes], length))
    with Effort(Limits(None), Resources(threads=1), Path()) as effort:
        if not observable.terms or (found := Correlation(model, observable, effort)).is_still:
            return Trial(1, 0.0, 0, is_exhausted=True)
        return try_out(found.problem, _last_time(question, given, found))


def _last_time(question: str, given: Mapping[str, Any], correlation: Correlation) -> float:
    if question in ("area", "diffusion"):
        return settling_time(correlation.problem, correlation.b_1)
    if question in ("curve", "space_time"):
        return float(given.get("t_max") or correlation.window.t_max)
    if "d_omega" in given:
        return smoothing(given["d_omega"]).length
    return _SPECTRUM_TIMES * correlation.window.t_max
