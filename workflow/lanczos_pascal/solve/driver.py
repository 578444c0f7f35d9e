"""The one driver of curves: a set of runs, and an optional second method, blended size by size."""

import logging
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.propagation.band import QUENCH_RULE, RULE
from lanczos_pascal.propagation.line_spectrum import resolving_times
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.runtime.machine import check_table
from lanczos_pascal.solve.arrivals import Arrival
from lanczos_pascal.solve.blending import Blend, alone, blended
from lanczos_pascal.solve.coefficient_lists import CoefficientLists, one_blas_thread
from lanczos_pascal.solve.curve_band import CurveBand
from lanczos_pascal.solve.grids import BYTES_PER_TIME, even_grid
from lanczos_pascal.solve.question import (
    DipolarQuestion,
    IrregularQuestion,
    LatticeQuestion,
    Question,
)
from lanczos_pascal.solve.rings import RingCurve, Rings
from lanczos_pascal.solve.runs import stage_of
from lanczos_pascal.solve.second_method import SecondCurve, SecondMethod
from lanczos_pascal.solve.small_clusters import diagonalization
from lanczos_pascal.solve.solver import Solver, Stage
from lanczos_pascal.solve.thermal_lines import CURVE
from lanczos_pascal.solve.thermal_runs import runs_of
from lanczos_pascal.solve.times import chosen_times
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.tables.sample_curves import SampleCurves
from lanczos_pascal.tables.stored import plain_metadata

log = logging.getLogger(__name__)


class _Found(NamedTuple):
    """What the two methods have at one size. One of them may have nothing."""

    runs: list[list[Round]]
    second: SecondCurve | None


def solve_curve(
    question: Question,
    solver: Solver,
    t_max: float | None,
    dt: float | None,
    settings: dict[str, Any],
) -> SampleCurves:
    """The curves of all realisations. `averages.averaged` makes the answer of their stack.

    Missing times are chosen. The work stops by the band of the mean, without its sampling error.
    """
    t_max, dt = chosen_times(question, solver, t_max and float(t_max), dt)
    times = even_grid(t_max, dt)
    check_table(len(times), BYTES_PER_TIME, solver.resources.memory, "Choose a larger dt")
    # Checkpoints are named after the end of their runs, so this cannot be made the same for all.
    end = t_max if question.is_plain else float(times[-1])
    methods = _Methods(question, solver, resolving_times(end, question.b_1), times)
    with one_blas_thread():
        outcome = solver.converge(methods.stage_at)
        found = outcome.answer
        blend = methods.blend(found, times)
        phi1 = _phi1(found, blend, times, question.b_1) if question.is_plain else None
    methods.warn_if_awaited(found, outcome.metadata["band"])

    def values_at(span: slice) -> np.ndarray:
        others = (rounds[-1].lines.curves(times[span])[0] for rounds in found.runs[1:])
        values = np.array([blend.curve.value[span], *others])
        return question.constant + values.clip(-question.bound, question.bound)

    grid = {"t_max": t_max, "dt": dt, "method": solver.limits.method}
    asked: Details = {
        "averages_to": question.kind,
        "tolerance": solver.limits.tolerance,
        "bound": question.bound,
        "constant": question.constant,
        "rare_change": question.rare_change,
    }
    metadata = plain_metadata(
        "realisations",
        outcome.metadata,
        _how_it_was_found(found, blend, times),
        methods.of_runs(found, outcome.metadata),
        asked | question.described(settings | grid),
    )
    error = blend.curve.error
    return SampleCurves(times, question.samples, values_at, error, question.column, metadata, phi1)


