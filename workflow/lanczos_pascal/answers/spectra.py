"""Φ(ω) = ∫ (O(t)|O) w(t) exp(iωt) dt / (O|O), for a window w that ends with the propagation.

An O that raises the energy has its weight at positive ω.

A curve that decays gets a window that is flat until it has, so the spectrum is not broadened. Any
other gets Bohman's window, whose transform is positive. It smooths over one frequency step.
"""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from lanczos_pascal.answers.averages import change_at, rare_change, sampling_band, with_sampling
from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.ensembles import Ensemble, all_exhausted, all_settled
from lanczos_pascal.answers.integrals import integral_of, lasting_growth
from lanczos_pascal.answers.windows import Window, round_step, round_up
from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.closure.waves import bohman_window
from lanczos_pascal.model.probes import both_parts
from lanczos_pascal.model.questions import Question
from lanczos_pascal.model.reversal import is_even
from lanczos_pascal.propagation.band import (
    RULE,
    Estimate,
    Runs,
    curve_estimate,
    estimate,
    highest_frequency,
    is_settled,
    mean_values,
    missed_revival,
    rounding_error,
)
from lanczos_pascal.propagation.lines import Lines, mean_lines, resolving_times
from lanczos_pascal.propagation.rounds import Round, is_exhausted, trial_rounds
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.tables.realisations import standard_error

log = logging.getLogger(__name__)
_SPARE_STEPS = 64
"""The transform of either window is negligible this many times 2π/T away."""
_FINE_STEPS = 1000
"""Of 2π/T, which the times resolve on which a change of C(t) is added up."""
_BAND_STEPS = 2
"""Spectra cross now and then. So the band is the largest within this many times 2π/T."""
_SHORTER = 0.75
"""What a window of this share of the length would change is added to the band."""
_TRIAL_STRINGS = 4000
_TRIAL_TIMES = 6
"""The trial lasts this many times as long as the curve would be shown."""
_GONE = 1e-3
_UNTRUSTED_DECAY = 0.25
"""If the trial's band is this wide, it may be the damping alone that has ended its curve."""
_BEYOND_WEIGHT = 1.4
"""The frequencies that are shown, over those below which nearly all of the weight lies."""


class Frequencies(NamedTuple):
    """omega_min, omega_max and d_omega, as far as they were given."""

    lowest: float | None
    highest: float | None
    step: float | None


