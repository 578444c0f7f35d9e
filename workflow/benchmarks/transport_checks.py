"""Diffusion constants, C(x, t) and S(q, ω), by propagation."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import simpson

from benchmarks.held_out_scores import load_kernels, timed_call
from benchmarks.rival_jobs import OURS, rival_job, rival_result
from lanczos_pascal.api.diffusion import diffusion
from lanczos_pascal.api.dqt import dqt
from lanczos_pascal.api.load_model import repeating_model
from lanczos_pascal.api.space_time import space_time
from lanczos_pascal.api.structure_factor import structure_factor
from lanczos_pascal.measures.diffusion.green_kubo import current_of
from lanczos_pascal.model import Model, Observable, Site
from lanczos_pascal.model.algebra.commutators import ALONG_X
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.typicality.systems.periodic import System

_XY = {"Sx_i Sx_j": 1, "Sy_i Sy_j": 1}
_HEISENBERG = {"S_i . S_j": 1}


def _spin(lattice: str, bond: dict[str, Any]) -> dict[str, Any]:
    observables = {"o": {"over": "sites", "terms": {"Sz_i": 1}}}
    hamiltonian = [{"over": "neighbours", "terms": bond}]
    return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": observables}


def _energy(terms: dict[str, float]) -> dict[str, Any]:
    return {"lattice": "chain", "hamiltonian": terms, "observables": {"o": {"terms": terms}}}


DIFFUSIVE = {
    "tilted Ising chain": _energy({"Z0 Z1": 1, "X0": 1.4, "Z0": 0.9045}),
    "XX ladder": _spin("ladder", _XY),
    "XY, square": _spin("square", _XY),
    "Heisenberg, square": _spin("square", _HEISENBERG),
    "Heisenberg, cubic": _spin("cubic", _HEISENBERG),
}
PUBLISHED = {name: DIFFUSIVE[name] for name in ("tilted Ising chain", "XX ladder")}
ANOMALOUS = {
    "spin, Δ = 0": _spin("chain", _XY),
    "spin, Δ = 0.5": _spin("chain", _XY | {"Sz_i Sz_j": 0.5}),
    "spin, Δ = 1": _spin("chain", _HEISENBERG),
    "energy, Δ = 1.5": _energy({"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 1.5}),
    "energy, transverse Ising": _energy({"Z0 Z1": 1, "X0": 0.7}),
}
_PROFILES = {"chain": (22, 8, 0.5), "square": (5, 3, 0.25)}
"""For the Heisenberg model: the side of DQT's ring or torus, t_max and dt."""
_SHOWN_TIMES = (15, 25, 40)
_LADDER_TIME = 40
_LADDER_RUNGS = 20


def _timed(function: Callable[..., pd.DataFrame], *given: Any, **options: Any) -> pd.DataFrame:
    table, seconds = timed_call(function, *given, **options)
    table.attrs["seconds"] = seconds
    return table


def diffusion_table(models: dict[str, Any], threads: int, **limits: float) -> pd.DataFrame:
    """D, its interval and the verdict."""
    load_kernels()
    rows = []
    for name, model in models.items():
        table = _timed(diffusion, model, threads=threads, **limits)
        found = metadata_of(table)
        low, high = found["interval"] or (math.nan, math.nan)
        result = {"D": found["diffusion_constant"], "low": low, "high": high}
        for t in (t for t in _SHOWN_TIMES if t <= table.t.max()):
            result[f"D({t})"] = np.interp(t, table.t, table.diffusion)
            result[f"band({t})"] = np.interp(t, table.t, table.diffusion_error)
        work = {"strings": found.get("strings", 0), "seconds": found["seconds"]}
        rows.append({"model": name, "verdict": found["verdict"]} | result | work)
    return pd.DataFrame(rows)


def ladder_race(command: Sequence[str]) -> pd.DataFrame:
    """D of the XX ladder by both codes, on one thread. The rival gets the current, on a ring."""
    model = repeating_model(DIFFUSIVE["XX ladder"])
    current = current_of(model, "o", ALONG_X)
    assert current.flow
    flow, weight = current.observable, current.flow.weight(current.observable, model.geometry)
    job = rival_job(System(model, _LADDER_RUNGS), replace(model, observables={"j": flow}), "j")
    rows = []
    for step, basis in ((0.4, 1000), (0.2, 1000), (0.1, 1000), (0.2, 3000), (0.2, 10_000)):
        settings = {"step": step, "steps": round(_LADDER_TIME / step), "basis": basis}
        result = rival_result(command, job | settings)
        constant = weight * simpson(result["curve"], dx=step)
        rows.append(["bloqade-ppvm", f"{basis} strings, step {step}", constant, result["seconds"]])
    load_kernels()
    for strings in (10_000, 40_000, 100_000, 400_000):
        table = _timed(diffusion, model, strings=strings, threads=1)
        constant = np.interp(_LADDER_TIME, table.t, table.diffusion)
        rows.append([OURS, f"{strings} strings", constant, metadata_of(table)["seconds"]])
    return pd.DataFrame(rows, columns=["code", "setting", "D", "seconds"])


def profile_table(threads: int) -> pd.DataFrame:
    """C(x, t), wrapped round the ring or torus of DQT, at the first three places along x."""
    load_kernels()
    rows = []
    for lattice, (side, t_max, dt) in _PROFILES.items():
        model = repeating_model(_spin(lattice, _HEISENBERG))
        options = {"t_max": t_max, "dt": dt, "tolerance": 0.003, "seconds": 30, "threads": threads}
        table = _timed(space_time, model, **options)
        line = table[table.y % side == 0] if "y" in table else table
        ours = line.assign(x=line.x % side).pivot_table("phi0", "t", "x", aggfunc="sum")[[0, 1, 2]]
        size = f"{side}x{side}" if "y" in table else side
        error = abs(ours.to_numpy() - _finite_profile(model, size, t_max, dt, threads)).max()
        result = {"error": error, "sum_error": abs(table.groupby("t").phi0.sum() - 1).max()}
        work = {key: metadata_of(table)[key] for key in ("band", "strings", "seconds")}
        rows.append({"lattice": lattice} | result | work)
    return pd.DataFrame(rows)


def _finite_profile(
    model: Model, size: int | str, t_max: float, dt: float, threads: int
) -> np.ndarray:
    """[t, x] for x = 0, 1, 2. Two spins that are x apart have the correlation C(0, t) + C(x, t)."""
    pairs = {
        str(x): Observable({((Site(), "Z"),): 1.0, ((Site(x), "Z"),): 1.0}, local=True)
        for x in range(3)
    }
    both = dqt(replace(model, observables=pairs), list(pairs), size, t_max, dt, threads=threads)
    curves = both.pivot(index="t", columns="observable", values="phi0").to_numpy(copy=True)
    curves[:, 1:] -= curves[:, :1]
    return curves


def kagome_table(examples: Path, threads: int) -> pd.DataFrame:
    """The band of S(q, ω) after two minutes, relative to each wave's peak."""
    load_kernels()
    options = {"omega_max": 6, "d_omega": 0.2, "seconds": 120, "threads": threads}
    table = _timed(structure_factor, examples / "kagome.yaml", "spin", **options)
    waves = table.groupby("q")
    shares = waves.spectrum_error.max() / waves.spectrum.max()
    result = {"largest_band": shares.max(), "median_band": shares.median()}
    inner = table[(table.q > 0) & (table.q < table.q.max())]
    result["over_highest_peak"] = inner.spectrum_error.max() / inner.spectrum.max()
    return pd.DataFrame([result | {key: metadata_of(table)[key] for key in ("strings", "seconds")}])
