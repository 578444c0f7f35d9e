"""Random continuations of a list b_1 … b_N.

The *clock* x_n ≈ Σ 1/b_k is the time at which the chain's front passes site n. It is counted in
units of x_N. With B_n = dn/dx, which is a smoothed b_n in the same units, the list is modelled as

    ln b_n = ln(trend) + smooth(n) + [(-1)^n m(x_n) + ripple(n) + noise(n)] / B_n,
    m(x) = c/x + drift(x) + irregular(x) + wave(x).

The staggering m is what reflects the front, and so it decides the late C(t). A tail t^(-d/2) fixes
c; see `late_times.py`. The trend is a power of n. Every other term is a Gaussian process:

    term       size                          correlated over
    smooth     fixed                         all n
    irregular  σ x^-fading                   `memory` coefficients
    drift      σ drift x^-drift_fading       ln x
    wave       σ wave x^-wave_fading         the time `coherence`, at a `frequency`
    ripple     σ ripple x^-ripple_fading     `ripple_length` coefficients
    noise      σ noise x^-fading             nothing

A continuation is made in two steps. First the 13 scales in this table are drawn from their
posterior, given the list. Then the processes are drawn with those scales, on the condition that
they add up to the known coefficients. For a process f and data y that is, by Matheron's rule,

    f = K_fy K_yy⁻¹ y ± (f' - K_fy K_yy⁻¹ y'),

where the K are covariances, and f' and y' come from one draw that knows nothing of the data.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lanczos_pascal.closure.posterior import draw_posterior
from lanczos_pascal.closure.priors import PRIOR, Prior, Scales
from lanczos_pascal.closure.processes import Process

DRAWS = 128
"""Of the scales. Each gives two continuations, one for each sign in Matheron's rule."""
_RECENT = 28
"""At most this many of the last coefficients are the data."""
_EARLY_PART = 5
"""The first 1/5 of a list is never data."""
_LENGTH_FACTOR = 7
_LENGTH_RANGE = (60, 220)
"""A continuation is that many times as long as the list, within this range."""

_DRIFT_LENGTH = 1.5
"""In ln x."""
_TAIL_DOUBT = 0.04
"""The uncertainty of c, if a tail is known."""
_NEGATIVE_DRIFT_LASTS = 0.3
"""A lasting drift below zero would empty the spectrum at ω = 0, which no conservation law does."""
_LARGEST_TAIL = 0.5
"""The limit of |c| at the end of a continuation."""

_POWER_VARIANCE = 0.1
_LINEAR_VARIANCE = 0.01
_INVERSE_VARIANCE = 1e-4
"""Of the smooth part's terms in 1 and ln n, in n, and in 1/n."""
_SHORTEST_FIT = 4
_USUAL_POWER = 0.6
"""The trend of a list that is too short to be fitted."""
_STEEPEST_FIT = 1.1
_STEEPEST_CONTINUATION = 1.3
"""Limits of the trend's power. A local Hamiltonian's b_n end up growing at most like n."""

_LEAST_NOISE = 1e-7
_RELATIVE_JITTER = 1e-12
"""These two keep the covariance of a perfectly smooth list invertible."""
_HUGE = 1e300


@dataclass(frozen=True)
class Continuations:
    """Each row of `b` follows the list. Past its end, at the time `reach`, m(x) = `tail`/x."""

    b: np.ndarray
    tail: np.ndarray
    reach: float


def clock(b: np.ndarray) -> np.ndarray:
    """Much like x_n = Σ 1/b_k, but blind to single small coefficients."""
    before = np.append(b[0] if len(b) < 2 else b[1], b[:-1])
    return np.cumsum(2 / (b + before))


def continuations(b: np.ndarray, tail: float = 0.0) -> Continuations:
    """Pairs of opposite draws. `tail` is the c of the expected staggering m(x) = c/x."""
    model = ListModel(b, tail)
    rng = np.random.default_rng(0)
    return model.continued(Scales.from_logarithms(model.posterior(PRIOR, rng)), rng)


class _Trend(NamedTuple):
    """b_n ≈ last · (n/N)^power."""

    last: float
    power: float


