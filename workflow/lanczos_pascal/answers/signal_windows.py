"""Choosing the times of a `Question`, from trials on its first realisations."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from lanczos_pascal.answers.ensembles import problems_of
from lanczos_pascal.answers.lists import holds_until
from lanczos_pascal.answers.windows import (
    TRIAL_STRINGS,
    Window,
    decay_window,
    first_coefficient,
    is_conserved,
    round_up,
    still_window,
    trial_window,
)
from lanczos_pascal.model import Model
from lanczos_pascal.model.commutators import commuted
from lanczos_pascal.model.conserved import late_times
from lanczos_pascal.model.pauli import size_of
from lanczos_pascal.model.questions import Question
from lanczos_pascal.propagation.band import QUENCH_RULE, mean_estimate
from lanczos_pascal.propagation.lines import Lines, mean_lines, resolving_times
from lanczos_pascal.propagation.rounds import trial_rounds
from lanczos_pascal.propagation.team import Team

_TRIAL_SAMPLES = 8
_QUENCH_STRINGS = 10_000
_QUENCH_BAND = 0.05
"""A quench is shown until the band of a trial is this share of the observable's size."""
_SHORTEST_QUENCH = 4
"""In radians, at the highest frequency of the autocorrelation."""
_LENGTHENING = 3


def mean_rate(question: Question) -> float:
    """b_1 of the observable: its root mean square over some realisations."""
    model, observable = question.model, question.observable
    if isinstance(model, Model):
        return first_coefficient(model, observable)
    squares = []
    for sample in question.first(_TRIAL_SAMPLES).samples:
        realisation = question.realisation(sample)
        near = realisation.patch(0).terms_on(realisation.own_sites)
        squares.append(size_of(commuted({}, near, model.geometry, observable.terms)) ** 2)
    return 2 * math.sqrt(np.mean(squares)) / size_of(observable.terms)


def signal_window(question: Question, team: Team) -> Window:
    """The times that show the decay of the observable. A quench ends where it gets out of reach."""
    window = _autocorrelation_window(question, team)
    if not question.is_quench:
        return window
    problems = problems_of(question.first(_TRIAL_SAMPLES), team)
    shortest = min(_SHORTEST_QUENCH / window.frequency, window.t_max)
    length = shortest
    while length < window.t_max:
        length = min(_LENGTHENING * length, window.t_max)
        times = resolving_times(length, window.frequency)
        runs = [trial_rounds(problem, length, _QUENCH_STRINGS) for problem in problems]
        band = mean_estimate(runs, partial(Lines.curves, times=times), QUENCH_RULE).error
        if (reach := holds_until(times, band, _QUENCH_BAND * question.bound)) < length:
            return window._replace(t_max=round_up(max(reach, shortest)))
    return window


def _autocorrelation_window(question: Question, team: Team) -> Window:
    model, observable = question.model, question.observable
    plain = replace(question.first(_TRIAL_SAMPLES), probe=None)
    if isinstance(model, Model):
        if is_conserved(model, observable):
            return still_window(model.largest_coupling)
        (problem,) = problems_of(plain, team)
        return trial_window(model, problem.around(None), late_times(model, observable).plateau)
    rate = mean_rate(plain)
    problems = problems_of(plain, team)
    unit = max(problem.around(None).codes.unit for problem in problems)

    def mean_curve(length: float) -> Lines:
        runs = [trial_rounds(problem, length, TRIAL_STRINGS) for problem in problems]
        return mean_lines([rounds[-1].lines for rounds in runs])

    return decay_window(mean_curve, rate, unit, plateau=0) if rate else still_window(unit)
