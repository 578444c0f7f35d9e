"""The curve of a `Question`, for each of its realisations."""

import logging
import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.answers.blends import Blend, alone, blended
from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.ensembles import Ensemble, all_exhausted, all_settled
from lanczos_pascal.answers.rings import Rings
from lanczos_pascal.answers.short_lists import one_blas_thread
from lanczos_pascal.answers.signal_windows import mean_rate
from lanczos_pascal.model import IrregularModel
from lanczos_pascal.model.questions import Question
from lanczos_pascal.propagation.band import Estimate, rounding_error
from lanczos_pascal.propagation.lines import resolving_times
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.tables.metadata import (
    Details,
    RareChange,
)
from lanczos_pascal.tables.realisations import realisation_table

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
    question: Question, effort: Effort, times: np.ndarray, tolerance: float
) -> tuple[pd.DataFrame, Details]:
    """The table of all realisations, and its metadata. `averages.averaged` makes the answer of it.

    The work stops by the band of their mean, without its sampling error.
    """
    t_max = float(times[-1])
    judged = resolving_times(t_max, mean_rate(question))
    ensemble = Ensemble(question, effort, t_max, lambda lines: lines.curves(judged))
    rings = Rings(question, effort, [judged, times]) if effort.limits.method == "auto" else None

    def with_rings(curve: Estimate, ring_count: int, grid: int) -> Blend:
        if rings is None or not ring_count:
            return alone(curve, share=0)
        return blended(curve, rings.estimate(ring_count, grid), other_bound=math.inf)

    def stage_at(size: int) -> Stage[_Found]:
        runs = ensemble.rounds_at(size)
        ring_count = rings.count_at(size) if rings else 0
        value, band = ensemble.estimate(runs)
        rounding = np.mean([rounding_error(rounds[-1].lines, judged) for rounds in runs], axis=0)
        band = np.maximum.accumulate(band) + question.bound * rounding
        width = float(with_rings(Estimate(value, band), ring_count, _JUDGED).curve.error.max())
        return Stage(_Found(runs, band, ring_count), width, all_settled(runs), all_exhausted(runs))

    with one_blas_thread():
        outcome = effort.pursue(stage_at)
    runs, band, ring_count = outcome.answer
    values = np.array([rounds[-1].lines.curves(times)[0] for rounds in runs])
    blend = with_rings(Estimate(values[0], np.interp(times, judged, band)), ring_count, _SHOWN)
    values[0] = blend.curve.value
    if not all(rounds[-1].has_arrived or rounds[-1].is_closed for rounds in runs):
        log.warning(
            "no string has reached the second observable, so the curve is zero. That is right if "
            "no signal can get there in time. Otherwise, allow more seconds."
        )

    sources = f"{max(rounds[-1].strings for rounds in runs)} strings"
    if rings and ring_count:
        sources += f" and rings of up to {rings.spins(ring_count)} spins"
    bound = question.bound
    table = realisation_table(
        times, question.samples, values.clip(-bound, bound), blend.curve.error, question.column
    )
    return table, outcome.metadata | {
        "tolerance": tolerance,
        "bound": bound,
        "reason": sources,
        "method": blend.method("rings", judged=times >= t_max / 2),
        "disagreement": blend.disagreement(times, "the rings"),
        "rare_change": _rare_change(question),
    }


def _rare_change(question: Question) -> RareChange | None:
    """How much and how soon a realisation that no sample shows could move the curve.

    Only a condition on a random number, as in a dilution, makes such realisations.
    """
    model = question.model
    if not isinstance(model, IrregularModel):
        return None
    if not any(formula.compares_draws for formula in model.formulas):
        return None
    strongest = max(float(abs(family.values).max()) for family in model.families)
    return {"size": question.bound, "rate": 2 * strongest}
