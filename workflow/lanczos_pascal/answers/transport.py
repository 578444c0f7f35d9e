"""The diffusion constant, from the coefficients of long density waves."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.answers.densities import mixture_of
from lanczos_pascal.answers.density_waves import NotDiffusiveError, density_waves
from lanczos_pascal.closure.transport import Diagnosis, diagnose, drift_table
from lanczos_pascal.model import Model
from lanczos_pascal.model.commutators import ALONG_X
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_WAVES = 10


def diffusion_table(
    model: Model,
    observable: str,
    n: int,
    q_max: float,
    closure: str,
    budget: Resources,
    folder: Path,
) -> pd.DataFrame:
    """How two estimates of D drift with n, and the verdict."""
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
