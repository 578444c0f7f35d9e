"""The diffusion constant of a model, by the formula of Green and Kubo.

    D(t) = (J|J)/(ρ|ρ) · ∫ C_J from 0 to t,    D = D(∞),

where ρ is the sum of a conserved density, and J its current along one direction. Where several
densities mix, D is the matrix ∫ (J_a|J_b(t)), and its eigenvectors are the modes.
"""

import logging
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.measures.diffusion.density_waves import not_conserved
from lanczos_pascal.measures.diffusion.mixing import Mixture, mixture_of
from lanczos_pascal.measures.integrals import (
    STEPS,
    Integral,
    combined,
    integral_of,
    is_mostly_trusted,
    last_trusted,
    lasting_growth,
    relative_width,
    settling_time,
    widened,
)
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.commutators import total_current
from lanczos_pascal.model.algebra.pauli import collect, fold, size_of, spelled
from lanczos_pascal.model.conserved import is_conserved
from lanczos_pascal.model.lattice.geometry import Lattice, Vector
from lanczos_pascal.propagation.kernels.layout import LANES
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.solve.question import LatticeQuestion
from lanczos_pascal.solve.runs import Runs, problem_of, stage_of
from lanczos_pascal.solve.solver import Outcome, Solver, Stage
from lanczos_pascal.solve.thermal_lines import RELAXATION
from lanczos_pascal.solve.thermal_runs import ThermalRuns
from lanczos_pascal.solve.times import saved_time
from lanczos_pascal.tables.metadata import Details, DiffusionMode

log = logging.getLogger(__name__)
DECIDED_WITHIN = 0.1
"""The verdict is "diffusive" only if the interval is at most this share of D to either side."""
_THERMAL_WITHIN = 0.3
"""At a temperature, the levels may widen it up to this share."""
_NOTED_OVERLAP = 0.02
_MOST_DENSITIES = 4
"""The matrix of k densities takes up to k(k + 1)/2 runs."""
_LEAST_WEIGHT = 1e-3
"""A mode with a smaller share of the density is left out."""


def current_and_weight(model: Model, name: str, direction: Vector) -> tuple[Observable, float]:
    """J, and (J|J)/(ρ|ρ)."""
    density = model.observable(name)
    if density.local:
        raise not_conserved(name)
    total = model.wave(density, [0])
    model.check_observable(total)
    if not fold(total.terms, model.geometry) or not is_conserved(model, total):
        raise not_conserved(name)
    if not total.has_real_terms:
        raise UserError(
            f"{name!r} is not Hermitian, so it is no density. Give one of its two parts, such as "
            "Sx for S+."
        )
    flow = total_current(model, total, direction)
    return Observable(flow), (size_of(flow) / size_of(fold(total.terms, model.geometry))) ** 2


class _Current(NamedTuple):
    """One run, and what its integral adds to each entry of the matrix D_ab."""

    question: LatticeQuestion
    entries: np.ndarray


class _Mode(NamedTuple):
    """An eigenvector of that matrix, its share of the density, and its D(t)."""

    vector: np.ndarray
    weight: float
    integral: Integral


def diffusion_of_model(
    model: Model, name: str, direction: Vector, solver: Solver, beta: float = 0.0
) -> tuple[pd.DataFrame, Details]:
    """The table t, diffusion, diffusion_error, and its metadata."""
    flow, weight = current_and_weight(model, name, direction)
    if not flow.terms:
        return _not_diffusive("it has no current in this direction, so it spreads more slowly")
    current = LatticeQuestion(model, flow, beta=beta)
    if current.is_still or current.late.plateau:
        share = 1 if current.is_still else current.late.plateau
        cause = f"{100 * share:.3g}% of its current is known to be conserved"
        return _not_diffusive(f"{cause}, so it spreads ballistically")
    if beta:
        return _at_temperature(current, model.wave(model.observable(name), [0]), solver)

    mixture = mixture_of(model, model.wave(model.observable(name), [0]), direction)
    count = len(mixture.densities)
    is_mixed = 1 < count <= _MOST_DENSITIES
    currents = [_Current(current, np.array([[weight]]))]
    if is_mixed:
        currents = _currents_of(model, mixture, direction)
    if any(own.question.is_still for own in currents):
        return _not_diffusive("it overlaps a density whose current is conserved")
    overlaps = mixture.overlaps if is_mixed else np.ones(1)
    outcome = _converged(currents, overlaps, solver, usual=weight / current.b_1)
    found, modes = outcome.answer
    verdicts = [verdict_on(mode.integral, current.b_1, outcome.is_settled) for mode in modes]
    verdict = verdict_on(found, current.b_1, outcome.is_settled)
    if is_mixed:
        verdict = _of_modes(modes, verdicts, verdict, mixture, model.geometry)
    elif count > 1:
        cause = f"it mixes with {count - 1} other conserved densities, so no single D describes it"
        verdict = _without_constant("undecided", f"{cause}. {_last_value(found)}")
    return running_table(found, outcome.metadata | verdict)


