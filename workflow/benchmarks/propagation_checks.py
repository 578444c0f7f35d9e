"""The propagation beyond the test set: free fermions, the paper, three dimensions, large sizes."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.closed_forms import FREE_FERMIONS
from benchmarks.held_out import built
from benchmarks.held_out_scores import load_kernels, timed
from lanczos_pascal.paper.record.timings import peak_memory
from lanczos_pascal.runtime.machine import resident_memory
from lanczos_pascal.tables.metadata import metadata_of

PAPER_TOLERANCE = 0.003
SIZES = (1e5, 1e6, 1e7)
FEW_STRINGS = 25_119
MANY_STRINGS = 1_000_000
_DIPOLAR = {"3 Sz_i Sz_j - S_i . S_j": "(1 - 3 * (z / r)^2) / (2 * r^3)"}
_SUM_X = {"over": "sites", "terms": {"X_i": 1}}
_CUBIC = {
    "heisenberg, one spin": (
        [{"over": "neighbours", "terms": {"S_i . S_j": 1}}],
        {"local": True, "terms": {"Z(0,0,0)": 1}},
        4,
    ),
    "ising, sum of X": (
        [{"over": "neighbours", "terms": {"Z_i Z_j": 1}}, {"over": "sites", "terms": {"X_i": 3}}],
        _SUM_X,
        1.5,
    ),
    "xy, wave of Z": (
        [{"over": "neighbours", "terms": {"X_i X_j": 1, "Y_i Y_j": 1}}],
        {"over": "sites", "terms": {"Z_i": 1}, "q": ["pi", "pi", "pi"]},
        1,
    ),
    "dipolar, sum of X": ([{"over": "pairs", "within": 1.5, "terms": _DIPOLAR}], _SUM_X, 4),
}
"""Models on the cubic lattice: H, the observable and t_max."""


def _row(curve: pd.DataFrame, truth: Any, seconds: float) -> dict[str, Any]:
    error = abs(curve.phi0.to_numpy() - np.asarray(truth))
    return {
        "seconds": seconds,
        "strings": metadata_of(curve)["strings"],
        "band": curve.phi0_error.max(),
        "error": error.max(),
        "times_inside": np.mean(error <= curve.phi0_error),
    }


def free_fermion_table(threads: int) -> pd.DataFrame:
    """Up to t = 20, against closed forms."""
    load_kernels()
    rows = []
    for name, method in itertools.product(FREE_FERMIONS, ("auto", "propagation")):
        model, exact = FREE_FERMIONS[name]
        curve, seconds = timed(model, 20, 0.05, method=method, threads=threads)
        truth = exact(curve.t.to_numpy())
        rows.append({"model": name, "method": method} | _row(curve, truth, seconds))
    return pd.DataFrame(rows)


def paper_table(typicality: dict[str, pd.DataFrame], threads: int) -> pd.DataFrame:
    """The paper's cases against their DQT curves, by the default call and by a finer one."""
    load_kernels()
    rows = []
    for (name, dqt), tolerance in itertools.product(typicality.items(), (0.01, PAPER_TOLERANCE)):
        settings = metadata_of(dqt)["settings"]
        options = {"observable": settings["observable"], "tolerance": tolerance, "threads": threads}
        curve, seconds = timed(
            metadata_of(dqt)["model"], settings["t_max"], settings["dt"], **options
        )
        row = _row(curve, dqt.phi0, seconds) | {"dqt_noise": dqt.phi0_error.max()}
        del row["times_inside"]  # early on, the noise of DQT is far above the band
        rows.append({"case": name, "tolerance": tolerance} | row)
    return pd.DataFrame(rows)


def cubic_table(threads: int) -> pd.DataFrame:
    """With no DQT to compare with: against forty times more strings, and against the exact list."""
    rows = []
    for name, (hamiltonian, observable, t_max) in _CUBIC.items():
        model = {"lattice": "cubic", "hamiltonian": hamiltonian, "observables": {"o": observable}}
        grid = (t_max, t_max / 100)
        options = {"method": "propagation", "threads": threads}
        few, seconds = timed(model, *grid, strings=FEW_STRINGS, **options)
        many, _ = timed(model, *grid, strings=MANY_STRINGS, **options)
        listed, _ = timed(model, *grid, strings=MANY_STRINGS, method="lanczos", threads=threads)
        early = few.t <= metadata_of(listed)["horizon"]
        apart = abs(few.phi0 - listed.phi0)[early]
        allowed = (few.phi0_error + listed.phi0_error)[early]
        before = {"from_list": apart.max(), "agrees_with_list": np.mean(apart <= allowed)}
        rows.append({"model": name} | _row(few[~early], many.phi0[~early], seconds) | before)
    return pd.DataFrame(rows)


def scaling_table(threads: int, sizes: Sequence[float] = SIZES) -> pd.DataFrame:
    """The time and the peak memory of one spin of a chain. It needs a process of its own."""
    load_kernels()
    rows, baseline = [], resident_memory()
    for size in sizes:
        options = {"observable": "local:X", "method": "propagation", "threads": threads}
        curve, seconds = timed(built("ising_chain"), 8, 0.08, strings=size, **options)
        costs = {"seconds": seconds, "bytes_per_string": (peak_memory() - baseline) / size}
        rows.append({"strings": size, "band": metadata_of(curve)["band"]} | costs)
    return pd.DataFrame(rows)
