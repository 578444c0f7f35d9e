"""The diffusion constant of a model, by the formula of Green and Kubo.

    D(t) = (J|J)/(ρ|ρ) · ∫ C_J from 0 to t,    D = D(∞),

where ρ is the sum of a conserved density, and J its current along one direction.
"""

import logging

import numpy as np
import pandas as pd

from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.density_waves import not_conserved
from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.answers.integrals import (
    Integral,
    is_mostly_trusted,
    lasting_growth,
    pursue_integral,
)
from lanczos_pascal.answers.windows import is_conserved
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.commutators import total_current
from lanczos_pascal.model.lattice import Vector
from lanczos_pascal.model.pauli import fold, size_of
from lanczos_pascal.tables.metadata import (
    Details,
)

log = logging.getLogger(__name__)
DECIDED_WITHIN = 0.1
"""The verdict is "diffusive" only if the interval is at most this share of D to either side."""


def current_and_weight(model: Model, name: str, direction: Vector) -> tuple[Observable, float]:
    """J, and (J|J)/(ρ|ρ)."""
    density = model.observable(name)
    if density.local:
        raise not_conserved(name)
    total = model.wave(density, [0])
    model.check_impurity(total)
    if not fold(total.terms, model.geometry) or not is_conserved(model, total):
        raise not_conserved(name)
    flow = total_current(model, total, direction)
    return Observable(flow), (size_of(flow) / size_of(fold(total.terms, model.geometry))) ** 2


def diffusion_curve(
    model: Model, name: str, direction: Vector, effort: Effort
) -> tuple[pd.DataFrame, Details]:
    """The table t, diffusion, diffusion_error, and its metadata."""
    flow, weight = current_and_weight(model, name, direction)
    if not flow.terms:
        return _not_diffusive("it has no current in this direction, so it spreads more slowly")
    current = Correlation(model, flow, effort)
    if current.is_still or current.lists.late.plateau:
        share = 1 if current.is_still else current.lists.late.plateau
        cause = f"{100 * share:.3g}% of its current is known to be conserved"
        return _not_diffusive(f"{cause}, so it spreads ballistically")

    outcome = pursue_integral(effort, current.problem, current.b_1)
    found = outcome.answer.scaled(weight)
    value, error = found.running
    table = pd.DataFrame({"t": found.times, "diffusion": value, "diffusion_error": error})
    verdict = _verdict(found, current.b_1, outcome.is_settled)
    if verdict["verdict"] != "diffusive":
        log.warning("%s: %s", verdict["verdict"], verdict["reason"])
    details: Details = {"method": "propagation", "earlier": found.earlier_curves()}
    return table, outcome.metadata | verdict | details


def _verdict(found: Integral, b_1: float, is_settled: bool) -> Details:
    if growth := lasting_growth(found, b_1):
        reason = (
            f"D(t) has reached {growth.value:.3g} at t = {growth.time:.3g}, and still grows like "
            f"t^{growth.exponent:.2f}. Transport is faster than diffusion, or settles far later"
        )
        return _without_constant("undecided", reason)
    is_narrow = found.half_width <= DECIDED_WITHIN * found.limit
    is_diffusive = is_narrow and is_settled and is_mostly_trusted(found)
    reason = "D(t) levels off, both in time and in the number of strings"
    if not is_diffusive:
        reason = "D(t) still changes with the time or with the number of strings"
    return {
        "verdict": "diffusive" if is_diffusive else "undecided",
        "reason": reason,
        "applicable": is_diffusive,
        "diffusion_constant": found.limit,
        "interval": [max(0.0, found.interval[0]), found.interval[1]],
    }


def _not_diffusive(reason: str) -> tuple[pd.DataFrame, Details]:
    log.warning("not diffusive: %s. To see how it spreads, use space-time.", reason)
    table = pd.DataFrame(dict.fromkeys(["t", "diffusion", "diffusion_error"], np.zeros(0)))
    details: Details = {"method": "conservation laws", "earlier": []}
    return table, _without_constant("not diffusive", reason) | details


def _without_constant(verdict: str, reason: str) -> Details:
    nothing: Details = {"applicable": False, "diffusion_constant": None, "interval": None}
    return {"verdict": verdict, "reason": reason, **nothing}
