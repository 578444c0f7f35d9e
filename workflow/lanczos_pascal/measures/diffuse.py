"""S(q) = ⟨δρ_q† δρ_q⟩ for one cell, which is the integral of S(q, ω) and has its unit."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lanczos_pascal.engines.equilibrium import Subject, Value
from lanczos_pascal.engines.question import LatticeQuestion
from lanczos_pascal.measures.scattering import Column, Scattering
from lanczos_pascal.measures.structure_factor import warn_of_shared_phases
from lanczos_pascal.measures.zone_paths import ZonePath
from lanczos_pascal.model import Observable
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.signal.estimate import WIDEST_BAND
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.solve.statics import converged, origin_of, statics_of
from lanczos_pascal.solve.waves import Wave
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_RANGES = 3
"""A powder has enough directions for correlations that reach so many ranges of H."""


def diffuse_scattering(
    scattering: Scattering, solver: Solver, path: ZonePath, beta: float
) -> pd.DataFrame:
    """The table q, static, static_error. The tolerance is relative to the strongest wave."""
    waves = scattering.waves
    warn_of_shared_phases(waves, path)
    columns = _columns(scattering, solver, path, beta)
    distinct = [wave for wave, _ in waves.distinct]
    if beta and distinct:
        found, details = _warm(scattering, distinct, beta, solver)
    else:
        found = Value(np.ones((2, len(distinct))), np.zeros((2, len(distinct))))
        details = Details(method="exact")
    value, error = np.transpose([_summed(own.waves, found) for own in columns])
    if columns[0].null_rules:
        doubts = [[_summed(rule, found)[0] for rule in own.null_rules] for own in columns]
        error += np.nan_to_num(np.abs(doubts).max(axis=1))
    table = path.places(waves.model.geometry).assign(static=value, static_error=error)
    details |= _judged(value, error) | Details(corners=path.corners)
    settings = {"observable": waves.name, "static": True, **path.settings}
    return described(table, "diffuse", details, model=waves.model.source, settings=settings)


def _columns(scattering: Scattering, solver: Solver, path: ZonePath, beta: float) -> list[Column]:
    waves, in_time = scattering.waves, solver.pool.while_in_time
    if not path.is_powder:
        return [Column(scattering.at(q)) for q in in_time(path.vectors)]
    question = LatticeQuestion(waves.model, waves.density, beta=beta)
    method = solver.limits.method
    is_sampled = method == "classical" or (method == "auto" and solver.classical.suits(question))
    if (is_sampled or not beta) and scattering.has_closed_powder(solver.classical):
        return [Column(scattering.closed_powder(length)) for length in path.distances]
    distance = _RANGES * waves.model.range
    return [scattering.powder_for(length, distance) for length in in_time(path.distances)]


def _warm(
    scattering: Scattering, distinct: Sequence[Observable], beta: float, solver: Solver
) -> tuple[Value, Details]:
    subject = Subject(scattering.waves.density, has_energy=False, waves=distinct)
    states = statics_of(scattering.waves.model, subject, solver)
    details = converged([(states, beta)], solver) | origin_of([(states, beta)], solver)
    if np.isinf(states.width(beta)) and "ordered_below" not in details:
        log.warning("this temperature is out of reach for the infinite lattice, and has no value")
    return states.rows[beta]["static"], details


def _summed(waves: Sequence[Wave], found: Value) -> np.ndarray:
    """With their weights. Their bands add up."""
    total = np.zeros(2)
    for weight, number, is_conjugate in waves:
        if number is not None:
            total += [weight * part[int(is_conjugate), number] for part in found]
    return total


def _judged(value: np.ndarray, error: np.ndarray) -> Details:
    widest = float(error.max())
    band = widest if np.isinf(widest) else widest and widest / max(value.max(), widest)
    reason = f"the 95% band reaches {percent(min(band, 1))} of the highest value"
    return {"band": band, "applicable": bool(band <= WIDEST_BAND), "reason": reason}
