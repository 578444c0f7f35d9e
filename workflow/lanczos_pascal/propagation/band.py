"""The error band: how far the last rounds lie apart, and how much the damping matters.

    band = spread_factor · max_k |C_k - C| + damping_factor · |C at κ/2 - C|,

where C is the last round's curve, and the C_k are those of the rounds just before it. The same
rule serves for anything that is linear in the curve, such as its integral or its spectrum.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.propagation.lines import Lines
from lanczos_pascal.propagation.rounds import Round

_ROUNDING = 2e-6
"""The error of single precision at t = 0."""
_ROUNDING_PER_RADIAN = 2e-7
"""How that error grows with the phase of the fastest line."""


class BandRule(NamedTuple):
    """Five rounds span a factor of ten in size. `snakemake fit_propagation` fits the factors."""

    earlier_rounds: int = 5
    spread_factor: float = 1.0
    damping_factor: float = 0.3

    def band(self, values: np.ndarray) -> np.ndarray:
        """For values[round, lane, …]. With too few rounds, their spread counts for more."""
        earlier = values[-self.earlier_rounds - 1 : -1, 0]
        (last, weaker) = values[-1]
        spread = abs(earlier - last).max(axis=0) * self.earlier_rounds / len(earlier)
        return np.asarray(self.spread_factor * spread + self.damping_factor * abs(weaker - last))


RULE = BandRule()
QUENCH_RULE = BandRule(spread_factor=3.0)
"""An expectation adds up many small amplitudes of one sign, so it converges more slowly."""


class Estimate(NamedTuple):
    """Values, and the half-width of their 95% band."""

    value: np.ndarray
    error: np.ndarray


def is_settled(rounds: Sequence[Round]) -> bool:
    """Whether there are enough rounds to stop on their band. That of the core does not count."""
    is_enough = len(rounds) > RULE.earlier_rounds + 1 and rounds[-2].has_arrived
    return is_enough or rounds[-1].is_closed


def estimate(rounds: Sequence[Round], read: Callable[[Lines], np.ndarray]) -> Estimate:
    """What `read` makes of the last round's lines, as [lane, …], with its band."""
    return mean_estimate([rounds], read)


def mean_estimate(
    runs: Sequence[Sequence[Round]], read: Callable[[Lines], np.ndarray], rule: BandRule = RULE
) -> Estimate:
    """The same for the mean of several runs. The band is that of the means of their rounds."""
    counts = [len(rounds) for rounds in runs if not rounds[-1].is_closed]
    depth = min(rule.earlier_rounds + 1, *counts) if counts else 1
    total: Any = 0
    for rounds in runs:
        last = [rounds[-1]] * depth if rounds[-1].is_closed else rounds[-depth:]
        total += np.array([read(done.lines) for done in last])
    values = total / len(runs)
    value = values[-1, 0]
    return Estimate(value, rule.band(values) if counts else np.zeros_like(value))


def rounding_error(lines: Lines, times: np.ndarray) -> np.ndarray:
    """What single precision adds to the error of a curve."""
    return _ROUNDING + _ROUNDING_PER_RADIAN * lines.frequencies.max() * times