class Transform(NamedTuple):
    """The window, as a function of t/length, and the plateau that is taken out first."""

    window: Callable[[np.ndarray], np.ndarray]
    length: float
    plateau: float = 0.0

    def of(self, lines: Lines, omega: np.ndarray) -> np.ndarray:
        """The spectrum of each lane, from times so close that no line is taken for another.

        The odd part of the lines is Im (O|O(t)). It gives the part that is odd in ω.
        """
        reach = lines.frequencies.max() + _SPARE_STEPS * self._step
        times, weights = self._quadrature(reach)
        samples = (lines.even.curves(times) - self.plateau) + 1j * lines.odd.curves(times)
        return np.where(abs(omega) <= reach, Lines(times, (samples * weights).T).curves(omega), 0)

    def largest_effect(self, change: Callable[[np.ndarray], np.ndarray]) -> float:
        """The most that a change of C(t) by this much, at each time, does to the spectrum."""
        times, weights = self._quadrature(_FINE_STEPS * self._step)
        return float(weights @ change(times))

    def estimate(self, rounds: Sequence[Round], omega: np.ndarray) -> Estimate:
        """The spectrum with its band. No value is negative."""
        found = estimate(rounds, lambda lines: self.of(lines, omega))
        return self.widened(found, [rounds], omega)

    def widened(self, spectrum: Estimate, runs: Runs, omega: np.ndarray) -> Estimate:
        """A band from the rounds, with what late times, the window and the rounding add to it."""
        value, band = spectrum
        last = runs[0][-1].lines
        band = band + self._late_band(runs, omega)
        if self.window is flat_window:
            shorter = self._replace(length=_SHORTER * self.length)
            band = band + abs(shorter.of(last, omega)[0] - value)
        band = self.envelope(band, omega)
        band += self.length * rounding_error(last, np.array(self.length)) + abs(value.clip(max=0))
        return Estimate(value.clip(min=0), band)

    def envelope(self, band: np.ndarray, omega: np.ndarray) -> np.ndarray:
        """The largest band among the neighbouring frequencies."""
        points = math.ceil(_BAND_STEPS * self._step / abs(omega[1] - omega[0]) - 1e-9)
        return np.asarray(maximum_filter1d(band, 2 * min(points, len(omega)) + 1, mode="nearest"))

    def peak(self, lines: Lines) -> float:
        """The highest value at any frequency."""
        count = math.ceil(2 * lines.frequencies.max() / self._step)
        return float(self.of(lines, self._step / 2 * np.arange(-count, count + 1))[0].max())

    def _late_band(self, runs: Runs, omega: np.ndarray) -> np.ndarray | float:
        """The spread of the rounds at late times counts as much as it can in the band of C(t)."""
        revival = self.largest_effect(partial(missed_revival, runs))
        phase = highest_frequency(runs) * self.length
        if phase <= RULE.late_phase or all(rounds[-1].is_closed for rounds in runs):
            return revival
        late = self._replace(window=lambda s: self.window(s) * RULE.lateness(phase * s))
        spread = RULE.spread(mean_values(runs, partial(late.of, omega=omega)))
        return revival + (RULE.late_factor + RULE.loss_factor) * spread

    @property
    def _step(self) -> float:
        return 2 * math.pi / self.length

    def _quadrature(self, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Times from 0 on that resolve frequencies up to `reach`, with the window as weights."""
        shares = np.linspace(0, 1, 2 * math.ceil(reach / self._step), endpoint=False)
        weights = 2 * self.length / len(shares) * self.window(shares)
        weights[0] /= 2
        return self.length * shares, weights


def flat_window(shares: np.ndarray) -> np.ndarray:
    """1 for the first half, and then half a cosine down to 0.

    >>> flat_window(np.array([0, 0.5, 0.75, 1])).round(9).tolist()
    [1.0, 1.0, 0.5, 0.0]
    """
    return np.where(shares < 0.5, 1, np.sin(np.pi * shares) ** 2)


def smoothing(d_omega: float, plateau: float = 0.0) -> Transform:
    """The sum of the spectrum over an even grid of this step is exact."""
    return Transform(bohman_window, 2 * math.pi / d_omega, plateau)


def chosen_frequencies(
    window: Callable[[], Window], given: Frequencies, steps: int
) -> tuple[float, float]:
    """omega_max and d_omega, for a grid with at least this many steps on its longer side."""
    lowest, highest, step = given
    if highest is None:
        least = max(lowest or 0, 0) + (step or 0)
        highest = max(round_up(_BEYOND_WEIGHT * max(window().frequency, lowest or 0)), least)
    return highest, round_step(max(highest, -(lowest or 0)) / steps) if step is None else step


def best_spectrum(
    correlation: Correlation, omega: np.ndarray, d_omega: float
) -> tuple[pd.DataFrame, Details]:
    """The table omega, spectrum, spectrum_error. The tolerance is relative to the highest value."""
    if correlation.is_still:
        table = pd.DataFrame({"omega": omega, "spectrum": 0.0, "spectrum_error": 0.0})
        reason = "the observable is conserved, so all of its weight is in the line at ω = 0"
        known: Details = {
            "plateau": 1.0,
            "tail_dimension": 0,
            "resolution": 0.0,
            "applicable": True,
        }
        return table, known | {"reason": reason, "method": "conservation laws"}
    effort, late = correlation.effort, correlation.lists.late
    transform = _transform_for(correlation, d_omega)
    run = effort.run(correlation.signed_problem, transform.length)
    finite = (omega != 0) | (not late.has_slow_tail)

    def stage_at(size: int) -> Stage[tuple[Estimate, float]]:
        rounds = effort.rounds(run, size)
        found = transform.estimate(rounds, omega)
        unresolved = (
            0.0 if late.tail_dimension else _unresolved_below(rounds, transform, correlation)
        )
        judged = Estimate(found.value[finite], found.error[finite])
        width = relative_band(judged, hidden_peak(transform, rounds[-1].lines, omega))
        return Stage((found, unresolved), width, is_settled(rounds), is_exhausted(rounds))

    outcome = effort.pursue(stage_at)
    found, unresolved = outcome.answer
    value, error = (np.where(finite, column, math.inf) for column in found)
    details = outcome.metadata | _judged(outcome.metadata["band"])
    if unresolved:
        error[abs(omega) < unresolved] = math.inf
        doubt = f"the weight below ω = {unresolved:.2g} is unresolved"
        details |= {"applicable": False, "reason": f"{details['reason']}, and {doubt}"}
        log.warning(
            "%s: C(t) has not decayed for as long as it can be trusted. That weight may be a line "
            "at ω = 0, as for a ballistic current, so the peak there has no error bar.",
            doubt,
        )
    return pd.DataFrame({"omega": omega, "spectrum": value, "spectrum_error": error}), details | {
        "plateau": late.plateau,
        "tail_dimension": late.tail_dimension,
        "resolution": 0.0 if transform.window is flat_window else d_omega,
        "unresolved_below": unresolved,
    }


def mean_spectrum(
    question: Question, effort: Effort, omega: np.ndarray, d_omega: float, tolerance: float
) -> tuple[pd.DataFrame, Details]:
    """The same for an irregular model. No plateau is known, so one shows as a peak at ω = 0."""
    transform = smoothing(d_omega)
    model, observable = question.model, question.observable
    if not is_even(model, observable):
        question = replace(question, probe=both_parts(observable, model.geometry))
    ensemble = Ensemble(
        question, effort, transform.length, lambda lines: transform.of(lines, omega)
    )

    def stage_at(size: int) -> Stage[tuple[Estimate, list[Lines]]]:
        runs = ensemble.rounds_at(size)
        last = [rounds[-1].lines for rounds in runs]
        found = transform.widened(ensemble.estimate(runs), runs, omega)
        width = relative_band(found, hidden_peak(transform, mean_lines(last), omega))
        return Stage((found, last), width, all_settled(runs), all_exhausted(runs))

    outcome = effort.pursue(stage_at)
    (value, error), last = outcome.answer
    scatter = standard_error(np.array([transform.of(lines, omega)[0] for lines in last]))
    rare = transform.largest_effect(partial(change_at, rare_change(question)))
    sampling = transform.envelope(sampling_band(scatter, len(last), rare), omega)
    peak = hidden_peak(transform, mean_lines(last), omega)
    details = outcome.metadata | _judged(relative_band(Estimate(value, error + sampling), peak))
    if question.is_random:
        share = relative_band(Estimate(value, sampling), peak)
        details = with_sampling(details, len(last), share, tolerance)
    table = pd.DataFrame({"omega": omega, "spectrum": value, "spectrum_error": error + sampling})
    return table, details | {"plateau": 0.0, "tail_dimension": 0, "resolution": d_omega}


def hidden_peak(transform: Transform, lines: Lines, omega: np.ndarray) -> float:
    """The peak of a spectrum whose frequencies may not show it. Else 0, which costs nothing."""
    is_shown = not np.iscomplexobj(lines.weights) and omega[0] <= 0 < omega[-1]
    return 0.0 if is_shown else transform.peak(lines)


def relative_band(spectrum: Estimate, peak: float = 0.0) -> float:
    """The widest band over the highest value, or over a higher peak. It is at most 1."""
    widest = spectrum.error.max()
    return float(widest and widest / max(spectrum.value.max(), peak, widest))


def _judged(width: float) -> Details:
    reason = f"the 95% band reaches {percent(width)} of the peak"
    is_narrow = width <= WIDEST_BAND
    return {"band": width, "applicable": is_narrow, "reason": reason, "method": "propagation"}


def _unresolved_below(rounds: list[Round], transform: Transform, correlation: Correlation) -> float:
    """The frequency within which only the damping may have given the peak at ω = 0 a width."""
    times = resolving_times(transform.length, correlation.b_1)
    found = integral_of(rounds, times, transform.plateau)
    growth = lasting_growth(found, correlation.b_1)
    return round_up(math.pi / growth.time) if growth else 0.0


def _transform_for(correlation: Correlation, d_omega: float) -> Transform:
    late = correlation.lists.late
    if not late.tail_dimension:
        length = _TRIAL_TIMES * correlation.window.t_max
        rounds = trial_rounds(correlation.problem, length, _TRIAL_STRINGS)
        times = resolving_times(length, correlation.window.frequency)
        value, band = curve_estimate([rounds], partial(Lines.curves, times=times), times)
        remaining = abs(value - late.plateau)
        gone = times[remaining > _GONE * (1 - late.plateau)].max(initial=times[1])
        if gone < _SHORTER * length and band.max() < _UNTRUSTED_DECAY:
            return Transform(flat_window, round_up(2 * gone), late.plateau)
    return smoothing(d_omega, late.plateau)
