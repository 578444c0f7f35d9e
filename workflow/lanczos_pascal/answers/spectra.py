"""Φ(ω) = ∫ C(t) w(t) exp(iωt) dt of a model, for a window w that ends with the propagation.

A curve that decays gets a window that is flat until it has, so the spectrum is not broadened. Any
other gets Bohman's window, whose transform is positive. It smooths over one frequency step.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from lanczos_pascal.answers.averages import sampling_band
from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.ensembles import Ensemble, all_exhausted, all_settled
from lanczos_pascal.answers.windows import Window, round_step, round_up
from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.closure.waves import bohman_window
from lanczos_pascal.model.questions import Question
from lanczos_pascal.propagation.band import Estimate, estimate, is_settled, rounding_error
from lanczos_pascal.propagation.lines import Lines, resolving_times
from lanczos_pascal.propagation.rounds import Propagation, Round, is_exhausted
from lanczos_pascal.tables.metadata import (
    Details,
)

_SPARE_STEPS = 64
"""The transform of either window is negligible this many times 2π/T away."""
_BAND_STEPS = 2
"""Spectra cross now and then. So the band is the largest within this many times 2π/T."""
_SHORTER = 0.75
"""What a window of this share of the length would change is added to the band."""
_TRIAL_STRINGS = 4000
_TRIAL_TIMES = 6
"""The trial lasts this many times as long as the curve would be shown."""
_GONE = 1e-3
_BEYOND_WEIGHT = 1.4
"""The frequencies that are shown, over those below which nearly all of the weight lies."""


class Transform(NamedTuple):
    """The window, as a function of t/length, and the plateau that is taken out first."""

    window: Callable[[np.ndarray], np.ndarray]
    length: float
    plateau: float = 0.0

    def of(self, lines: Lines, omega: np.ndarray) -> np.ndarray:
        """The spectrum of each lane, from times so close that no line is taken for another."""
        step = 2 * math.pi / self.length
        reach = lines.frequencies.max() + _SPARE_STEPS * step
        shares = np.linspace(0, 1, 2 * math.ceil(reach / step), endpoint=False)
        weights = 2 * self.length / len(shares) * self.window(shares)
        weights[0] /= 2
        times = self.length * shares
        samples = Lines(times, ((lines.curves(times) - self.plateau) * weights).T)
        return np.where(omega <= reach, samples.curves(omega), 0)

    def estimate(self, rounds: Sequence[Round], omega: np.ndarray) -> Estimate:
        """The spectrum with its band. No value is negative."""
        found = estimate(rounds, lambda lines: self.of(lines, omega))
        return self.widened(found, rounds[-1].lines, omega)

    def widened(self, spectrum: Estimate, last: Lines, omega: np.ndarray) -> Estimate:
        """A band from the rounds, with what the window and the rounding add to it."""
        value, band = spectrum
        if self.window is flat_window:
            shorter = self._replace(length=_SHORTER * self.length)
            band = band + abs(shorter.of(last, omega)[0] - value)
        band = self.envelope(band, omega)
        band += self.length * rounding_error(last, np.array(self.length)) + abs(value.clip(max=0))
        return Estimate(value.clip(min=0), band)

    def envelope(self, band: np.ndarray, omega: np.ndarray) -> np.ndarray:
        """The largest band among the neighbouring frequencies."""
        points = math.ceil(_BAND_STEPS * 2 * math.pi / self.length / omega[1] - 1e-9)
        return np.asarray(maximum_filter1d(band, 2 * min(points, len(omega)) + 1, mode="nearest"))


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
    window: Callable[[], Window], omega_max: float | None, d_omega: float | None, steps: int
) -> tuple[float, float]:
    """Fill in what is missing of a grid with at least this many steps."""
    if omega_max is None:
        omega_max = max(round_up(_BEYOND_WEIGHT * window().frequency), d_omega or 0)
    return omega_max, round_step(omega_max / steps) if d_omega is None else d_omega


def best_spectrum(correlation: Correlation, omega: np.ndarray) -> tuple[pd.DataFrame, Details]:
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
    transform = _transform_for(correlation, omega[1])
    run = effort.run(correlation.problem, transform.length)
    finite = (omega > 0) | (not late.has_slow_tail)

    def stage_at(size: int) -> Stage[Estimate]:
        rounds = effort.rounds(run, size)
        found = transform.estimate(rounds, omega)
        width = relative_band(Estimate(found.value[finite], found.error[finite]))
        return Stage(found, width, is_settled(rounds), is_exhausted(rounds))

    outcome = effort.pursue(stage_at)
    value, error = (np.where(finite, column, math.inf) for column in outcome.answer)
    width = outcome.metadata["band"]
    return pd.DataFrame({"omega": omega, "spectrum": value, "spectrum_error": error}), {
        **outcome.metadata,
        "plateau": late.plateau,
        "tail_dimension": late.tail_dimension,
        "resolution": 0.0 if transform.window is flat_window else omega[1],
        "applicable": width <= WIDEST_BAND,
        "reason": f"the 95% band reaches {100 * width:.2g}% of the peak",
        "method": "propagation",
    }


def mean_spectrum(
    question: Question, effort: Effort, omega: np.ndarray
) -> tuple[pd.DataFrame, Details]:
    """The same for an irregular model. No plateau is known, so one shows as a peak at ω = 0."""
    transform = smoothing(omega[1])
    ensemble = Ensemble(
        question, effort, transform.length, lambda lines: transform.of(lines, omega)
    )

    def stage_at(size: int) -> Stage[tuple[Estimate, list[Lines]]]:
        runs = ensemble.rounds_at(size)
        last = [rounds[-1].lines for rounds in runs]
        found = transform.widened(ensemble.estimate(runs), last[0], omega)
        return Stage((found, last), relative_band(found), all_settled(runs), all_exhausted(runs))

    outcome = effort.pursue(stage_at)
    (value, error), last = outcome.answer
    sampling = sampling_band(np.array([transform.of(lines, omega)[0] for lines in last]))
    error = error + transform.envelope(sampling, omega)
    width = relative_band(Estimate(value, error))
    return pd.DataFrame({"omega": omega, "spectrum": value, "spectrum_error": error}), {
        **outcome.metadata,
        "band": width,
        "plateau": 0.0,
        "tail_dimension": 0,
        "resolution": omega[1],
        "applicable": width <= WIDEST_BAND,
        "reason": f"the 95% band reaches {100 * width:.2g}% of the peak",
        "method": "propagation",
    }


def relative_band(spectrum: Estimate) -> float:
    """The widest band over the highest value. It is at most 1."""
    return float(spectrum.error.max() / max(spectrum.value.max(), spectrum.error.max()))


def _transform_for(correlation: Correlation, d_omega: float) -> Transform:
    late = correlation.lists.late
    if not late.tail_dimension:
        length = _TRIAL_TIMES * correlation.window.t_max
        lines = Propagation(correlation.problem, length).up_to(_TRIAL_STRINGS)[-1].lines
        times = resolving_times(length, correlation.window.frequency)
        remaining = abs(lines.curves(times)[0] - late.plateau)
        gone = times[remaining > _GONE * (1 - late.plateau)].max(initial=times[1])
        if gone < _SHORTER * length:
            return Transform(flat_window, round_up(2 * gone), late.plateau)
    return smoothing(d_omega, late.plateau)
