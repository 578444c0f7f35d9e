"""The curve of a `Question`, for each of its realisations."""

import logging
import math
from typing import NamedTuple

import numpy as np

from lanczos_pascal.answers.arrivals import Arrival
from lanczos_pascal.answers.averages import rare_change
from lanczos_pascal.answers.blends import Blend, alone, blended
from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.ensembles import Ensemble, all_exhausted, all_settled
from lanczos_pascal.answers.rings import Rings
from lanczos_pascal.answers.short_lists import one_blas_thread
from lanczos_pascal.answers.signal_windows import mean_rate
from lanczos_pascal.model.questions import Question
from lanczos_pascal.propagation.band import Estimate, missed_revival, rounding_error
from lanczos_pascal.propagation.lines import resolving_times
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.tables.realisations import Realisations
from lanczos_pascal.tables.stored import plain_metadata

log = logging.getLogger(__name__)
_JUDGED = 0
_SHOWN = 1
"""The two time grids. The band is found on the first, so the table's step does not change it."""


class _Found(NamedTuple):
    """What is known at one size. `band` is that of the propagation, on the judged times."""

    runs: list[list[Round]]
    band: np.ndarray
    ring_count: int


def signal_curves(
    question: Question, effort: Effort, times: np.ndarray, tolerance: float, origin: Details
) -> Realisations:
    """The curves of all realisations. `averages.averaged` makes the answer of their stack.

    The work stops by the band of their mean, without its sampling error.
    """
    t_max, rate = float(times[-1]), mean_rate(question)
    judged = resolving_times(t_max, rate)
    ensemble = Ensemble(question, effort, t_max, lambda lines: lines.curves(judged))
    arrival = Arrival(question, judged, ensemble.front_speed, rate)
    rings = Rings(question, effort, [judged, times]) if effort.limits.method == "auto" else None
    bound, constant = question.bound, question.constant

    def with_rings(curve: Estimate, ring_count: int, grid: int) -> Blend:
        if rings is None or not ring_count:
            return alone(curve, share=0)
        return blended(curve, rings.estimate(ring_count, grid), other_bound=math.inf)

    def first_of(runs: list[list[Round]], band: np.ndarray, when: np.ndarray) -> Estimate:
        rounding = sum(rounding_error(rounds[-1].lines, when) for rounds in runs) / len(runs)
        value = runs[0][-1].lines.curves(when)[0].clip(-bound, bound)
        return Estimate(value, np.interp(when, judged, band) + bound * rounding)

    def stage_at(size: int) -> Stage[_Found]:
        runs = ensemble.rounds_at(size)
        ring_count = rings.count_at(size) if rings else 0
        band = ensemble.curve_estimate(runs, judged).error
        band = band + bound * missed_revival(runs, judged)
        band = band + np.mean([arrival.band(rounds) for rounds in runs], axis=0)
        band = np.maximum.accumulate(band)
        width = float(
            with_rings(first_of(runs, band, judged), ring_count, _JUDGED).curve.error.max()
        )
        return Stage(_Found(runs, band, ring_count), width, all_settled(runs), all_exhausted(runs))

    with one_blas_thread():
        outcome = effort.pursue(stage_at)
    runs, band, ring_count = outcome.answer
    blend = with_rings(first_of(runs, band, times), ring_count, _SHOWN)
    if outcome.metadata["band"] > tolerance and any(arrival.is_awaited(r, tolerance) for r in runs):
        log.warning(
            "the signal has farther to go than the strings reach, so the band allows for any value "
            "once it may have arrived. Allow more seconds, or check with typicality."
        )

    def values_at(span: slice) -> np.ndarray:
        others = (rounds[-1].lines.curves(times[span])[0] for rounds in runs[1:])
        return constant + np.array([blend.curve.value[span], *others]).clip(-bound, bound)

    sources = f"{max(rounds[-1].strings for rounds in runs)} strings"
    if rings and ring_count:
        sources += f" and rings of up to {rings.spins(ring_count)} spins"
    details: Details = {
        "tolerance": tolerance,
        "bound": bound,
        "reason": sources,
        "method": blend.method("rings", judged=times >= t_max / 2),
        "disagreement": blend.disagreement(times, "the rings"),
        "rare_change": rare_change(question),
    }
    metadata = plain_metadata("realisations", outcome.metadata, details, origin)
    error = blend.curve.error
    return Realisations(times, question.samples, values_at, error, question.column, metadata)
