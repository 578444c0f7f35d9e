"""The rounds of a propagation, turned into those at a temperature.

The lines of the last round get further lanes: what the curve would be with fewer thermal levels,
or with the expectations of an earlier round. The band takes in how far those lie from it.
"""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel

from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.model import Observable
from lanczos_pascal.propagation.arrival import Reach
from lanczos_pascal.propagation.band import RULE
from lanczos_pascal.propagation.kernels.layout import LANES
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.rounds import Round, is_exhausted
from lanczos_pascal.thermal.levels import Levels
from lanczos_pascal.thermal.relaxation import Grid, Spectrum, relaxation
from lanczos_pascal.thermal.statics import COMPARED_ROUNDS, Statics, WarmWaves

log = logging.getLogger(__name__)
Form = Callable[[np.ndarray], np.ndarray]
"""The factor, by βω, that turns Kubo's spectrum into another."""
_STRETCH = 1.2
"""The most by which a temperature is expected to speed up the deep levels."""
_LONGEST_MARGIN = 3
"""The thermal factor mixes times that lie about β apart. That is allowed for up to this t/t_max."""
SETTLED_LEVEL = 0.03
"""A level counts once its b has changed by less than this share over the last rounds."""
_LEVEL_ROUNDS = 3
LEVEL_FACTORS = (1.5, 0.5)
"""For the curves with one level less, and with two."""
ROUND_FACTOR = 1.0
CHANGE_SHARE = 0.05
"""This share of what the temperature changes is always in doubt."""
_REAL_BELOW = 1e-9


def kubo(beta_omega: np.ndarray) -> np.ndarray:
    """Of the relaxation function itself."""
    return np.ones(len(beta_omega))


def unsymmetrised(beta_omega: np.ndarray) -> np.ndarray:
    """Of ⟨O†(t) O⟩."""
    return np.asarray(1 / exprel(-beta_omega))


def symmetrised(beta_omega: np.ndarray) -> np.ndarray:
    """Of ⟨{O†(t), O}⟩/2."""
    return (unsymmetrised(beta_omega) + unsymmetrised(-beta_omega)) / 2


def detailed_balance(beta_omega: np.ndarray) -> np.ndarray:
    """The unsymmetrised spectrum over the symmetrised one."""
    return np.asarray(2 * expit(beta_omega))


class Relaxed(NamedTuple):
    """Kubo's function of one cell without its plateau, as curves[row, time], and that plateau.

    The rows are the lanes of the last round, the earlier rounds, and then the alternatives.
    """

    curves: np.ndarray
    plateaus: np.ndarray
    levels: int
    """How many are thermal. With 0, the temperature is out of reach."""

    def __add__(self, other: "Relaxed") -> "Relaxed":  # type: ignore[override]
        levels = min(self.levels, other.levels)
        return Relaxed(self.curves + other.curves, self.plateaus + other.plateaus, levels)

    def scaled(self, factor: float, is_conjugate: bool = False) -> "Relaxed":
        """Times a factor. A conjugate wave has the mirrored spectrum."""
        curves = self.curves.conj() if is_conjugate else self.curves
        return Relaxed(factor * curves, factor * self.plateaus, self.levels)


_EARLIER = RULE.earlier_rounds
_FIRST_ALTERNATIVE = LANES + _EARLIER


def _factors() -> np.ndarray:
    return np.array([*LEVEL_FACTORS, *[ROUND_FACTOR] * (COMPARED_ROUNDS - 1), 1, CHANGE_SHARE])