def _fitted_trend(b: np.ndarray) -> _Trend:
    """From the second half of the list."""
    if len(b) < _SHORTEST_FIT:
        return _Trend(float(b.max()), _USUAL_POWER)
    half = min(len(b) // 2, len(b) - (_SHORTEST_FIT - 1))
    pairs = np.log(b[half:-1] + b[half + 1 :]) - np.log(2)  # staggering cancels
    places = np.log((np.arange(half + 1, len(b)) + 0.5) / len(b))
    power = float(np.clip(np.polyfit(places, pairs, 1)[0], 0, _STEEPEST_FIT))
    return _Trend(float(np.exp(np.mean(pairs - power * places))), power)


class ListModel:
    """The model above for one list. Its arrays cover the `known` data, and then what is to come."""

    def __init__(self, b: np.ndarray, tail: float) -> None:
        count = len(b)
        first = max(count - _RECENT, count // _EARLY_PART, min(1, count - 1))
        self._count = count
        self._known = count - first
        self._tail = tail
        self._trend = _fitted_trend(b)

        more = int(np.clip(_LENGTH_FACTOR * count, *_LENGTH_RANGE))
        steps = np.arange(1, more + 1 + (count + more) % 2)  # the whole length is even
        # The trend goes on along its tangent, and levels off after N/2 more coefficients.
        self._bend = count / 2 * np.tanh(steps / (count / 2)) / count
        ahead = self._trend.last * (1 + self._trend.power * self._bend)

        x = clock(b)
        self._unit = x[-1]
        self._n = np.arange(first + 1, count + len(steps) + 1)
        self._x = np.concatenate([x[first:], x[-1] + np.cumsum(1 / ahead)]) / self._unit
        self._speed = np.concatenate([1 / np.diff(x, prepend=0)[first:], ahead]) * self._unit
        """B_n."""
        self._stagger = (-1.0) ** self._n / self._speed
        self._first_frequency = np.hypot(b[0], b[min(1, count - 1)]) * self._unit

        shares = self._n[: self._known] / count
        self._data = np.log(b[first:] / self._trend.last) - self._trend.power * np.log(shares)
        self._data -= tail * (self._stagger / self._x)[: self._known]

    def posterior(self, prior: Prior, rng: np.random.Generator) -> np.ndarray:
        """The logarithms of the scales, one row for each draw."""
        centre = np.log(prior.median)
        spread = np.array(prior.spread)
        return draw_posterior(self._log_likelihood, centre, spread, DRAWS, rng)

    def continued(self, scales: Scales, rng: np.random.Generator) -> Continuations:
        """Two continuations for each draw of the scales."""
        known = self._known
        processes = self._processes(scales, end=None)
        free = [process.free_draw(rng) for process in processes]
        noise = self._noise(scales, end=None) * rng.standard_normal(free[0].shape)
        free_data = sum(free, noise)[:, :known] + self._free_smooth_part(len(noise), rng)
        both_data = np.stack(np.broadcast_arrays(self._data, free_data), 2)
        weights = np.linalg.solve(self._covariance(scales), both_data)

        def conditioned(process: Process, drawn: np.ndarray) -> np.ndarray:
            expected, explained = np.moveaxis(process.covariance(known)[:, known:] @ weights, 2, 0)
            error = drawn[:, known:] - explained
            return np.concatenate([expected + error, expected - error])

        drift, *others = map(conditioned, processes, free)
        offsets = sum(others, self._with_tail(drift) + np.concatenate([noise, -noise])[:, known:])
        limit = 1 + abs(self._data).max()
        offsets = np.clip(offsets, -limit, limit)
        base = self._continued_trend(weights[:, :, :1])
        b = np.exp(np.concatenate([base, base]) + offsets)

        late = slice(-len(self._bend) // 2, None)
        tail = (offsets[:, late] * (self._x / self._stagger)[late]).mean(axis=1)
        reach = self._x[-1] * self._unit
        return Continuations(b, np.clip(tail, -_LARGEST_TAIL, _LARGEST_TAIL), reach)

    def _processes(self, scales: Scales, end: int | None) -> list[Process]:
        """The drift, the irregular part, the wave and the ripples, as they enter ln b_n."""
        x = self._x[:end]
        stagger = self._stagger[:end]
        size = scales.size
        doubt = _TAIL_DOUBT if self._tail else 0.0
        drift = np.hypot(size * scales.drift, doubt) * x**-scales.drift_fading
        wave = size * scales.wave * x**-scales.wave_fading
        ripple = size * scales.ripple * x**-scales.ripple_fading / self._speed[:end]
        memory = scales.memory / (self._trend.last * self._unit)
        return [
            Process(stagger * drift, np.log(x), np.full_like(size, _DRIFT_LENGTH)),
            Process(stagger * size * x**-scales.fading, x, memory),
            Process(stagger * wave, x, scales.coherence, scales.frequency * self._first_frequency),
            Process(ripple, self._n[:end], scales.ripple_length, smooth=True),
        ]

    def _noise(self, scales: Scales, end: int | None) -> np.ndarray:
        """Its standard deviation in ln b_n."""
        size = scales.size * scales.noise * self._x[:end] ** -scales.fading
        return size / self._speed[:end] + _LEAST_NOISE

    def _smooth_covariance(self, n: np.ndarray) -> np.ndarray:
        """Between the smooth part at n, and that at the known places."""
        u = np.log(n / self._count)
        v = np.log(self._n[: self._known] / self._count)
        power = _POWER_VARIANCE * (1 + np.outer(u, v))
        linear = _LINEAR_VARIANCE * np.outer(np.expm1(u), np.expm1(v))
        inverse = _INVERSE_VARIANCE * np.outer(np.expm1(-u), np.expm1(-v))
        return np.asarray(power + linear + inverse)

    def _covariance(self, scales: Scales) -> np.ndarray:
        """K_yy, for each draw of the scales."""
        known = self._known
        parts = (process.covariance(known) for process in self._processes(scales, known))
        matrix = self._smooth_covariance(self._n[:known]) + sum(parts)
        diagonal = np.einsum("ijj->ij", matrix)
        diagonal += self._noise(scales, known) ** 2 + _RELATIVE_JITTER * diagonal
        return matrix

    def _log_likelihood(self, logs: np.ndarray) -> np.ndarray:
        """-(y K⁻¹ y + ln det K)/2, for each row of logarithms of the scales.

        K is bordered by y. The last row of the Cholesky factor is then the whitened data.
        """
        bordered = np.full((len(logs), self._known + 1, self._known + 1), _HUGE)
        bordered[:, :-1, :-1] = self._covariance(Scales.from_logarithms(logs))
        bordered[:, -1, :-1] = self._data
        bordered[:, :-1, -1] = self._data
        factor = np.linalg.cholesky(bordered)
        half_log_determinant = np.log(np.einsum("ijj->ij", factor)[:, :-1]).sum(axis=1)
        return -0.5 * (factor[:, -1, :-1] ** 2).sum(axis=1) - half_log_determinant

    def _free_smooth_part(self, draws: int, rng: np.random.Generator) -> np.ndarray:
        """Draws of it at the known places."""
        variances, axes = np.linalg.eigh(self._smooth_covariance(self._n[: self._known]))
        normal = rng.standard_normal((draws, self._known))
        return np.sqrt(np.maximum(variances, 0)) * normal @ axes.T

    def _with_tail(self, drift: np.ndarray) -> np.ndarray:
        """The drift plus c/x. Where the sum is negative, it soon fades."""
        x = self._x[self._known :]
        stagger = self._stagger[self._known :]
        total = drift + self._tail * (stagger / x)
        fading = np.exp((1 - x) / _NEGATIVE_DRIFT_LASTS)
        return np.where(total * stagger < 0, total * fading, total)

    def _continued_trend(self, weights: np.ndarray) -> np.ndarray:
        """ln(trend) + smooth, continued from their value and their slope at N."""
        around_end = self._count + np.array([-0.5, 0, 0.5])
        before, last, after = (self._smooth_covariance(around_end) @ weights).transpose(1, 0, 2)
        power = self._trend.power + (after - before) * self._count
        power = np.clip(power, 0, _STEEPEST_CONTINUATION)
        return np.asarray(np.log(self._trend.last * (1 + power * self._bend)) + last)
