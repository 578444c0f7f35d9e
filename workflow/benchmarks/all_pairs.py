"""`over: pairs` with no `within`: free fermions that hop to all distances, against their bands.

A far hop interferes with the near ones for ever, so these are the hardest case that we know.
"""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks.held_out_scores import timed
from lanczos_pascal.tables.metadata import metadata_of

SEEDS = range(100, 116)
"""Those below 16 guided the design."""
SECONDS = 3
_STEPS = 100
_LATTICES = {"chain": (1, 2**16, 12.0), "square": (2, 2**9, 3.0)}
"""The dimension, the side of the truth's torus, and the longest time."""
_POWERS = (1.0, 3.0)
"""By how much the power of the hopping exceeds the dimension."""
_ROUNDING = 1e-5


def all_pairs_table(threads: int) -> pd.DataFrame:
    """For each lattice, the curves of some waves of the density, with drawn powers and times."""
    cases = pd.DataFrame(_score(lattice, seed, threads) for lattice in _LATTICES for seed in SEEDS)
    groups = cases.groupby("lattice")
    columns = {
        "cases": groups.size(),
        "reached": groups.reached.sum(),
        "median_band": groups.band.median(),
        "median_error": groups.error.median(),
        "times_inside": groups.inside.mean(),
    }
    return pd.DataFrame(columns).reset_index()


def _score(lattice: str, seed: int, threads: int) -> dict[str, Any]:
    dimension, side, longest = _LATTICES[lattice]
    rng = np.random.default_rng(seed)
    power, t_max = dimension + rng.uniform(*_POWERS), longest * rng.uniform(0.3, 1)
    turns = rng.integers(1, side // 2, dimension)
    wave = {"over": "sites", "q": (2 * np.pi * turns / side).tolist(), "terms": {"n_i": 1}}
    hops = {"over": "pairs", "terms": {"cdag_i c_j + h.c.": f"0.5/r^{power}"}}
    model: dict[str, Any] = {"lattice": lattice, "fermions": "spinless", "hamiltonian": [hops]}
    model |= {"observables": {"o": wave}}
    curve, _ = timed(model, t_max, t_max / _STEPS, seconds=SECONDS, threads=threads)

    steps = np.meshgrid(*[np.fft.fftfreq(side, 1 / side)] * dimension)
    distances = np.linalg.norm(steps, axis=0)
    energies = np.fft.fftn(0.5 / np.where(distances, distances, np.inf) ** power).real
    gaps = np.roll(energies, turns, range(dimension)) - energies
    error = abs(curve.phi0 - [np.cos(gaps * time).mean() for time in curve.t])
    return {
        "lattice": lattice,
        "reached": metadata_of(curve)["stopped_by"] == "tolerance",
        "band": curve.phi0_error.max(),
        "error": error.max(),
        "inside": (error <= curve.phi0_error + _ROUNDING).mean(),
    }
