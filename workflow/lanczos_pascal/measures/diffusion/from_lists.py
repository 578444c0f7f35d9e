"""The diffusion constant, from the coefficients of long density waves."""

import logging
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.engines.lists import listed_n
from lanczos_pascal.krylov import MOST_COEFFICIENTS
from lanczos_pascal.measures.diffusion.decay_fits import Diagnosis, diagnose, drift_table
from lanczos_pascal.measures.diffusion.density_waves import NotDiffusiveError, density_waves
from lanczos_pascal.measures.diffusion.green_kubo import current_of
from lanczos_pascal.measures.diffusion.mixing import mixture_of
from lanczos_pascal.model import Model
from lanczos_pascal.model.algebra.commutators import ALONG_X
from lanczos_pascal.runtime.checks import whole_number
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_WAVES = 10
_FEWEST_COEFFICIENTS = 10


def diffusion_of_lists(
    model: Model, observable: str, n: int | None, q_max: float, closure: str, solver: Solver
) -> pd.DataFrame:
    """How two estimates of D drift with n, and the verdict. A missing n is chosen."""
    if n is None:
        current = current_of(model, observable, ALONG_X)
        reached = listed_n(current, solver) if current.observable.terms else 0
        n = max(reached, _FEWEST_COEFFICIENTS)
    n = whole_number("n", n, _FEWEST_COEFFICIENTS, MOST_COEFFICIENTS)
    budget, folder = solver.resources, solver.folder
    wave_numbers = q_max / model.geometry.spacing * np.arange(1, _WAVES + 1) / _WAVES
    try:
        waves = density_waves(model, observable, dict.fromkeys(wave_numbers, n), budget, folder)
    except NotDiffusiveError as error:
        table = pd.DataFrame({"n": 0, "scan": 0.0, "green_kubo": 0.0, "converged": False}, [])
        diagnosis = Diagnosis("not diffusive", str(error))
    else:
        table = drift_table(waves, closure).drop(columns="scan_fixed_window")
        diagnosis = diagnose(waves[min(waves)], min(waves))
        total = model.wave(model.observable(observable), [0])
        if (count := len(mixture_of(model, total, ALONG_X).densities)) > 1:
            cause = (
                f"it mixes with {count - 1} other conserved densit{'y' if count == 2 else 'ies'}"
            )
            diagnosis = Diagnosis("undecided", f"{cause}. For the D of each mode, give no n")
        elif diagnosis.verdict == "undecided":  # its limit has no bound
            diagnosis = Diagnosis("undecided", diagnosis.reason.partition(";")[0])
    if diagnosis.verdict != "diffusive":
        log.warning("%s: %s", diagnosis.verdict, diagnosis.reason)
    late = table[table.n >= 0.6 * n]
    summary: dict[str, Any] = {"applicable": bool(table.converged.iloc[-1:].any())}
    summary["method"] = "lanczos"
    for name in ("scan", "green_kubo"):
        summary[name] = late[name].iloc[-1] if len(late) else None
        summary[f"{name}_drift"] = np.ptp(late[name]) if len(late) else None
    settings = {"observable": observable, "n": n, "q_max": q_max, "closure": closure}
    return described(
        table, "diffusion", model=model.source, settings=settings, **summary, **asdict(diagnosis)
    )
