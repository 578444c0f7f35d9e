"""The energy and the specific heat of a cell, and the statics of an observable, by temperature."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.solve.solver import Solver, Stage
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.thermal.correlations import Correlations, is_uniform
from lanczos_pascal.thermal.statics import COMPARED_ROUNDS, WarmWaves

log = logging.getLogger(__name__)
SPREAD_FACTOR = 1.5
"""The band is this times the spread of the last rounds, …"""
RESIDUAL_FACTOR = 0.5
"""… and this times the share that the identities lack, of the change from infinite temperature."""
_ROUNDING = 1e-8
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
    shared = Correlations(model, observable, solver.pool, is_dynamic=False, has_slopes=True)
    states = {beta: WarmWaves(shared, beta) for beta in betas}
    rows: dict[float, Row] = {}
    goal = solver.limits.goal or 0

    def is_done(beta: float, size: int) -> bool:
        state, width = states[beta], _width(rows[beta])
        is_lost = size > _GIVEN_UP_FROM and np.isinf(width)
        return state.is_exact or is_lost or (width <= goal and len(state.rounds) >= _SETTLED_ROUNDS)

    def stage_at(size: int) -> Stage[None]:
        for beta in sorted(states):
            if beta not in rows or not is_done(beta, size):
                states[beta].advance(size)
                rows[beta] = _row(states[beta], observable)
        is_settled = all(
            own.is_exact or len(own.rounds) >= _SETTLED_ROUNDS for own in states.values()
        )
        is_complete = all(is_done(beta, size) for beta in states)
        return Stage(None, min(1, max(map(_width, rows.values()))), is_settled, is_complete)

    outcome = solver.converge(stage_at)
    widths = {beta: _width(row) for beta, row in rows.items()}
    table = pd.DataFrame()
    for name in rows[betas[0]]:
        table[name], table[f"{name}_error"] = np.transpose([rows[beta][name] for beta in betas])
    return table, outcome.metadata | _judged(widths)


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


def _judged(widths: dict[float, float]) -> Details:
    """Warns of the temperatures that have no value."""
    lost = sum(np.isinf(width) for width in widths.values())
    band = max((width for width in widths.values() if np.isfinite(width)), default=1)
    reason = f"the 95% bands reach {percent(band)} of their values"
    if lost:
        log.warning(
            "%d of the temperatures are too low for the method for the infinite lattice, and have "
            "no value. For a finite system, typicality serves any temperature.",
            lost,
        )
        reason += f", and {lost} of the temperatures are out of reach"
    is_applicable = not lost and band <= WIDEST_BAND
    return {"band": band, "applicable": is_applicable, "reason": reason, "method": "KMS condition"}
