"""The error band: how far the last rounds lie apart, and how much the damping matters.

    band = spread_factor · max_k |C_k - C| + damping_factor · |C at κ/2 - C|,

where C is the last round's curve, and the C_k are those of the rounds just before it. The same
rule serves for anything that is linear in the curve, such as its integral or its spectrum.

Long after the strings have reached the edge of the space, the damping decides how fast a curve
decays, and successive sizes share most of its error. So at late times the spread counts for more.

The damping also removes weight that would have stayed on long strings, as it does under a
constraint. The time average of the curve then creeps up from size to size, far more slowly than the
spread allows for. Such a drift counts several times.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.rounds import Round, is_exhausted

Reader = Callable[[LineSpectrum], np.ndarray]
RoundsOfRuns = Sequence[Sequence[Round]]
_ROUNDING = 2e-6
"""The error of single precision at t = 0."""
_ROUNDING_PER_RADIAN = 2e-7
"""How that error grows with the phase of the fastest line."""
_ONSET = 4
_STEADINESS_POWER = 4
"""Rounds that go up and down are no drift."""
_UNHELD_AMPLITUDE = 2.0
"""In units of 1/√strings."""
_ROUNDS_AT_THE_EDGE = 2
_NEGLIGIBLE_SIGNAL = 0.01
_RUNNING_FRONT = 2
_LEAST_FRONT = 12
"""A front is still running if it spans this many ranges of H, and has doubled within the rounds
that the band compares. Only a free particle does that. It may yet come back from an edge."""


class BandRule(NamedTuple):
    """Five rounds span a factor of ten in size. `snakemake fit_propagation` fits the factors."""

    earlier_rounds: int = 5
    spread_factor: float = 1.0
    damping_factor: float = 0.3
    late_phase: float = 150
    """Late times begin at this Ωt, for the highest frequency Ω of the space."""
    late_factor: float = 1.0
    """Then the spread counts this many times more."""
    loss_share: float = 0.2
    loss_factor: float = 3.0
    """What the curve then loses is in doubt by that share, but by at most so many spreads."""
    drift_phase: float = 15
    drift_factor: float = 5.0
    """From that Ωt on, a steady rise of the time average counts this many times."""

    def band(self, values: np.ndarray) -> np.ndarray:
        """For values[round, lane, …]. With too few rounds, their spread counts for more.

        Further lanes of the last round are alternatives to it, of which the farthest is added.
        """
        last, weaker, alternatives = values[-1, 0], values[-1, 1], values[-1, 2:]
        band = self.spread_factor * self.spread(values) + self.damping_factor * abs(weaker - last)
        return np.asarray(band + abs(alternatives - last).max(axis=0, initial=0))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """How far the rounds before the last lie from it."""
        earlier = values[-self.earlier_rounds - 1 : -1, 0]
        gaps = abs(earlier - values[-1, 0]).max(axis=0)
        return np.asarray(gaps * self.earlier_rounds / len(earlier))

    def lateness(self, phases: np.ndarray) -> np.ndarray:
        """It rises from 0 to 1 while Ωt grows from `late_phase` to _ONSET times that."""
        return _phased_in(phases / self.late_phase)

    def drift_band(self, curves: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """What is added for a drift of curves[round, lane, time], at even times from 0 on."""
        compared = curves[-self.earlier_rounds - 1 :, 0].real
        averages = compared.cumsum(axis=1) / np.arange(1, len(phases) + 1)
        rise = (averages[-1] - averages[0]).clip(min=0)
        steadiness = rise / np.maximum(abs(np.diff(averages, axis=0)).sum(axis=0), _ROUNDING)
        factors = self.drift_factor * _phased_in(phases / self.drift_phase)
        return np.asarray(factors * rise * steadiness**_STEADINESS_POWER)

    def late_band(self, curves: np.ndarray, phases: np.ndarray) -> np.ndarray:
        """What is added to the band of curves[round, lane, time], at these values of Ωt."""
        lateness, spread = self.lateness(phases), self.spread(curves)
        envelope = np.maximum.accumulate(abs(curves[-1, 0])[::-1])[::-1]
        loss = np.where(lateness > 0, envelope[np.argmax(lateness > 0)] - envelope, 0)
        most = self.loss_factor * lateness * np.maximum.accumulate(spread)
        return self.late_factor * lateness * spread + np.minimum(self.loss_share * loss, most)


def _phased_in(ratios: np.ndarray) -> np.ndarray:
    """From 0 at the ratio 1, to 1 at the ratio _ONSET."""
    return np.log(np.clip(ratios, 1, _ONSET)) / math.log(_ONSET)


RULE = BandRule()
QUENCH_RULE = BandRule(spread_factor=6.0, damping_factor=2.0, drift_factor=0.0)
"""An expectation adds up many small amplitudes of one sign, so it converges more slowly."""


class Estimate(NamedTuple):
    """Values, and the half-width of their 95% band."""

    value: np.ndarray
    error: np.ndarray


def is_settled(rounds: Sequence[Round]) -> bool:
    """Whether there are enough rounds to stop on their band. That of the core does not count."""
    if rounds[-1].is_closed:
        return True
    if len(rounds) <= RULE.earlier_rounds + 1:
        return False
    front, earlier_front = (rounds[k].reach.front for k in (-1, -RULE.earlier_rounds - 1))
    may_echo = front > max(_LEAST_FRONT, _RUNNING_FRONT * earlier_front)
    return not may_echo and unheld_signal(rounds) <= _NEGLIGIBLE_SIGNAL


def unheld_signal(rounds: Sequence[Round]) -> float:
    """What the strings of the second observable that are no members yet may add to the curve.

    Of a normalised operator's strings, at most N have an amplitude above 1/√N. A string that has
    only just joined is still damped by the edge, so it counts as missing, as does one that has
    lost its place again.
    """
    if is_exhausted(rounds):
        return 0.0
    unheld = max(done.reach.unheld for done in settling_rounds(rounds))
    return min(1, unheld * amplitude_outside(rounds))


def settling_rounds(rounds: Sequence[Round]) -> Sequence[Round]:
    """The last ones. A string that is a member in them all is no longer at the edge."""
    return rounds[-_ROUNDS_AT_THE_EDGE - 1 :]


def amplitude_outside(rounds: Sequence[Round]) -> float:
    """About the most that one string outside the last space has."""
    return min(_UNHELD_AMPLITUDE / math.sqrt(rounds[-1].strings), rounds[-1].reach.escaped)


def estimate(rounds: Sequence[Round], read: Reader) -> Estimate:
    """What `read` makes of the last round's lines, as [lane, …], with its band."""
    return mean_estimate([rounds], read)