class Warming:
    """For the waves of one density, up to one time."""

    def __init__(self, waves: WarmWaves, t_max: float) -> None:
        self.waves, self._beta = waves, waves.beta
        self._t_max = t_max + min(waves.beta, _LONGEST_MARGIN * t_max)

    @property
    def hot_time(self) -> float:
        """How far the propagation has to go."""
        return _STRETCH * self._t_max

    def grid(self, runs: Sequence[Sequence[Round] | None]) -> Grid:
        """One that holds the lines of all these."""
        highest = [done.lines.frequencies.max() for rounds in runs if rounds for done in rounds]
        return Grid(self._t_max, _STRETCH * max(highest, default=0))

    def relaxed(self, wave: Observable, rounds: Sequence[Round] | None, grid: Grid) -> Relaxed:
        """Of one wave, from its rounds at infinite temperature. A conserved one has none."""
        hot, (*earlier, last) = self.waves.hot(wave), self.waves.statics(wave)
        is_solved = np.isfinite(self.waves.rounds[-1].residual) and last.moments[0] > 0
        count = _settled_levels(hot.levels, [*earlier, last]) if rounds else len(last.moments) // 2
        count *= bool(is_solved)
        earlier = ([earlier[0] if earlier else last] * COMPARED_ROUNDS + earlier)[
            1 - COMPARED_ROUNDS :
        ]
        wider = last._replace(moments=last.moments + last.unseen * np.eye(len(last.moments))[0])
        others = [
            (last, count - 1),
            (last, count - 2),
            *((own, count) for own in (*earlier, wider)),
        ]
        rows = [(last, count)] * _FIRST_ALTERNATIVE + others + [(hot, 0)]
        if not count:
            rows = [(hot, 0)] * len(rows)
        if not rounds:
            plateaus = np.array([statics.moments[0] for statics, _ in rows])
            return Relaxed(np.zeros((len(rows), grid.count), complex), plateaus, count)

        before = [rounds[-1]] if rounds[-1].is_closed else list(rounds)
        before = (before[:1] * _EARLIER + before[:-1])[-_EARLIER:]
        lanes = [(rounds[-1], lane) for lane in range(LANES)] + [(done, 0) for done in before]
        lanes += [lanes[0]] * (len(rows) - len(lanes))
        curves = [
            statics.moving * _curve(_moving_part(done.lines, lane, hot), hot, statics, levels, grid)
            for (done, lane), (statics, levels) in zip(lanes, rows, strict=True)
        ]
        return Relaxed(np.array(curves), np.array([own.plateau for own, _ in rows]), count)

    def equal_times(self, relaxed: Relaxed, grid: Grid) -> np.ndarray:
        """⟨δO† δO⟩ by row."""
        factors = unsymmetrised(self._beta * grid.frequencies)
        return np.asarray(grid.weights_of(relaxed.curves) @ factors + relaxed.plateaus)

    def rounds(
        self,
        relaxed: Relaxed,
        like: Sequence[Round] | None,
        grid: Grid,
        form: Form,
        unit: float | np.ndarray,
        has_plateau: bool = True,
    ) -> list[Round]:
        """Rounds like these, whose lines are in this form and in this unit, which may go by row."""
        curves = relaxed.curves + has_plateau * relaxed.plateaus[:, None]
        weights = grid.weights_of(curves) * form(self._beta * grid.frequencies)
        weights /= np.reshape(unit, (-1, 1))
        value, alternatives = weights[0], weights[_FIRST_ALTERNATIVE:]
        factors = np.append(_factors(), np.ones(len(alternatives) - len(_factors())))
        alternatives[:] = value + factors[:, None] * (alternatives - value)
        if not relaxed.levels:  # anything is possible, at any time and at any frequency
            constant = grid.weights_of(np.ones(grid.count))
            alternatives[:2] = 2 * value, value + 2 * constant
        above, below = weights[:, grid.count :], weights[:, grid.count - 1 :: -1]
        is_even = abs(above - below).max() <= _REAL_BELOW * abs(weights).max()
        lines = (above + below if is_even else above + below + 1j * (above - below)).T

        frequencies, lanes = grid.frequencies[grid.count :], LANES + len(alternatives)
        spectra = [
            np.pad(lines[:, [row]], [(0, 0), (0, lanes - 1)])
            for row in range(LANES, _FIRST_ALTERNATIVE)
        ]
        spectra.append(np.delete(lines, slice(LANES, _FIRST_ALTERNATIVE), axis=1))
        models = self._models(like)
        spectra = (spectra[:1] * len(models) + spectra)[-len(models) :]
        return [
            model._replace(lines=LineSpectrum(frequencies, own))
            for model, own in zip(models, spectra, strict=True)
        ]

    def _models(self, like: Sequence[Round] | None) -> list[Round]:
        """Once the propagation has no more to add, it is the expectations that grow."""
        if like and not is_exhausted(like):
            return list(like)
        counts = [own.members for own in self.waves.rounds]
        counts += counts[-1:] * (2 * _EARLIER if self.waves.is_exact else len(counts) == 1)
        nothing = LineSpectrum(np.zeros(0), np.zeros(0))
        return [Round(count, count, nothing, False, 0.0, 0, Reach()) for count in counts]


def _settled_levels(hot: Levels, rounds: Sequence[Statics]) -> int:
    """How many levels the last rounds agree on. The first counts as soon as it exists."""
    every = [statics.levels for statics in rounds[-_LEVEL_ROUNDS:]]
    if hot.is_closed and all(len(own.a) >= len(hot.a) for own in every):
        return len(hot.a) + len(LEVEL_FACTORS)
    count = min(len(own.b) for own in (hot, *every))
    logs = np.log([own.b[:count] for own in every])
    settled = np.logical_and.accumulate(np.ptp(logs, axis=0) < SETTLED_LEVEL).sum()
    return int(max(settled, min(1, len(every[-1].b), len(hot.b))))


def _moving_part(lines: LineSpectrum, lane: int, hot: Statics) -> Spectrum:
    """One lane at frequencies of either sign, less its plateau."""
    weights, plateau = lines.weights[:, lane], hot.plateau / hot.moments[0]
    sides = np.hstack(
        [(weights.real - weights.imag) / 2, -plateau, (weights.real + weights.imag) / 2]
    )
    return Spectrum(np.hstack([-lines.frequencies, 0, lines.frequencies]), sides / sides.sum())


def _curve(given: Spectrum, hot: Statics, warm: Statics, count: int, grid: Grid) -> np.ndarray:
    """With up to so many thermal levels. A chain that ends needs no propagation."""
    before, now = hot.levels, warm.levels
    if before.is_closed and min(count, len(now.a)) >= len(before.a):
        return grid.curve_of(
            Spectrum(*Levels(now.a[: len(before.a)], now.b[: len(before.b)]).lines())
        )
    count = max(0, min(count, len(before.b), len(now.b)))
    return relaxation(given, before.first(count), now.first(count), grid)


def warn_if_too_cold(rounds: Sequence[Round], doubt: float) -> None:
    """Say so if it is the temperature that keeps a band wide."""
    if doubt > WIDEST_BAND:
        log.warning("too cold")
