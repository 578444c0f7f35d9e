"""Model → diffusion constant, through the coefficients of long density waves."""

import logging
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.api import arguments
from lanczos_pascal.api.arguments import ModelLike, PathLike
from lanczos_pascal.api.density_waves import NotDiffusiveError, density_waves
from lanczos_pascal.api.lanczos import MOST
from lanczos_pascal.closure.transport import Diagnosis, diagnose, drift_table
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
    """The diffusion constant along x of a conserved density, in length² per unit of time.

    In `attrs`, `diffusion_constant` and its 95% `interval` come from the current's correlation,
    and `verdict` is "diffusive", "not diffusive" or "undecided". The table shows how two estimates
    by the Pascal closure drift with the number of coefficients: `scan` fits Γ = D q² to ten waves,
    and `green_kubo` integrates the current. It is empty if transport is not diffusive.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density. Its q is ignored.
        n: The number of coefficients for each wave.
        q_max: The largest of the ten wave numbers, in units of 1/length.
        closure: "refined" or "paper", for the table.
        threads: As for `coefficients`.
        memory: As for `coefficients`.
        scratch: As for `coefficients`.

    Returns:
        The table n, scan, green_kubo, converged.

    Examples:
        >>> ising = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5},
        ...          "observables": {"h": {"terms": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}}}}
        >>> round(diffusion(ising, "h", 24).attrs["green_kubo"], 1)
        1.7
    """
    model, n = arguments.load_model(model), arguments.whole_number("n", n, 10, MOST)
    closure, step = arguments.closure_name(closure), arguments.positive("q_max", q_max)
    wave_numbers = step * np.arange(1, _WAVES + 1) / _WAVES
    budget = arguments.resources(threads, memory)
    with arguments.working_folder(None, scratch) as folder:
        try:
            waves = density_waves(model, observable, dict.fromkeys(wave_numbers, n), budget, folder)
        except NotDiffusiveError as error:
            table = pd.DataFrame({"n": 0, "scan": 0.0, "green_kubo": 0.0, "converged": False}, [])
            diagnosis = Diagnosis("not diffusive", str(error))
        else:
            table = drift_table(waves, closure).drop(columns="scan_fixed_window")
            diagnosis = diagnose(waves[min(waves)], min(waves))
    if diagnosis.verdict != "diffusive":
        log.warning("%s: %s", diagnosis.verdict, diagnosis.reason)
    late = table[table.n >= 0.6 * n]
    summary: dict[str, Any] = {"applicable": bool(table.converged.iloc[-1:].any())}
    for name in ("scan", "green_kubo"):
        summary[name] = late[name].iloc[-1] if len(late) else None
        summary[f"{name}_drift"] = np.ptp(late[name]) if len(late) else None
    settings = {"observable": observable, "n": n, "q_max": q_max, "closure": closure}
    return described(
        table, "diffusion", model=model.source, settings=settings, **summary, **asdict(diagnosis)
    )
