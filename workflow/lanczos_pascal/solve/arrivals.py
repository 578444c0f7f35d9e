"""The band for a signal that may be on its way, while all sizes agree that there is none."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln

from lanczos_pascal.propagation.band import RULE, amplitude_outside, settling_rounds, unheld_signal
from lanczos_pascal.propagation.rounds import Round, is_exhausted
from lanczos_pascal.solve.question import Question

_NEAR = 2
"""A signal that starts within this many ranges of H is seen by the first rounds."""
_STILL_ARRIVING = 0.25
"""A signal from far away has not arrived while the last rounds differ by this share of it."""


class Arrival:
    """For the runs of one question, on fixed times. `speed` is in ranges of H per unit of time."""

    def __init__(self, question: Question, times: np.ndarray, speed: float) -> None:
        model, observable, probe = question.model, question.observable, question.probe
        self._question, self._times = question, times
        self._onset = np.minimum(1, question.b_1 * times)
        hops = math.inf
        if probe and model.range:
            hops = probe.distance(model, observable) / model.range
        self._awaits_state = question.is_quench and _NEAR < hops < math.inf
        self._may_have_expectation = question.is_quench and hops < math.inf
        self._cone = self._onset
        if 0 < hops < math.inf:
            self._cone = light_cone(math.ceil(hops * (1 - 1e-9)), speed * times)

    def band(self, rounds: Sequence[Round]) -> np.ndarray:
        """What the rounds of one run may have missed."""
        far = self._question.bound * self._awaited_share(rounds) * self._cone
        near = max(unheld_signal(rounds), self._unmet_expectation(rounds))
        return np.asarray(np.maximum(far, near * self._onset))

    def is_awaited(self, rounds: Sequence[Round], tolerance: float) -> bool:
        """Whether a signal from beyond the strings is what may exceed the tolerance."""
        return bool(self._question.bound * self._awaited_share(rounds) * self._cone[-1] > tolerance)

    def _unmet_expectation(self, rounds: Sequence[Round]) -> float:
        """What longer strings may add to a quench in which no member has an expectation yet."""
        if not self._may_have_expectation or is_exhausted(rounds):
            return 0.0
        is_met = all(done.lines.weights.any() for done in settling_rounds(rounds))
        return 0.0 if is_met else self._question.bound * amplitude_outside(rounds)

    def _awaited_share(self, rounds: Sequence[Round]) -> float:
        """How much of the largest possible signal lies beyond the reach of the strings."""
        if is_exhausted(rounds):
            return 0.0
        if not self._awaits_state:
            return min(1.0, rounds[-2].reach.unreached * rounds[-1].reach.escaped)
        window = rounds[-RULE.earlier_rounds - 1 :]
        curves = np.array([done.lines.curves(self._times)[0] for done in window])
        return float(abs(curves - curves[-1]).max() >= _STILL_ARRIVING * abs(curves[-1]).max())


def light_cone(hops: int, phases: np.ndarray) -> np.ndarray:
    """phase^hops / hops!, or 1 if that is less: the first order that can make so many hops.

    >>> light_cone(2, np.array([0, 1, 2])).round(6).tolist()
    [0.0, 0.5, 1.0]
    """
    with np.errstate(divide="ignore"):
        return np.asarray(np.exp(np.minimum(0, hops * np.log(phases) - gammaln(hops + 1))))
