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
from typing import NamedTuple

import numpy as np

LANES = 2
"""Each round gives its curve for two strengths of the damping."""
ROUNDING = 2e-6
"""The error of single precision at t = 0."""
_ONSET = 4
_STEADINESS_POWER = 4
"""Rounds that go up and down are no drift."""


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
        steadiness = rise / np.maximum(abs(np.diff(averages, axis=0)).sum(axis=0), ROUNDING)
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
