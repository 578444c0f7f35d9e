"""The test set of the propagation branch, and its true curves.

These models were fixed before that branch was written. Nothing may be tuned on them: the corpus of
`corpus_models.py` is there for that.
"""

from collections.abc import Mapping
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
    sites: Mapping[str, Any] = {}
    """The keys that say what lives on the sites."""
    clusters: tuple[Cluster, ...] = ()
    """By default, those of its lattice."""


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


def _on_bonds(terms: dict[str, float], shell: int = 1) -> dict[str, Any]:
    return {"over": "neighbours", "shell": shell, "terms": terms}


def _on_sites(terms: dict[str, float], **keys: Any) -> dict[str, Any]:
    return {"over": "sites", "terms": terms} | keys


_EXCHANGE = "S_i . S_j"
_HOP = "cdag_i c_j + h.c."
_HOPS = "cdag_up_i c_up_j + cdag_down_i c_down_j + h.c."
_SPINLESS = [_on_bonds({_HOP: -1, "n_i n_j": 1.6}), _on_bonds({_HOP: -0.4}, shell=2)]
_HUBBARD = [_on_bonds({_HOPS: -1, "n_i n_j": 0.8}), _on_sites({"n_up_i n_down_i": 3})]
_TWO_SPECIES = {"period": 2, "species": ["A", "B"]}

SITE_MODELS = {
    "biquadratic_chain": Entry(
        "chain", "spins", 5, [_on_bonds({_EXCHANGE: 1, f"({_EXCHANGE})^2": 0.45})],
        {"local:Sz": _local("Sz0"), "sum:Sz^2": _on_sites({"Sz_i^2": 1})},
        {"spin": 1}, (Cluster(11, 8), Cluster(13, 1)),
    ),
    "single_ion_chain": Entry(
        "chain", "spins", 6, [_on_bonds({_EXCHANGE: 0.8}), _on_sites({"Sz_i^2": 0.7, "Sx_i": 0.5})],
        {"local:Sx": _local("Sx0"), "sum:Sy": _sum("Sy")},
        {"spin": 1}, (Cluster(11, 8), Cluster(13, 1)),
    ),
    "three_halves_chain": Entry(
        "chain", "spins", 4, [_on_bonds({_EXCHANGE: 0.6, "Sz_i Sz_j": 0.3})],
        {"local:Sz": _local("Sz0"), "sum:Sx": _sum("Sx")},
        {"spin": "3/2"}, (Cluster(9, 8), Cluster(11, 1)),
    ),
    "spin_two_chain": Entry(
        "chain", "spins", 5, [_on_bonds({"Sz_i Sz_j": 0.5}), _on_sites({"Sx_i": 0.9, "Sz_i": 0.3})],
        {"local:Sz": _local("Sz0"), "sum:Sy": _sum("Sy")},
        {"spin": 2}, (Cluster(7, 16), Cluster(9, 1)),
    ),
    "five_halves_chain": Entry(
        "chain", "spins", 4, [_on_bonds({_EXCHANGE: 0.35}), _on_sites({"Sz_i^2": -0.15})],
        {"local:Sx": _local("Sx0"), "wave:Sz": _wave("Sz", "pi")},
        {"spin": "5/2"}, (Cluster(6, 32), Cluster(8, 1)),
    ),
    "ferrimagnetic_chain": Entry(
        "chain", "spins", 6, [_on_bonds({_EXCHANGE: 1}), _on_sites({"Sz_i^2": 0.4}, of="B")],
        {"local:Sz": _local("Sz0"), "sum:Sx": _on_sites({"Sx_i": 1}, of="B")},
        _TWO_SPECIES | {"spin": {"A": "1/2", "B": 1}}, (Cluster(12, 32), Cluster(16, 1)),
    ),
    "spin_one_ladder": Entry(
        "ladder", "spins", 3, [_on_bonds({_EXCHANGE: 1, "Sz_i Sz_j": -0.6})],
        {"local:Sz": _local("Sz(0,0)"), "sum:Sx": _sum("Sx")},
        {"spin": 1}, (Cluster(6, 4), Cluster(7, 1)),
    ),
    "spinless_chain": Entry(
        "chain", "fermions", 6, _SPINLESS,
        {"local:n": _local("n0"), "current:n": _sum("n")},
        {"fermions": "spinless"}, (Cluster(18, 8), Cluster(21, 1)),
    ),
    "doped_spinless_chain": Entry(
        "chain", "fermions", 6, _SPINLESS,
        {"local:n": _local("n0"), "sum:hop": _on_bonds({_HOP: 1})},
        {"fermions": "spinless", "filling": 0.35}, (Cluster(17, 16), Cluster(20, 2)),
    ),
    "hubbard_chain": Entry(
        "chain", "fermions", 4, _HUBBARD,
        {"local:Sz": _local("Sz0"), "sum:pairs": _on_sites({"n_up_i n_down_i": 1})},
        {"fermions": "spinful"}, (Cluster(9, 8), Cluster(11, 1)),
    ),
    "doped_hubbard_chain": Entry(
        "chain", "fermions", 4, _HUBBARD,
        {"local:n": _local("n0"), "current:n": _sum("n")},
        {"fermions": "spinful", "filling": 0.7}, (Cluster(9, 16), Cluster(11, 1)),
    ),
}  # fmt: skip
"""A second test set, of larger spins and fermions. No setting was chosen after it had been run."""
ENTRIES = MODELS | SITE_MODELS


def built(name: str) -> Model:
    """The model with its observables."""
    entry = ENTRIES[name]
    keys = ("lattice", "hamiltonian", "observables")
    model = parse_model({key: getattr(entry, key) for key in keys} | dict(entry.sites))
    currents = {
        label: Observable(current(model, observable.terms))
        for label, observable in model.observables.items()
        if label.startswith("current")
    }
    return replace(model, observables=model.observables | currents)


def truth_table(name: str, threads: int) -> pd.DataFrame:
    """observable, t, phi0, phi0_error by DQT at the larger size, while the two sizes agree."""
    model, entry = built(name), ENTRIES[name]
    labels = list(model.observables)
    clusters = entry.clusters or CLUSTERS[entry.lattice]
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
