"""Model → diffusion constant, through the coefficients of long density waves."""

import logging

import numpy as np
import pandas as pd

from lanczos_pascal.api import arguments
from lanczos_pascal.api.arguments import ModelLike, PathLike
from lanczos_pascal.api.lanczos import MOST, density_waves
from lanczos_pascal.closure.closed_chain import METHODS
from lanczos_pascal.closure.transport import drift_table
from lanczos_pascal.errors import UserError, unknown
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_WAVES = 10


def diffusion(
    model: ModelLike,
    observable: str,
    n: int,
    *,
    q_max: float = 0.1,
    closure: str = "refined",
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
) -> pd.DataFrame:
    """The diffusion constant along x of a conserved density, in sites² per unit of time.

    The observable's terms are the density; its own q is ignored. `scan` fits Γ = D q² to ten waves
    up to `q_max`, and `green_kubo` integrates the current. There is one row per number of
    coefficients, and `attrs` holds the last values with their drift, the range from 0.6 n to n.

    >>> ising = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5},
    ...          "observables": {"h": {"terms": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}}}}
    >>> round(diffusion(ising, "h", 24).attrs["green_kubo"], 1)
    1.7
    """
    model, n = arguments.load_model(model), arguments.whole_number("n", n, 10, MOST)
    if closure not in METHODS:
        raise UserError(unknown("closure", closure, METHODS))
    wave_numbers = (
        arguments.positive("q_max", q_max) * np.array([0.01, *range(1, _WAVES + 1)]) / _WAVES
    )
    budget = arguments.resources(threads, memory)
    with arguments.working_folder(None, scratch) as folder:
        waves = density_waves(model, observable, dict.fromkeys(wave_numbers, n), budget, folder)
    table = drift_table(waves, closure).drop(columns="scan_fixed_window")
    if not (applicable := bool(table.converged.iloc[-1])):
        log.warning("the closure does not converge: these are first-order guesses. Raise n.")
    late = table[table.n >= 0.6 * n]
    summary = {
        name + suffix: value
        for name in ("scan", "green_kubo")
        for suffix, value in (("", table[name].iloc[-1]), ("_drift", np.ptp(late[name])))
    }
    settings = {"observable": observable, "n": n, "q_max": q_max, "closure": closure}
    return described(
        table, "diffusion", model=model.source, settings=settings, applicable=applicable, **summary
    )
