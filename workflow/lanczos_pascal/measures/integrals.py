"""∫ C(t) dt from 0 to infinity, with an interval that covers the limits in size and in time.

Beyond the last time T, the curve is taken to fall at least like t^(-3/2), the slowest tail that
hydrodynamics allows a current. What the integral has gained since 3T/4 then bounds what is to come.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.engines.interface import Trials
from lanczos_pascal.signal.estimate import Estimate
from lanczos_pascal.signal.interface import Signal
from lanczos_pascal.solve.times import round_up
from lanczos_pascal.tables.metadata import (
    EarlierCurve,
)

STEPS = 400
_LATE = 0.75
_STILL_TO_COME = 1 / (_LATE**-0.5 - 1)
"""What a tail t^(-3/2) adds after T, over what it has added between _LATE · T and T."""
_TRIAL_STRINGS = 4000
_SHORTEST = 12
_LONGEST = 400
"""The limits of T, in units of 1/b_1."""
_LONGEST_IN_COUPLINGS = 20_000
_NEGLIGIBLE_TAIL = 0.002
"""T is chosen so that the trial's tail is below this share of its integral."""
_LEAST_AREA = 0.05
"""In units of 1/b_1. A smaller integral is judged against this, and not against itself."""
_TRUSTED_BAND = 0.03
"""The running integral is trusted while its band is within this share of it."""
_NEAR_TRUSTED = 1.15
_FAR_FROM_TRUSTED = 1.5
"""The limit, over the largest trusted value."""
_EARLIEST_GROWTH = 6
"""In units of 1/b_1. Before that, every integral grows."""
_LEVEL_EXPONENT = 0.15
"""An integral that grows more slowly than t to this power has levelled off."""
_BALLISTIC_EXPONENT = 0.5
"""One that grows faster up to its end is taken to go on for ever."""
_SIZES_SHOWN = 3


class Integral(NamedTuple):
    """The running integral, and its limit. `earlier` has the curves of the sizes before."""

    times: np.ndarray
    running: Estimate
    interval: tuple[float, float]
    earlier: dict[int, np.ndarray]

    @property
    def limit(self) -> float:
        return float(self.running.value[-1])

    @property
    def half_width(self) -> float:
        """The distance from the limit to the farther end of the interval."""
        return max(self.limit - self.interval[0], self.interval[1] - self.limit)

    def earlier_curves(self) -> list[EarlierCurve]:
        """As plain data, for the figure."""
        return [{"strings": size, "values": curve} for size, curve in self.earlier.items()]


class PowerLaw(NamedTuple):
    """The integral still grows like t^exponent at the last time at which it can be trusted."""

    time: float
    value: float
    exponent: float


def settling_time(trials: Trials, b_1: float) -> float:
    """The time after which the integral of a trial no longer changes."""
    longest = min(_LONGEST / b_1, _LONGEST_IN_COUPLINGS / trials.largest_coupling)
    times = np.linspace(0, longest, STEPS + 1)
    values = trials.signal(longest, _TRIAL_STRINGS).lines.integrals(times)[0]
    allowed = _NEGLIGIBLE_TAIL * max(abs(values[-1]), _LEAST_AREA / b_1) / _STILL_TO_COME
    unsettled = times[abs(values - values[-1]) > allowed].max(initial=0)
    return round_up(min(max(unsettled / _LATE, _SHORTEST / b_1), longest))


def combined(integrals: Sequence[Integral], factors: np.ndarray) -> Integral:
    """Σ factor · integral, for integrals on the same times. Their errors add up."""
    pairs = list(zip(factors.tolist(), integrals, strict=True))
    value = np.sum([factor * part.running.value for factor, part in pairs], axis=0)
    error = np.sum([abs(factor) * part.running.error for factor, part in pairs], axis=0)
    low, high = np.sum([sorted(factor * end for end in p.interval) for factor, p in pairs], axis=0)
    sizes = sorted(set.intersection(*(set(part.earlier) for part in integrals)))
    earlier = {
        n: np.sum([factor * part.earlier[n] for factor, part in pairs], axis=0) for n in sizes
    }
    return Integral(integrals[0].times, Estimate(value, error), (float(low), float(high)), earlier)


def widened(found: Integral, share: float) -> Integral:
    """With a factor that is in doubt by this share."""
    (value, error), (low, high), more = found.running, found.interval, share * abs(found.limit)
    running = Estimate(value, error + share * abs(value))
    return found._replace(running=running, interval=(low - more, high + more))


def relative_width(found: Integral, usual: float) -> float:
    """The half-width of the interval over the limit, unless that is far below its usual size."""
    return found.half_width / max(abs(found.limit), _LEAST_AREA * usual)


def integral_of(signal: Signal, times: np.ndarray, plateau: float = 0.0) -> Integral:
    """Of C less its plateau, up to the last of the times."""
    value, band = signal.estimate(lambda lines: lines.integrals(times) - plateau * times)
    band = np.maximum.accumulate(band) + signal.rounding(times[:1]) * times
    late = value[times >= _LATE * times[-1]]
    falls = late.max() - value[-1]
    rises = value[-1] - late.min()
    low = value[-1] - band[-1] - _STILL_TO_COME * falls
    high = value[-1] + band[-1] + _STILL_TO_COME * rises
    earlier = {size: lines.integrals(times)[0] for size, lines in signal.earlier[-_SIZES_SHOWN:]}
    return Integral(times, Estimate(value, band), (float(low), float(high)), earlier)


def lasting_growth(found: Integral, b_1: float) -> PowerLaw | None:
    """The damping ends every curve. A limit far beyond the trusted part may be its work alone.

    An integral that is trusted nearly to its end may also never have begun to level off.
    """
    value = _trusted_part(found)
    last = len(value) - 1
    if found.times[last] * b_1 < _EARLIEST_GROWTH or min(value[last], value[last // 2]) <= 0:
        return None
    exponent = math.log(value[last] / value[last // 2]) / math.log(last / (last // 2))
    is_far = exponent >= _LEVEL_EXPONENT and found.limit >= _FAR_FROM_TRUSTED * value[last]
    is_endless = exponent >= _BALLISTIC_EXPONENT and _FAR_FROM_TRUSTED * last >= len(found.times)
    if not (is_far or is_endless):
        return None
    return PowerLaw(float(found.times[last]), float(value[last]), exponent)


def is_mostly_trusted(found: Integral) -> bool:
    """Whether the integral has nearly reached its limit while its band is still narrow."""
    return bool(found.limit <= _NEAR_TRUSTED * _trusted_part(found).max())


def last_trusted(found: Integral) -> tuple[float, float]:
    """The last time at which the band is still narrow, and the integral then."""
    value = _trusted_part(found)
    return float(found.times[len(value) - 1]), float(value[-1])


def _trusted_part(found: Integral) -> np.ndarray:
    value, band = found.running
    is_narrow = (band <= _TRUSTED_BAND * np.maximum.accumulate(value)) | (found.times == 0)
    return value[np.logical_and.accumulate(is_narrow)]
