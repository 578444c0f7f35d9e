"""Random continuations of a list: ln b_n = a smooth part + (-1)^n m(x_n)/b_n + ripples + noise.

The staggering m is a slow drift, plus an irregular part, plus a wave. Each part is a Gaussian
process, whose size and time scale are drawn from their posterior, given the list. Times are in
units of the clock at the end of the list.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.closure.posterior import draw_posterior


class Scales(NamedTuple):
    """The unknown scales of the process. Each field may hold one value for every draw."""

    size: Any
    """Of the irregular staggering at x_N. The other sizes are relative to it."""
    memory: Any
    fading: Any
    noise: Any
    ripple: Any
    ripple_length: Any
    ripple_fading: Any
    wave: Any
    frequency: Any
    coherence: Any
    wave_fading: Any
    drift: Any
    drift_fading: Any


TYPICAL = Scales(0.26, 0.64, 0.72, 0.09, 1.1, 1.35, 0.85, 0.12, 1.25, 1.7, 0.65, 0.18, 0.65)
SPREAD = Scales(1.3, 0.47, 0.4, 0.95, 1.0, 0.57, 0.5, 0.72, 0.47, 0.64, 0.4, 1.0, 0.5)
"""The log-normal prior: medians, and the standard deviations of the logarithms."""
NEGATIVE_DRIFT_LASTS = 0.3
"""A lasting drift below zero would empty the spectrum at ω = 0, which no conservation law does."""
TAIL_DOUBT, DRAWS = 0.04, 128
_RECENT, _FEATURES, _JITTER = 28, 12, 1e-7


@dataclass(frozen=True)
class Continuations:
    """Each row of `b` follows the list. Past its end, at the time `reach`, m(x) = `tail`/x."""

    b: np.ndarray
    tail: np.ndarray
    reach: float


def clock(b: np.ndarray) -> np.ndarray:
    """Much like x_n = Σ 1/b_k, but blind to single small coefficients."""
    return np.cumsum(2 / (b + np.append(b[0] if len(b) < 2 else b[1], b[:-1])))


def continuations(b: np.ndarray, tail: float = 0.0) -> Continuations:
    """Pairs of opposite draws. `tail` is the c of the expected staggering m(x) = c/x."""
    process, rng = _Process(b, tail), np.random.default_rng(0)
    logs = draw_posterior(process.evidence, np.log(TYPICAL), np.array(SPREAD), DRAWS, rng)
    return process.draw(_scales(logs), rng)


def _scales(logs: np.ndarray) -> Scales:
    return Scales(*np.exp(logs.T[:, :, None]))


class _Part(NamedTuple):
    """A stationary process in `place`, times an envelope. Its kernel is Gaussian or Matérn 3/2."""

    envelope: np.ndarray
    place: np.ndarray
    length: Any
    frequency: Any = None
    smooth: bool = False


class _Process:
    def __init__(self, b: np.ndarray, tail: float) -> None:
        count, x = len(b), clock(b)
        first = max(count - _RECENT, count // 5, min(1, count - 1))
        self.known, self.tail, self.unit = count - first, tail, x[-1]
        top, power = _trend(b)
        more = int(np.clip(7 * count, 60, 220))
        steps = np.arange(1, more + 1 + (count + more) % 2)
        self.bend = count / 2 * np.tanh(steps / (count / 2)) / count
        ahead = top * (1 + power * self.bend)
        self.n = np.arange(first + 1, count + len(steps) + 1)
        self.x = np.concatenate([x[first:], x[-1] + np.cumsum(1 / ahead)]) / self.unit
        self.level = np.concatenate([1 / np.diff(x, prepend=0)[first:], ahead]) * self.unit
        self.stagger = (-1.0) ** self.n / self.level
        self.top, self.power, self.count = top, power, count
        self.pace = top * self.unit
        self.omega = np.hypot(b[0], b[min(1, count - 1)]) * self.unit
        share = self.n[: self.known] / count
        self.data = np.log(b[first:] / top) - power * np.log(share)
        self.data -= tail * (self.stagger / self.x)[: self.known]

    def parts(self, s: Scales, end: int | None) -> list[_Part]:
        x, stagger = self.x[:end], self.stagger[:end]
        drift = np.hypot(s.size * s.drift, TAIL_DOUBT * bool(self.tail)) * x**-s.drift_fading
        wave = s.size * s.wave * x**-s.wave_fading
        ripple = s.size * s.ripple * x**-s.ripple_fading / self.level[:end]
        return [
            _Part(stagger * drift, np.log(x), np.full_like(s.size, 1.5)),
            _Part(stagger * s.size * x**-s.fading, x, s.memory / self.pace),
            _Part(stagger * wave, x, s.coherence, s.frequency * self.omega),
            _Part(ripple, self.n[:end], s.ripple_length, smooth=True),
        ]

    def noise(self, s: Scales, end: int | None) -> np.ndarray:
        return s.size * s.noise * self.x[:end] ** -s.fading / self.level[:end] + _JITTER

    def smooth(self, n: np.ndarray) -> np.ndarray:
        """The covariance of the smooth part at n with that at the known places."""
        u, v = np.log(n / self.count), np.log(self.n[: self.known] / self.count)
        trend = 0.1 * (1 + np.outer(u, v)) + 0.01 * np.outer(np.expm1(u), np.expm1(v))
        return np.asarray(trend + 1e-4 * np.outer(np.expm1(-u), np.expm1(-v)))

    def cross(self, part: _Part) -> np.ndarray:
        """The covariance of a part at all its places with that at the known ones."""
        envelope, place, length, frequency, smooth = part
        z = abs(np.subtract.outer(place, place[: self.known])) * (3**0.5 / length[:, :, None])
        waves = [1] if frequency is None else [f(frequency * place) for f in (np.cos, np.sin)]
        factors = np.stack([envelope * wave for wave in waves], axis=2)
        correlation = np.exp(np.maximum(z * z / -6, -40)) if smooth else (1 + z) * np.exp(-z)
        return np.asarray(correlation * (factors @ factors[:, : self.known].mT))

    def covariance(self, s: Scales) -> np.ndarray:
        matrix = self.smooth(self.n[: self.known]) + sum(map(self.cross, self.parts(s, self.known)))
        diagonal = np.einsum("ijj->ij", matrix)
        diagonal += self.noise(s, self.known) ** 2 + 1e-12 * diagonal
        return matrix

    def evidence(self, logs: np.ndarray) -> np.ndarray:
        """The log-likelihood. The last row of the bordered factor is the whitened data."""
        bordered = np.full((len(logs), self.known + 1, self.known + 1), 1e300)
        bordered[:, :-1, :-1] = self.covariance(_scales(logs))
        bordered[:, -1, :-1] = bordered[:, :-1, -1] = self.data
        factor = np.linalg.cholesky(bordered)
        spread = np.log(np.einsum("ijj->ij", factor)[:, :-1]).sum(axis=1)
        return -0.5 * (factor[:, -1, :-1] ** 2).sum(axis=1) - spread

    def draw(self, s: Scales, rng: np.random.Generator) -> Continuations:
        """A free draw, less what the known part would make of it, is a draw of the error."""
        known, draws, parts = self.known, len(s.size), self.parts(s, None)
        free = [_free_draw(part, rng) for part in parts]
        noise = self.noise(s, None) * rng.standard_normal((draws, len(self.n)))
        values, vectors = np.linalg.eigh(self.smooth(self.n[:known]))
        smooth = np.sqrt(np.maximum(values, 0)) * rng.standard_normal((draws, known)) @ vectors.T
        seen = sum(free, noise)[:, :known] + smooth
        weights = np.linalg.solve(
            self.covariance(s), np.stack(np.broadcast_arrays(self.data, seen), 2)
        )

        def both_signs(part: _Part, drawn: np.ndarray) -> np.ndarray:
            expected, explained = np.moveaxis(self.cross(part)[:, known:] @ weights, 2, 0)
            error = drawn[:, known:] - explained
            return np.concatenate([expected + error, expected - error])

        drift, *others = map(both_signs, parts, free)
        drift += self.tail * (self.stagger / self.x)[known:]
        negative = drift * self.stagger[known:] < 0
        drift *= np.exp(negative * (1 - self.x[known:]) / NEGATIVE_DRIFT_LASTS)
        offsets = sum(others, drift + np.concatenate([noise, -noise])[:, known:])
        offsets = np.clip(offsets, *(1 + abs(self.data).max()) * np.array([-1, 1]))
        ends = np.array([self.count - 0.5, self.count, self.count + 0.5])
        before, last, after = (self.smooth(ends) @ weights[:, :, :1]).transpose(1, 0, 2)
        power = np.clip(self.power + (after - before) * self.count, 0, 1.3)
        base = np.log(self.top * (1 + power * self.bend)) + last
        late = slice(-len(self.bend) // 2, None)
        tail = (offsets[:, late] * (self.x / self.stagger)[late]).mean(axis=1)
        b = np.exp(np.concatenate([base, base]) + offsets)
        return Continuations(b, np.clip(tail, -0.5, 0.5), self.x[-1] * self.unit)


def _free_draw(part: _Part, rng: np.random.Generator) -> np.ndarray:
    """A sum of waves with frequencies from the process's spectrum has its covariance."""
    shape = (len(part.envelope), _FEATURES, 1)
    frequencies = rng.standard_t(1e6 if part.smooth else 3, shape) / part.length[:, :, None]
    if part.frequency is not None:
        frequencies += part.frequency[:, :, None]
    waves = np.cos(frequencies * part.place + rng.uniform(0, 2 * np.pi, shape))
    return part.envelope * (rng.standard_normal(shape) * waves).sum(axis=1) * (2 / _FEATURES) ** 0.5


def _trend(b: np.ndarray) -> tuple[float, float]:
    """The value at N and the exponent of a power law through the second half of the list."""
    if len(b) < 4:
        return float(b.max()), 0.6
    half = min(len(b) // 2, len(b) - 3)
    pairs = np.log(b[half:-1] + b[half + 1 :]) - np.log(2)  # staggering cancels
    places = np.log((np.arange(half + 1, len(b)) + 0.5) / len(b))
    power = float(np.clip(np.polyfit(places, pairs, 1)[0], 0, 1.1))
    return float(np.exp(np.mean(pairs - power * places))), power
