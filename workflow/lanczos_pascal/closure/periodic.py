"""A list that plainly repeats, as those of free models do, is continued as it goes."""

import math
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import fft

from lanczos_pascal.closure.pascal import ROUNDING
from lanczos_pascal.closure.pascal_chain import curve_table
from lanczos_pascal.closure.refined import RefinedChain

_LONGEST_PERIOD = 8
_REPEATS = 3
_LEAST_REPEATING = 8
"""The last values must hold this many periods, and be at least this many."""
_EQUAL_WITHIN = 1e-6
_LONGEST_PHASE = 2e4
"""The work grows with the square of 2 max(b) t."""
_SPARE_ORDERS = 16
_MOST_AT_ONCE = 1 << 20
_HORIZONS = 8
_JUDGED_TIMES = 200
_NEAR_ZERO = 1e-7
"""A frequency gets this real part, in units of b_1, to pick the decaying branch."""


def period_of(b: np.ndarray) -> int | None:
    """The shortest period with which the end of the list repeats.

    >>> period_of(np.array([5.0] + [3, 2] * 6)), period_of(np.arange(1.0, 30))
    (2, None)
    """
    for period in range(1, _LONGEST_PERIOD + 1):
        count = max(_REPEATS * period, _LEAST_REPEATING)
        if len(b) >= count and _mismatch(b[-count:], period) <= _EQUAL_WITHIN:
            return period
    return None


def _mismatch(b: np.ndarray, period: int) -> float:
    return float(abs(b[period:] / b[:-period] - 1).max())


class PeriodicChain(RefinedChain):
    """It goes on for ever with its last `period` coefficients. That fixes its plateau too."""

    def __init__(self, b: np.ndarray, period: int) -> None:
        super().__init__(b)
        self.period = period
        self._drift = _mismatch(self.b[-_REPEATS * period :], period) * self.b.max()

    @cached_property
    def level(self) -> float:
        """The weight of the line at ω = 0."""
        s = _NEAR_ZERO * self.b[0]
        weights = [rate * self._transform(np.array([rate + 0j]))[0].real for rate in (s, s / 10)]
        return float(weights[1]) if weights[1] > weights[0] / 2 else 0.0

    @cached_property
    def whole_decay(self) -> np.ndarray:
        """Such a curve may never decay."""
        return np.linspace(0, _HORIZONS * self.horizon, _JUDGED_TIMES)

    def curve(self, times: np.ndarray) -> pd.DataFrame:
        """Past the longest phase it is the plateau, with what still oscillated then as its band."""
        longest = _LONGEST_PHASE / (2 * self.b.max())
        solved = times <= longest
        phi0 = np.full(len(times), self.level)
        phi1 = np.zeros(len(times))
        error = self.expected_band(times, 0)
        phi0[solved], phi1[solved] = self._solved(times[solved])
        if not solved.all():
            late = self._solved(np.geomspace(longest / 2, longest, _JUDGED_TIMES))[0]
            error[~solved] += 2 * abs(late - self.level).max()
        return curve_table(times, phi0, phi1).assign(phi0_error=error)

    def members(self, times: np.ndarray) -> np.ndarray:
        """There is one continuation."""
        return self.curve(times).phi0.to_numpy()[None]

    def expected_band(self, times: np.ndarray, more: int) -> np.ndarray:
        """Rounding, and the phase that the list's own departure from its period would build up."""
        return np.minimum(ROUNDING * (1 + self.b.max() * times) + 2 * self._drift * times, 2)

    def spectrum(self, frequencies: np.ndarray) -> pd.DataFrame:
        """Without the line at ω = 0. The error is what a slightly wider line would change."""
        widths = (_NEAR_ZERO * self.b[0] + self._drift) * np.array([[1], [2]])
        s = widths + 1j * frequencies
        narrow, wide = 2 * (self._transform(s) - self.level / s).real
        error = 3 * abs(wide - narrow) + ROUNDING / self.b[0]
        value = np.where((frequencies == 0) & (self.level > 0), 0, narrow.clip(min=0))
        return pd.DataFrame({"omega": frequencies, "spectrum": value, "spectrum_error": error})

    def area(self) -> tuple[float, float | None]:
        """As for any chain."""
        return (math.inf, None) if self.level else super().area()

    def _solved(self, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """φ_0 and φ_1, by a Chebyshev series on a chain so long that nothing returns in time."""
        scale = 2 * self.b.max()
        phase = scale * times.max(initial=0)
        count = math.ceil((phase + _SPARE_ORDERS * (1 + phase) ** (1 / 3)) / 2)
        weights = fft.dct(self._even_moments(count, scale), type=3) / count
        frequencies = scale * np.cos((np.arange(count) + 0.5) * np.pi / (2 * count))
        phi0, slope = np.zeros((2, len(times)))
        for part in np.array_split(np.arange(len(times)), 1 + len(times) * count // _MOST_AT_ONCE):
            phases = np.outer(times[part], frequencies)
            phi0[part] = np.cos(phases) @ weights
            slope[part] = np.sin(phases) @ (weights * frequencies)
        return phi0, slope / self.b[0]

    def _even_moments(self, count: int, scale: float) -> np.ndarray:
        """(0|T_2n(L/scale)|0) for n < count."""
        repeated = np.resize(self.b[-self.period :], count + 1)
        hops = np.concatenate([self.b, repeated]) / scale
        before, now = np.zeros((2, len(hops) + 1))
        now[0], moments = 1, np.ones(count)
        for n in range(1, count):
            moved = np.zeros(n + 1)
            moved[1:] += hops[:n] * now[:n]
            moved[: n - 1] += hops[: n - 1] * now[1:n]
            before[: n + 1] = moved if n == 1 else 2 * moved - before[: n + 1]
            before, now = now, before
            moments[n] = 2 * now[: n + 1] @ now[: n + 1] - 1
        return moments

    def _transform(self, s: np.ndarray) -> np.ndarray:
        """G(s) = ∫ C(t) exp(-st) dt. The endless part is the fixed point of one period."""
        a = np.ones_like(s)
        b = np.zeros_like(s)
        c = np.zeros_like(s)
        d = np.ones_like(s)
        unit = self.b.max()
        for hop in self.b[-self.period :] / unit:  # g → 1/(s + hop² g), as a matrix
            a, b, c, d = b * hop**2, a + b * s / unit, d * hop**2, c + d * s / unit
        root = np.sqrt((d - a) ** 2 + 4 * b * c)
        fixed = np.array([a - d + root, a - d - root]) / (2 * c)
        attracts = abs(c * fixed[0] + d) >= abs(c * fixed[1] + d)
        g = np.where(attracts, fixed[0], fixed[1]) / unit
        for hop in self.b[::-1]:
            g = 1 / (s + hop**2 * g)
        return g