class _Methods:
    """Bands are judged on times of their own, so that the table's step does not change them."""

    def __init__(
        self, question: Question, solver: Solver, judged: np.ndarray, shown: np.ndarray
    ) -> None:
        self._judged, self._tolerance = judged, solver.limits.tolerance
        self._second = _second_method(question, solver, judged, shown)
        if not self._second.suffices:
            self._runs = runs_of(question, solver, float(judged[-1]), CURVE)
            self._arrival = Arrival(question, judged, self._runs.front_speed)
            rule = QUENCH_RULE if question.is_quench else RULE
            self._band = CurveBand(judged, rule=rule, bound=question.bound)

    def stage_at(self, size: int) -> Stage[_Found]:
        runs = [] if self._second.suffices else self._runs.at(size)
        found = _Found(runs, self._second.at(size))
        width = float(self.blend(found, self._judged).curve.error.max())
        if not runs:
            return Stage(found, width, is_settled=True, is_complete=self._second.is_complete)
        return stage_of(found, width, runs)

    def blend(self, found: _Found, times: np.ndarray) -> Blend:
        """At each time, nearly all of the curve comes from the method with the narrower band."""
        runs, second = found
        if second and not runs:
            return alone(second.estimate(times), share=1)
        unseen = np.mean([self._arrival.band(rounds) for rounds in runs], axis=0)
        propagated = self._band.estimate(runs, times, unseen)
        if second is None:
            return alone(propagated, share=0)
        is_exact = runs[0][-1].is_closed  # then no gap between the two may widen the band
        return blended(
            propagated, second.estimate(times), 0 if is_exact else second.error_bound(times)
        )

    def of_runs(self, found: _Found, work: Details) -> Details:
        """What a crystal or a temperature adds. Rings may know the latter best."""
        if not found.runs:
            return {}
        details = self._runs.details(work["strings"], is_answer=work["band"] > WIDEST_BAND)
        if isinstance(found.second, RingCurve) and "equal_time" in details:
            value, error = map(float, found.second.equal_time)
            if error < details["equal_time_error"]:
                details |= {"equal_time": value, "equal_time_error": error}
        return details

    def warn_if_awaited(self, found: _Found, band: float) -> None:
        """Say so if it is a signal from beyond the strings that keeps the band wide."""
        awaited = (self._arrival.is_awaited(rounds, self._tolerance) for rounds in found.runs)
        if band > self._tolerance and any(awaited):
            log.warning(
                "the signal has farther to go than the strings reach, so the band allows for any "
                "value once it may have arrived. Allow more seconds, or check with typicality."
            )


def _second_method(
    question: Question, solver: Solver, judged: np.ndarray, shown: np.ndarray
) -> SecondMethod:
    """A list or rings for a model that repeats, and the eigenstates of a small cluster."""
    method = solver.limits.method
    match question:
        case DipolarQuestion():
            return SecondMethod()
        case LatticeQuestion(is_plain=True, beta=0) if method != "propagation" or question.is_still:
            return CoefficientLists(question, solver, judged)
        case LatticeQuestion() if method == "auto" and not (question.beta and question.is_still):
            return Rings(question, solver, [judged, shown])
        case IrregularQuestion() if method == "auto":
            return diagonalization(question, len(judged) + len(shown)) or SecondMethod()
    return SecondMethod()


def _phi1(found: _Found, blend: Blend, times: np.ndarray, b_1: float) -> np.ndarray:
    phi1 = np.zeros(len(times))
    if found.second:
        phi1 += blend.share * found.second.phi1(times)
    if found.runs and b_1:
        phi1 += (1 - blend.share) * found.runs[0][-1].lines.slope(times) / b_1
    return phi1


def _how_it_was_found(found: _Found, blend: Blend, times: np.ndarray) -> Details:
    """The methods that were used, and their sizes. Warns if they disagree."""
    runs, second = found
    sources = [f"{max(rounds[-1].strings for rounds in runs)} strings"] if runs else []
    if second is None:
        return {"reason": sources[0], "method": "propagation", "disagreement": None}
    is_telling = times >= second.telling_from(float(times[-1]))
    return second.details | {
        "reason": " and ".join([*sources, second.source]),
        "method": blend.method(second.method, is_telling),
        "disagreement": blend.disagreement(times, second.in_words),
    }
