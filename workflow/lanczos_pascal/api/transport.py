"""Model → diffusion constant."""

from typing import Any

import pandas as pd

from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.answers.green_kubo import current_and_weight, diffusion_curve
from lanczos_pascal.answers.observables import name_or_only, warn_of_slips
from lanczos_pascal.answers.short_lists import listed_n
from lanczos_pascal.answers.transport import diffusion_table
from lanczos_pascal.api.arguments import PathLike, closure_name, positive, whole_number
from lanczos_pascal.api.budget import saved_if_asked
from lanczos_pascal.api.limits import (
    SECONDS,
    TOLERANCE,
    checked_limits,
    effort_on,
    refuse_with_list,
    refuse_with_model,
)
from lanczos_pascal.api.models import ModelLike, repeating_model
from lanczos_pascal.api.vectors import unit_direction
from lanczos_pascal.krylov import MOST_COEFFICIENTS
from lanczos_pascal.model import Model
from lanczos_pascal.model.commutators import ALONG_X
from lanczos_pascal.tables.stored import described

_FEWEST_COEFFICIENTS = 10
_Q_MAX = 0.1


def diffusion(
    model: ModelLike,
    observable: str | None = None,
    n: int | None = None,
    *,
    direction: Any = None,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    q_max: float = _Q_MAX,
    closure: str = "refined",
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """The diffusion constant of a conserved density, in length² per unit of time.

    In `attrs`, `diffusion_constant` and its 95% `interval` come from the current's correlation,
    and `verdict` is "diffusive", "not diffusive", "undecided" or "several modes". For all but the
    first, the other two are None, and the table may be empty. If the density mixes with other
    conserved ones, `modes` lists the weight, the terms and the D of each mode.

    With no `n`, the table is D(t), the integral up to t. With `n`, it shows how two estimates by
    the Pascal closure drift with the number of coefficients: `scan` fits Γ = D q² to ten waves
    along x, and `green_kubo` integrates the current.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density. Its q is ignored.
        n: The number of coefficients for each wave. Omit it for the propagation.
        direction: "x", "y", "z" or a Cartesian vector. By default, the first lattice vector.
        tolerance: The work stops once the interval is within this share of D.
        seconds: As for `correlate`.
        strings: As for `correlate`.
        method: "auto" and "propagation" are the same here. "lanczos" chooses an n.
        q_max: With n, the largest of the ten wave numbers, in units of 1/(the lattice spacing).
        closure: With n, "refined" or "paper", for the table.
        output: As for `correlate`.
        threads: As for `correlate`.
        memory: As for `correlate`.
        scratch: As for `correlate`.
        checkpoint_seconds: As for `correlate`.

    Returns:
        The table t, diffusion, diffusion_error. With n, the table n, scan, green_kubo, converged.

    Examples:
        >>> ising = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5},
        ...          "observables": {"h": {"terms": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}}}}
        >>> round(diffusion(ising, tolerance=0.05).attrs["diffusion_constant"], 1)
        1.8
        >>> round(diffusion(ising, "h", 24).attrs["green_kubo"], 1)
        1.7
    """
    model, limits = (
        repeating_model(model),
        checked_limits(tolerance, seconds, strings, method),
    )
    name = name_or_only(model, observable)
    if n is not None:
        refuse_with_list(tolerance=tolerance, seconds=seconds, strings=strings, method=method)
    along = unit_direction(direction, model)
    question = ["diffusion", model.physics(model.observable(name)), along]
    budget = threads, memory, output, scratch, checkpoint_seconds
    with effort_on(question, limits, *budget) as effort:
        if n is None and method != "lanczos":
            refuse_with_model(closure=closure, q_max=None if q_max == _Q_MAX else q_max)
            warn_of_slips(model)
            table, details = diffusion_curve(model, name, along, effort)
            settings = {"observable": name, "direction": along[: model.geometry.axes]}
            described(table, "diffusion", details, model=model.source, settings=settings)
        else:
            refuse_with_list(direction=direction)
            count = _checked_n(n, model, name, effort)
            closure, q_max = closure_name(closure), positive("q_max", q_max)
            table = diffusion_table(
                model, name, count, q_max, closure, effort.resources, effort.folder
            )
        return saved_if_asked(table, output)


def _checked_n(n: int | None, model: Model, name: str, effort: Effort) -> int:
    if n is None:
        flow, _ = current_and_weight(model, name, ALONG_X)
        n = max(listed_n(model, flow, effort) if flow.terms else 0, _FEWEST_COEFFICIENTS)
    return whole_number("n", n, _FEWEST_COEFFICIENTS, MOST_COEFFICIENTS)