def mean_estimate(runs: RoundsOfRuns, read: Reader, rule: BandRule = RULE) -> Estimate:
    """The same for the mean of several runs. The band is that of the means of their rounds."""
    return _estimate(mean_values(runs, read, rule), rule)


def curve_estimate(
    runs: RoundsOfRuns, read: Reader, times: np.ndarray, rule: BandRule = RULE
) -> Estimate:
    """The same where `read` gives the curves at these times, with the doubts of late times."""
    curves = mean_values(runs, read, rule)
    value, band = _estimate(curves, rule)
    if len(curves) > 1:
        phases = highest_frequency(runs) * times
        band = band + rule.late_band(curves, phases) + rule.drift_band(curves, phases)
    return Estimate(value, band)


def mean_values(runs: RoundsOfRuns, read: Reader, rule: BandRule = RULE) -> np.ndarray:
    """As [round, lane, …], for the rounds that the band compares. Exact runs have only one."""
    counts = [len(rounds) for rounds in runs if not rounds[-1].is_closed]
    depth = min(rule.earlier_rounds + 1, *counts) if counts else 1
    total: Any = 0
    for rounds in runs:
        last = [rounds[-1]] * depth if rounds[-1].is_closed else rounds[-depth:]
        total += np.array([read(done.lines) for done in last])
    return np.asarray(total / len(runs))


def _estimate(values: np.ndarray, rule: BandRule) -> Estimate:
    value = values[-1, 0]
    return Estimate(value, rule.band(values) if len(values) > 1 else np.zeros(value.shape))


def highest_frequency(runs: RoundsOfRuns) -> float:
    """Ω of their last rounds, in the mean."""
    return float(np.mean([rounds[-1].lines.frequencies.max() for rounds in runs]))


def missed_revival(runs: RoundsOfRuns, times: np.ndarray) -> np.ndarray:
    """The height of revivals for which the spaces are too small, in the mean over the runs."""
    total = np.zeros(len(times))
    for last in (rounds[-1] for rounds in runs if not rounds[-1].is_closed):
        for precession in last.reach.precessions:
            total += precession.missed(last.strings, times)
    return total / len(runs)


def rounding_error(lines: LineSpectrum, times: np.ndarray) -> np.ndarray:
    """What single precision adds to the error of a curve."""
    return _ROUNDING + _ROUNDING_PER_RADIAN * lines.frequencies.max() * times
