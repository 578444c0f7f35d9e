"""Choosing the times of a curve, from a trial with few strings."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.commutators import commuted
from lanczos_pascal.model.pauli import TOLERANCE, fold, size_of
from lanczos_pascal.propagation.lines import Lines, resolving_times
from lanczos_pascal.propagation.rounds import trial_rounds
from lanczos_pascal.propagation.space import Problem

TRIAL_STRINGS = 1000
_TRIAL_TIMES = (12, 48, 192)
"""In units of 1/b_1. The next is tried while the curve has not decayed."""
_LONGEST_TRIAL = 2000
"""In units of 1/(the largest coupling)."""
_STILL_TIME = 10
"""The time shown of a conserved observable, in the same units."""
_CONSERVED_BELOW = 1e-12
_DECAYED = 0.2
_QUIET = 0.02
"""Shares of C(0) - plateau. The curve is shown until it is quiet, unless it has a long tail."""
_DECAY_TIMES = 4
"""How many times its decay a curve with a long tail is shown for."""
_QUIET_TIMES = 1.3
_STILL_FALLING = 0.8
_LEAST_STEPS = 200
_MOST_STEPS = 5000
_STEPS_PER_PERIOD = 16
_SPECTRAL_SHARE = 0.99
_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_ROUND_STEPS = (1, 2, 5)


class Window(NamedTuple):
    """The time that shows the decay, and the frequency below which nearly all weight lies."""

    t_max: float
    frequency: float

    def step(self, t_max: float) -> float:
        """A round time step that resolves the oscillations."""
        resolving = 2 * math.pi / (_STEPS_PER_PERIOD * self.frequency)
        return round_step(max(min(t_max / _LEAST_STEPS, resolving), t_max / _MOST_STEPS))


def first_coefficient(model: Model, observable: Observable) -> float:
    """b_1, the root mean square frequency of C(t)."""
    lattice, terms = model.geometry, observable.terms
    moved = commuted(model.hamiltonian, model.impurity, lattice, terms)
    if observable.local:
        return 2 * size_of(moved) / size_of(terms)
    return (
        2
        * size_of(fold(moved, lattice, observable.q))
        / size_of(fold(terms, lattice, observable.q))
    )


def is_conserved(model: Model, observable: Observable) -> bool:
    """Whether b_1 is no more than rounding, or negligible beside the weakest coupling."""
    limit = max(_CONSERVED_BELOW * model.smallest_coupling, TOLERANCE * model.largest_coupling)
    return first_coefficient(model, observable) <= limit


def still_window(unit: float) -> Window:
    """For an observable that does not move. `unit` is the largest coupling."""
    return Window(round_up(_STILL_TIME / unit), unit)


def trial_window(model: Model, problem: Problem, plateau: float) -> Window:
    """For an observable that moves, in a model that repeats."""

    def curve_until(length: float) -> Lines:
        return trial_rounds(problem, length, TRIAL_STRINGS)[-1].lines

    b_1 = first_coefficient(model, problem.codes.observable)
    return decay_window(curve_until, b_1, problem.codes.unit, plateau)


def decay_window(
    curve_until: Callable[[float], Lines], b_1: float, unit: float, plateau: float
) -> Window:
    """Propagate a few strings for ever longer times, until the curve has decayed."""
    if plateau == 1:
        return still_window(unit)
    rate = b_1 / math.sqrt(1 - plateau)  # b_1 of the part that moves
    for length in sorted({min(time / rate, _LONGEST_TRIAL / unit) for time in _TRIAL_TIMES}):
        lines = curve_until(length)
        times = resolving_times(length, rate)
        remaining = abs(lines.curves(times)[0] - plateau) / (1 - plateau)
        envelope = np.maximum.accumulate(remaining[::-1])[::-1]
        decayed, quiet = (times[envelope > level][-1] for level in (_DECAYED, _QUIET))
        if decayed <= length / 2:
            length = min(_QUIET_TIMES * quiet, _DECAY_TIMES * decayed, length)
            break
    else:
        early = envelope[len(times) // 4]
        late = envelope[3 * len(times) // 4]
        if late > _STILL_FALLING * early and length * rate > _TRIAL_TIMES[1]:
            length = _TRIAL_TIMES[1] / rate  # it oscillates or stays, so more shows nothing new
    return Window(round_up(length), max(_highest_frequency(lines), rate))


def _highest_frequency(lines: Lines) -> float:
    below = np.cumsum(lines.weights[:, 0])
    return float(lines.frequencies[np.argmax(below >= _SPECTRAL_SHARE)])


def round_up(value: float) -> float:
    """The next number that looks good at the end of an axis.

    >>> round_up(0.23), round_up(7), round_up(100)
    (0.25, 8.0, 100.0)
    """
    return min(number for number in _near(value, _ROUND_NUMBERS) if number >= value)


def round_step(value: float) -> float:
    """The largest step of 1, 2 or 5 times a power of ten that is at most this.

    >>> round_step(0.04), round_step(1)
    (0.02, 1.0)
    """
    return max(number for number in _near(value, _ROUND_STEPS) if number <= value)


def _near(value: float, digits: tuple[float, ...]) -> list[float]:
    power = math.floor(math.log10(value))
    return [float(f"{digit}e{shifted}") for shifted in (power - 1, power) for digit in digits]
