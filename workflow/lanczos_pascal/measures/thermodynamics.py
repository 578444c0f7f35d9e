"""The energy and the specific heat of a cell, and the statics of an observable, by temperature."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.runtime.pool import OutOfTime
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.solve.solver import Solver, Stage
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.thermal.correlations import Correlations, is_uniform
from lanczos_pascal.thermal.statics import COMPARED_ROUNDS, WarmWaves

if TYPE_CHECKING:
    from lanczos_pascal.model.crystal.dipoles import Dipoles

log = logging.getLogger(__name__)
SPREAD_FACTOR = 1.5
"""The band is this times the spread of the last rounds, …"""
RESIDUAL_FACTOR = 0.5
"""… and this times the share that the identities lack, of the change from infinite temperature."""
_ROUNDING = 1e-6
"""The derivatives of the identities are finite differences."""
_FAR_SUM_DOUBT = 0.01
"""The farthest pairs are an integral, and no sum."""
_FAR_FIELD_DOUBT = 1e-4
"""The share by which the field of the far pairs may change an observable, at such temperatures."""
_SETTLED_ROUNDS = 6
_OUT_OF_RANGE = 0.25
"""A band that is this share of its value can no longer be trusted to hold."""
_GIVEN_UP_FROM = 5000
"""From this size on, no more work goes to a temperature that is out of range."""


class Value(NamedTuple):
    """With the half-width of its band."""

    value: float
    error: float


Row = dict[str, Value]


def thermodynamics_of(
    model: Model, observable: Observable | None, betas: Sequence[float], solver: Solver
) -> tuple[pd.DataFrame, Details]:
    """One row for each β. The tolerance is for each band, relative to its value."""
    shared = Correlations(
        model, observable, solver.pool, solver.journal, is_dynamic=False, has_slopes=True
    )
    ascending, goal = sorted({*betas}), solver.limits.goal or 0
    states: dict[float, WarmWaves] = {}
    rows: dict[float, Row] = {}

    def is_lost(beta: float) -> bool:
        state = states[beta]
        return state.is_hopeless or (state.size > _GIVEN_UP_FROM and np.isinf(_width(rows[beta])))

    def is_settled(beta: float) -> bool:
        state = states[beta]
        return state.is_exact or state.is_hopeless or len(state.rounds) >= _SETTLED_ROUNDS

    def is_done(beta: float) -> bool:
        is_narrow = _width(rows[beta]) <= goal and is_settled(beta)
        return states[beta].is_exact or is_lost(beta) or is_narrow

    def stage_at(size: int) -> Stage[None]:
        for beta in solver.pool.while_in_time(ascending):
            if beta not in states:
                states[beta] = WarmWaves(shared, beta)
            if beta not in rows or not is_done(beta):
                states[beta].advance(size)
                rows[beta] = _row(states[beta], observable)
                solver.save_if_due()
        width = min(1, max(map(_width, rows.values())))
        return Stage(None, width, all(map(is_settled, states)), all(map(is_done, states)))

    outcome = solver.converge(stage_at)
    widths = {beta: _width(row) for beta, row in rows.items()}
    unfinished = sum(np.isinf(widths[beta]) and not is_settled(beta) for beta in states)
    if unfinished == len(states) and outcome.metadata["stopped_by"] == "seconds":
        raise OutOfTime
    table = pd.DataFrame()
    for name in rows[betas[0]]:
        table[name], table[f"{name}_error"] = np.transpose([rows[beta][name] for beta in betas])
    return table, outcome.metadata | _judged(widths, unfinished)


def _row(state: WarmWaves, observable: Observable | None) -> Row:
    model, beta, compared = state.shared.model, state.beta, state.compared
    residual = max(own.residual for own in compared[-2:])
    residual = min(residual, 1)

    def estimate(values: Sequence[float], hot: float, unseen: float = 0) -> Value:
        spread = np.ptp(values) * (COMPARED_ROUNDS - 1) / max(len(values) - 1, 1)
        change = abs(values[-1] - hot)
        error = SPREAD_FACTOR * spread + unseen + (RESIDUAL_FACTOR * residual + _ROUNDING) * change
        return Value(values[-1], error)

    row = {
        "energy": estimate([own.energy for own in compared], 0),
        "specific_heat": estimate([-(beta**2) * own.energy_slope for own in compared], 0),
    }
    is_possible = row["specific_heat"].value >= 0 and residual < 1
    if observable:
        statics, hot = state.statics(observable), state.hot(observable).equal_time
        unseen = statics[-1].unseen
        row["mean"] = estimate([mean.real for mean in state.means(observable)], 0)
        row["equal_time"] = estimate([own.equal_time for own in statics], hot, unseen)
        kubo = estimate([own.moments[0] for own in statics], hot, unseen)
        row["susceptibility"] = Value(beta * kubo.value, beta * kubo.error)
        is_possible &= kubo.value >= 0
    has_run = len(compared) > 1 or state.is_exact
    if not (is_possible and has_run and _width(row) < _OUT_OF_RANGE):
        return dict.fromkeys(row, Value(np.nan, np.inf))
    constants = {"energy": model.constant}
    if observable and (observable.local or is_uniform(observable, model.geometry)):
        constants["mean"] = observable.constant.real
    for name, constant in constants.items():
        row[name] = Value(row[name].value + constant, row[name].error)
    return row


def _width(row: Row) -> float:
    """The widest band over its value. The energy and the mean have no natural zero."""
    judged = [own for name, own in row.items() if name not in ("energy", "mean")]
    if any(np.isinf(own.error) for own in judged):
        return np.inf
    return max(float(own.error and own.error / max(abs(own.value), own.error)) for own in judged)


def _judged(widths: dict[float, float], unfinished: int) -> Details:
    """Warns of the temperatures that have no value. For some, the work has ended too soon."""
    lost = sum(np.isinf(width) for width in widths.values()) - unfinished
    band = max((width for width in widths.values() if np.isfinite(width)), default=1)
    reason = f"the 95% bands reach {percent(band)} of their values"
    if lost:
        log.warning(
            "%d of the temperatures are too low for the method for the infinite lattice, and have "
            "no value. For a finite system, typicality serves any temperature.",
            lost,
        )
        reason += f", and {lost} of the temperatures are out of reach"
    if unfinished:
        log.warning(
            "the work has ended before %d of the temperatures had a value. Allow more, or ask for "
            "fewer temperatures.",
            unfinished,
        )
        reason += f", and {unfinished} of the temperatures are unfinished"
    is_applicable = not (lost or unfinished) and band <= WIDEST_BAND
    return {"band": band, "applicable": is_applicable, "reason": reason, "method": "KMS condition"}


def with_far_pairs(table: pd.DataFrame, dipoles: "Dipoles", betas: Sequence[float]) -> None:
    """Add those of a crystal's nuclei, at temperatures so high that their first order is all."""
    beta = np.array(betas)
    squared = dipoles.squared_energy(beyond=dipoles.ranges[0])
    for name, far in {"energy": -beta * squared, "specific_heat": beta**2 * squared}.items():
        table[name] += far
        table[f"{name}_error"] += _FAR_SUM_DOUBT * abs(far)
    for name in table.columns.intersection(["mean", "equal_time", "susceptibility"]):
        table[f"{name}_error"] += _FAR_FIELD_DOUBT * abs(table[name])
