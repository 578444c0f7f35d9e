"""The test set of the propagation branch, and its true curves.

These models were fixed before that branch was written. Nothing may be tuned on them: the corpus of
`corpus_models.py` is there for that.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.api.dqt import dqt
from lanczos_pascal.model import Model, Observable, parse_model
from lanczos_pascal.model.algebra.commutators import current
from lanczos_pascal.tables.stored import described

STEPS = 100
AGREEMENT = 1e-3
"""The truth ends where two sizes differ by more than this, beyond their noise."""
NOISE_ALLOWANCE = 2
"""In standard errors."""


class Cluster(NamedTuple):
    size: int | str
    samples: int


class Entry(NamedTuple):
    """An observable whose name starts with "current" stands for the current of its terms."""

    lattice: str
    dynamics: str
    t_max: float
    hamiltonian: list[dict[str, Any]]
    observables: dict[str, dict[str, Any]]


CLUSTERS = {
    "chain": (Cluster(20, 4), Cluster(24, 1)),
    "ladder": (Cluster(10, 4), Cluster(12, 1)),
    "square": (Cluster("4x5", 4), Cluster("5x5", 1)),
    "triangular": (Cluster("4x5", 4), Cluster("5x5", 1)),
    "honeycomb": (Cluster("3x3", 16), Cluster("4x3", 1)),
}


def _bonds(xx: float, yy: float, zz: float, shell: int = 1) -> dict[str, Any]:
    terms = {"X_i X_j": xx, "Y_i Y_j": yy, "Z_i Z_j": zz}
    return {"over": "neighbours", "shell": shell, "terms": terms}


def _field(x: float, z: float) -> dict[str, Any]:
    return {"over": "sites", "terms": {"X_i": x, "Z_i": z}}


def _local(string: str) -> dict[str, Any]:
    return {"local": True, "terms": {string: 1}}


def _sum(letter: str) -> dict[str, Any]:
    return {"over": "sites", "terms": {f"{letter}_i": 1}}


def _wave(letter: str, q: str) -> dict[str, Any]:
    return _sum(letter) | {"q": q}


_TILTED = {"Z0 Z1": 1, "X0": 1.2, "Z0": 0.65}
_CHIRAL = {"X0 Y1": 0.5, "Y0 X1": -0.5, "X0 Y1 Z2": 0.3}
_RUNG = {"terms": {"X(0,0) X(0,1)": 0.5, "Y(0,0) Y(0,1)": 0.5}}
_KITAEV = {"X(0,0,0) X(0,0,1)": 1, "Y(1,0,0) Y(0,0,1)": 0.8, "Z(0,1,0) Z(0,0,1)": 0.6}
_NEEL = {"terms": {"Z(0,0,0)": 1, "Z(0,0,1)": -1}}

MODELS = {
    "ising_chain": Entry(
        "chain", "chaotic", 8, [{"terms": _TILTED}],
        {"local:X": _local("X0"), "wave:h": {"terms": _TILTED, "q": "pi/2"}, "sum:Z": _sum("Z")},
    ),
    "axial_chain": Entry(
        "chain", "chaotic", 7, [_bonds(0, 0, 1), _bonds(0, 0, -0.45, shell=2), _field(0.95, 0)],
        {"local:Z": _local("Z0"), "sum:X": _sum("X"), "wave:Y": _wave("Y", "pi")},
    ),
    "zigzag_chain": Entry(
        "chain", "chaotic", 4, [_bonds(1, 1, 0.7), _bonds(0.4, 0.4, 0.28, shell=2)],
        {"local:Z": _local("Z0"), "wave:Z": _wave("Z", "pi/2"), "current:Z": _sum("Z")},
    ),
    "chiral_chain": Entry(
        "chain", "chaotic", 5, [_bonds(0.6, 0, 1), {"terms": _CHIRAL}, _field(0.5, 0.4)],
        {"local:Z": _local("Z0"), "sum:Y": _sum("Y"), "wave:X": _wave("X", "pi/2")},
    ),
    "xxz_chain": Entry(
        "chain", "integrable", 4, [_bonds(1, 1, 1.3)],
        {"local:Z": _local("Z0"), "wave:Z": _wave("Z", "pi/2"), "sum:X": _sum("X")},
    ),
    "xyz_chain": Entry(
        "chain", "integrable", 5, [_bonds(1, 0.65, 0.3)],
        {"local:X": _local("X0"), "sum:Z": _sum("Z"), "wave:Y": _wave("Y", "pi")},
    ),
    "xy_chain": Entry(
        "chain", "free", 5, [_bonds(1, 0.35, 0), _field(0, 0.6)],
        {"local:Z": _local("Z0"), "sum:X": _sum("X"), "wave:Z": _wave("Z", "pi/2")},
    ),
    "xxz_ladder": Entry(
        "ladder", "chaotic", 3, [_bonds(1, 1, 0.5), _RUNG],
        {"local:Z": _local("Z(0,0)"), "wave:Z": _wave("Z", "pi"), "current:Z": _sum("Z")},
    ),
    "ising_ladder": Entry(
        "ladder", "chaotic", 5, [_bonds(0, 0, 1), _field(1.6, 0.4)],
        {"local:X": _local("X(0,0)"), "sum:Z": _sum("Z"), "wave:Z": _wave("Z", "pi")},
    ),
    "xxz_square": Entry(
        "square", "chaotic", 1.5, [_bonds(1, 1, -0.6)],
        {"local:Z": _local("Z(0,0)"), "sum:X": _sum("X"), "current:Z": _sum("Z")},
    ),
    "ising_triangular": Entry(
        "triangular", "chaotic", 2.5, [_bonds(0, 0, 1), _field(2.5, 0)],
        {"local:Z": _local("Z(0,0)"), "sum:Y": _sum("Y"), "sum:X": _sum("X")},
    ),
    "xxz_honeycomb": Entry(
        "honeycomb", "chaotic", 2, [_bonds(1, 1, 0.8)],
        {"local:Z": _local("Z(0,0,0)"), "wave:Z": _NEEL, "local:X": _local("X(0,0,0)")},
    ),
    "kitaev_honeycomb": Entry(
        "honeycomb", "chaotic", 4, [{"terms": _KITAEV}, _field(0.5, 0.5)],
        {"local:Z": _local("Z(0,0,0)"), "sum:Y": _sum("Y")},
    ),
}  # fmt: skip


def built(name: str) -> Model:
    """The model with its observables."""
    entry = MODELS[name]
    keys = ("lattice", "hamiltonian", "observables")
    model = parse_model({key: getattr(entry, key) for key in keys})
    currents = {
        label: Observable(current(model, observable.terms))
        for label, observable in model.observables.items()
        if label.startswith("current")
    }
    return replace(model, observables=model.observables | currents)


def truth_table(name: str, threads: int) -> pd.DataFrame:
    """observable, t, phi0, phi0_error by DQT at the larger size, while the two sizes agree."""
    model, entry = built(name), MODELS[name]
    labels = list(model.observables)
    clusters = CLUSTERS[entry.lattice]
    small, large = (
        dqt(model, labels, size, entry.t_max, entry.t_max / STEPS, samples=samples, threads=threads)
        for size, samples in clusters
    )
    noise = np.hypot(small.phi0_error, large.phi0_error)
    differ = abs(small.phi0 - large.phi0) > AGREEMENT + NOISE_ALLOWANCE * noise
    ended = differ.groupby(large.observable).cummax()
    table = large.loc[~ended, ["observable", "t", "phi0", "phi0_error"]].reset_index(drop=True)
    settings = {"name": name, "sizes": clusters}
    return described(table, "held_out", model=model.source, settings=settings)
