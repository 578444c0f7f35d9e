"""Larger spins and fermions in two and three dimensions, where no cluster is large enough."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.held_out_scores import load_kernels, timed
from lanczos_pascal import load_model
from lanczos_pascal.model.lattice.geometry import NAMED
from lanczos_pascal.tables.metadata import metadata_of

FREE_TIME = 5
FREE_TOLERANCE = 0.003
HUBBARD_TIME = 3
HUBBARD_SECONDS = 300
HEISENBERG = [("square", "1", 2), ("cubic", "5/2", 1.6), ("cubic", "5/2", 2)]
"""The last time is in units of 1/(J √(S(S + 1))). The curves have no minimum. Their fast decay has
ended by t = 2 on the square lattice, and 1.6 is the same b_1 t on the cubic one."""
_STEPS = 100
_ZONE_POINTS = 48


def return_probability(lattice: str, times: np.ndarray) -> np.ndarray:
    """That of one particle with a hopping of 1. It is C(t) of the density of free fermions."""
    steps = np.array([bond.j.minus(bond.i) for bond in NAMED[lattice].shell(1)])
    axis = 2 * np.pi * np.arange(_ZONE_POINTS) / _ZONE_POINTS
    zone = np.array([*itertools.product(axis, repeat=NAMED[lattice].dimension)])
    energies = 2 * np.cos(zone @ steps.T[: zone.shape[1]]).sum(axis=1)
    return np.array([abs(np.exp(1j * energies * time).mean()) ** 2 for time in times])


def target_table(examples: Path, threads: int) -> pd.DataFrame:
    """Free fermions against their closed forms, and the bands of three hard cases."""
    load_kernels()
    return pd.DataFrame([*_free_fermions(threads), *_interacting(examples, threads)])


def _free_fermions(threads: int) -> Iterator[dict[str, Any]]:
    for lattice in ("square", "triangular", "cubic"):
        hops = [{"over": "neighbours", "terms": {"cdag_i c_j + h.c.": -1}}]
        model = _one_site(lattice, hops, "n") | {"fermions": "spinless", "filling": 0.3}
        grid = FREE_TIME, FREE_TIME / _STEPS
        curve, seconds = timed(model, *grid, tolerance=FREE_TOLERANCE, threads=threads)
        error = abs(curve.phi0 - return_probability(lattice, curve.t.to_numpy())).max()
        yield _row(f"free fermions, {lattice}", curve, seconds) | {"error": error}


def _interacting(examples: Path, threads: int) -> Iterator[dict[str, Any]]:
    for lattice, spin, t_max in HEISENBERG:
        exchange = {"S_i . S_j": f"1 / sqrt({spin} * ({spin} + 1))"}
        model = _one_site(lattice, [{"over": "neighbours", "terms": exchange}], "Sz")
        curve, seconds = timed(model | {"spin": spin}, t_max, t_max / _STEPS, threads=threads)
        yield _row(f"Heisenberg, S = {spin}, {lattice}", curve, seconds)
    options = {"observable": "current", "seconds": HUBBARD_SECONDS, "threads": threads}
    hubbard = load_model(examples / "hubbard.yaml", parameters={"U": 4})
    yield _row(
        "Hubbard current, square", *timed(hubbard, HUBBARD_TIME, HUBBARD_TIME / _STEPS, **options)
    )


def _one_site(lattice: str, hamiltonian: object, operator: str) -> dict[str, Any]:
    site = ",".join("0" * NAMED[lattice].dimension)
    observables = {"o": {"local": True, "terms": {f"{operator}({site})": 1}}}
    return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": observables}


def _row(name: str, curve: pd.DataFrame, seconds: float) -> dict[str, Any]:
    work = {"strings": metadata_of(curve)["strings"], "seconds": seconds}
    return {"case": name, "t_max": curve.t.max()} | work | {"band": curve.phi0_error.max()}