def running_table(found: Integral, details: Details) -> tuple[pd.DataFrame, Details]:
    """D(t) with its metadata. Warns unless it is diffusive."""
    if details["verdict"] != "diffusive":
        log.warning("%s: %s", details["verdict"], details["reason"])
    value, error = found.running
    table = pd.DataFrame({"t": found.times, "diffusion": value, "diffusion_error": error})
    return table, details | {"method": "propagation", "earlier": found.earlier_curves()}


def _at_temperature(
    current: LatticeQuestion, density: Observable, solver: Solver
) -> tuple[pd.DataFrame, Details]:
    """D = σ/χ, with Kubo's products in place of the traces."""
    t_max = settling_time(problem_of(current, solver), current.b_1)
    times = np.linspace(0, t_max, STEPS + 1)
    runs = ThermalRuns(current, solver, t_max, RELAXATION, unit=1, resting=[density])
    state, hot = runs.warming.waves, size_of(fold(density.terms, current.model.geometry)) ** 2

    def stage_at(size: int) -> Stage[tuple[Integral, float]]:
        every, variances = runs.at(size), np.array(state.variances(density))
        variance = variances[-1] if runs.found[size].levels and variances[-1] > 0 else hot
        found = combined([integral_of(every[0], times)], np.array([1 / variance]))
        found = widened(found, abs(variances / variance - 1).max())
        usual = size_of(current.observable.terms) ** 2 / (hot * current.b_1)
        return stage_of((found, variance), relative_width(found, usual), every)

    outcome = solver.converge(stage_at)
    (found, variance), size = outcome.answer, outcome.metadata["strings"]
    if (plateau := runs.found[size].plateau) > _LEAST_WEIGHT:
        cause = f"at this temperature, {percent(plateau)} of its current is conserved"
        return _not_diffusive(f"{cause}, so it spreads ballistically")
    if (share := state.overlap_with_others(density)) > _NOTED_OVERLAP:
        log.warning(
            "at this temperature the density has %s in common with another conserved one. The two "
            "spread together, and σ/χ is the D of neither mode by itself.",
            percent(share),
        )
    # Whether D(t) levels off is for the propagation to say. The levels only widen the interval.
    verdict = verdict_on(
        _without_levels(runs.found[size].rounds, times), current.b_1, outcome.is_settled
    )
    if verdict["interval"] and found.half_width <= _THERMAL_WITHIN * found.limit:
        verdict |= {"diffusion_constant": found.limit, "interval": list(found.interval)}
    else:
        cause = "the temperature is too low" if verdict["interval"] else "D(t) does not level off"
        verdict = _without_constant("undecided", f"{cause}. {_last_value(found)}")
    constant, susceptibility = verdict["diffusion_constant"], current.beta * variance
    susceptibility *= current.model.units.frequency
    verdict["susceptibility"] = susceptibility
    verdict["conductivity"] = constant and constant * susceptibility
    verdict["levels"] = runs.details(size)["levels"]
    return running_table(found, outcome.metadata | verdict)


def _without_levels(rounds: list[Round], times: np.ndarray) -> Integral:
    """With the band of the propagation alone."""
    own = (done.lines._replace(weights=done.lines.weights[:, :LANES]) for done in rounds)
    return integral_of(
        [done._replace(lines=lines) for done, lines in zip(rounds, own, strict=True)], times
    )


def _currents_of(model: Model, mixture: Mixture, direction: Vector) -> list[_Current]:
    """Those of the densities and of their sums in pairs, as D_ab = (D_(a+b) - D_aa - D_bb)/2."""
    flows = [total_current(model, density, direction) for density in mixture.densities]
    entries = [np.diag(row) for row in np.eye(len(flows))]
    for a, b in mixture.pairs:
        if flows[a] and flows[b]:
            cross = np.zeros_like(entries[0])
            cross[a, b] = cross[b, a] = 1 / 2
            entries[a], entries[b] = entries[a] - cross, entries[b] - cross
            entries.append(cross)
            flows.append(collect([*flows[a].items(), *flows[b].items()]))
    return [
        _Current(LatticeQuestion(model, Observable(flow)), size_of(flow) ** 2 * own)
        for flow, own in zip(flows, entries, strict=True)
        if flow
    ]


def _converged(
    currents: list[_Current], overlaps: np.ndarray, solver: Solver, usual: float
) -> Outcome[tuple[Integral, list[_Mode]]]:
    """D(t) of the density itself, and its modes, the fastest first. The tolerance is for each."""
    questions = [current.question for current in currents]
    t_max = max(settling_time(problem_of(own, solver), own.b_1) for own in questions)
    t_max = saved_time(questions[0], solver, t_max) or t_max
    runs = Runs(questions, solver, t_max)
    times = np.linspace(0, t_max, STEPS + 1)
    entries = np.array([current.entries for current in currents])

    def stage_at(size: int) -> Stage[tuple[Integral, list[_Mode]]]:
        every = runs.at(size)
        integrals = [integral_of(rounds, times) for rounds in every]
        matrix = np.tensordot([integral.limit for integral in integrals], entries, axes=1)
        modes = [
            _Mode(vector, weight, combined(integrals, entries @ vector @ vector))
            for vector in np.linalg.eigh(matrix).eigenvectors.T[::-1]
            if (weight := float(vector @ overlaps) ** 2) >= _LEAST_WEIGHT
        ]
        width = max(relative_width(mode.integral, usual) for mode in modes)
        whole = combined(integrals, entries @ overlaps @ overlaps)
        return stage_of((whole, modes), width, every)

    return solver.converge(stage_at)


def verdict_on(found: Integral, b_1: float, is_settled: bool) -> Details:
    """Only a limit that has been reached gets an interval."""
    if not found.running.value.any():
        return _without_constant("not diffusive", "it has no current")
    if growth := lasting_growth(found, b_1):
        reason = (
            f"D(t) has reached {growth.value:.3g} at t = {growth.time:.3g}, and still grows like "
            f"t^{growth.exponent:.2f}. Transport is faster than diffusion, or settles far later"
        )
        return _without_constant("undecided", reason)
    is_narrow = found.half_width <= DECIDED_WITHIN * found.limit
    if not (is_narrow and is_settled and is_mostly_trusted(found)):
        reason = "D(t) still changes with the time or with the number of strings"
        return _without_constant("undecided", f"{reason}. {_last_value(found)}")
    return {
        "verdict": "diffusive",
        "reason": "D(t) levels off, both in time and in the number of strings",
        "applicable": True,
        "diffusion_constant": found.limit,
        "interval": list(found.interval),
    }


def _last_value(found: Integral) -> str:
    time, value = last_trusted(found)
    return f"The last D(t) that can be trusted is {value:.3g}, at t = {time:.3g}"


def _of_modes(
    modes: list[_Mode], verdicts: list[Details], whole: Details, mixture: Mixture, lattice: Lattice
) -> Details:
    """The density has one D only if all of its modes agree on it."""
    listed: list[DiffusionMode] = []
    for mode, verdict in zip(modes, verdicts, strict=True):
        sign = np.sign(mode.vector @ mixture.overlaps)
        parts = zip(sign * mode.vector, mixture.densities, strict=True)
        terms = collect((s, float(f * c)) for f, part in parts for s, c in part.terms.items())
        listed.append(
            {
                "weight": mode.weight,
                "terms": {spelled(string, lattice): value for string, value in terms.items()},
                "verdict": verdict["verdict"],
                "diffusion_constant": verdict["diffusion_constant"],
                "interval": verdict["interval"],
            }
        )
    intervals = [mode["interval"] for mode in listed if mode["interval"]]
    if len(modes) == 1:
        return verdicts[0] | {"modes": listed}
    if len(intervals) == len(modes) and max(intervals)[0] <= min(high for _, high in intervals):
        return whole | {"modes": listed}
    words = "; ".join(map(_in_words, modes, verdicts))
    reason = f"it overlaps {len(modes)} conserved densities that spread apart. {words}"
    return _without_constant("several modes", reason) | {"modes": listed}


def _in_words(mode: _Mode, verdict: Details) -> str:
    if interval := verdict["interval"]:
        low, high = interval
        found = f"has D = {mode.integral.limit:.3g}, between {low:.3g} and {high:.3g}"
    elif verdict["verdict"] == "undecided":
        time, value = last_trusted(mode.integral)
        found = f"is undecided, with D(t) = {value:.3g} at t = {time:.3g}"
    else:
        found = "has no current"
    return f"{percent(mode.weight)} of it {found}"


def _not_diffusive(reason: str) -> tuple[pd.DataFrame, Details]:
    log.warning("not diffusive: %s. To see how it spreads, use space-time.", reason)
    table = pd.DataFrame(dict.fromkeys(["t", "diffusion", "diffusion_error"], np.zeros(0)))
    details: Details = {"method": "conservation laws", "earlier": []}
    return table, _without_constant("not diffusive", reason) | details


def _without_constant(verdict: str, reason: str) -> Details:
    nothing: Details = {"applicable": False, "diffusion_constant": None, "interval": None}
    return {"verdict": verdict, "reason": reason, **nothing}
