"""Curves that live for up to 100 inverse couplings, and their true values.

Within each family, the cases go in turn to the tuning half and to the test half. That split was
fixed before any of them was run. Nothing may be tuned on the test half.

No cluster has fewer than 16 spins, so none can be solved by keeping all of its strings.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.held_out import AGREEMENT, NOISE_ALLOWANCE, Cluster
from lanczos_pascal.api.dqt import dqt
from lanczos_pascal.tables.stored import described

STEPS = 200
_CLUSTER = Cluster(16, samples=8)
_RINGS = Cluster(14, samples=32), Cluster(18, samples=2)
_CHAIN_OF_16 = "0 <= x < 16"
_CHAIN_OF_15 = "0 <= x < 15"
_LADDER_OF_16 = "0 <= x < 8"
_SQUARE_OF_16 = "0 <= x < 4 and 0 <= y < 4"
_ROWS_OF_15 = "0 <= x < 5 and 0 <= y < 3"

Group = dict[str, Any]


class Case(NamedTuple):
    """The model's observable is called "o". Without a closed form, typicality gives the truth."""

    t_max: float
    model: dict[str, Any]
    closed_form: Callable[[np.ndarray], np.ndarray] | None = None


def _bonds(xx: Any, yy: Any, zz: Any, shell: int = 1) -> Group:
    terms = {"X_i X_j": xx, "Y_i Y_j": yy, "Z_i Z_j": zz}
    return {"over": "neighbours", "shell": shell, "terms": {k: v for k, v in terms.items() if v}}


def _ising_pairs(within: float, coupling: Any) -> Group:
    return {"over": "pairs", "within": within, "terms": {"Z_i Z_j": coupling}}


def _sites(terms: dict[str, Any]) -> Group:
    return {"over": "sites", "terms": terms}


def _field(x: Any, z: Any = 0) -> Group:
    return _sites({key: value for key, value in {"X_i": x, "Z_i": z}.items() if value})


def _case(t_max: float, lattice: str, groups: list[Group], string: str, **keys: Any) -> Case:
    observables = {"o": {"local": True, "terms": {string: 1}}}
    model = {"lattice": lattice, "hamiltonian": groups, "observables": observables}
    return Case(t_max, model | keys)


def _probe(
    t_max: float, bath: list[Group], impurity: dict[str, float], letter: str, **keys: Any
) -> Case:
    lattice = keys.pop("lattice", "chain")
    return _case(t_max, lattice, bath, f"{letter}(p)", extra_spins=["p"], impurity=impurity, **keys)


def _ising_limit(t_max: float, lattice: str, shells: list[tuple[int, float]], site: str) -> Case:
    """X of one spin is Π cos 2Jt over its partners. `shells` has their numbers and couplings."""

    def product(times: np.ndarray) -> np.ndarray:
        return np.prod([np.cos(2 * J * times) ** count for count, J in shells], axis=0)

    groups = [_bonds(0, 0, coupling, shell) for shell, (_, coupling) in enumerate(shells, 1)]
    return _case(t_max, lattice, groups, f"X{site}")._replace(closed_form=product)


_TILTED = [_bonds(0, 0, 1), _field(0.9, 0.8)]
_XYZ = [_bonds(1, 0.6, 0.3), _field(0.3, 0.4)]
_ZIGZAG = [_bonds(0.5, 0.5, 0.7), _bonds(0.25, 0.25, 0.2, shell=2)]
_FLIP_FLOP = {"X(p) X7": 0.06, "Y(p) Y7": 0.06}
_PXP = "(1-n_i) X_{i+1} (1-n_{i+2})"
_HOP_BEHIND_A_PARTICLE = "n_i (X_{i+1} X_{i+2} + Y_{i+1} Y_{i+2})"
_FOLDED_HOP = "(1 + Z_i Z_{i+3}) (X_{i+1} X_{i+2} + Y_{i+1} Y_{i+2})"
_PAIR_HOP = "S+_i S-_{i+1} S-_{i+2} S+_{i+3} + h.c."

FAMILIES = {
    "weak probe": [
        _probe(80, _TILTED, {"Z(p) Z7": 0.05, "Z(p)": 0.3}, "X", where=_CHAIN_OF_15),
        _probe(100, _TILTED, {"Z(p) X0": 0.04, "Z(p)": 0.2}, "X", where=_CHAIN_OF_15),
        _probe(80, _XYZ, {"X(p) X0": 0.1, "Z(p)": 0.6}, "Z", where=_CHAIN_OF_15),
        _probe(80, _TILTED, {"X(p) Z7": 0.12, "Z(p)": 0.9}, "Z", where=_CHAIN_OF_15),
        _probe(100, _ZIGZAG, _FLIP_FLOP, "Z", where=_CHAIN_OF_15),
        _probe(100, _ZIGZAG, {"Z(p) Z7": 0.04}, "X", where=_CHAIN_OF_15),
        _probe(100, _TILTED, {"Z(p) Y0": 0.15, "Z(p)": 0.1}, "X"),
        _probe(100, _XYZ, {"Z(p) Y0": 0.08}, "X"),
        _probe(60, [_bonds(0, 0, 0.5), _field(1)], {"Z(p) Z(2,1)": 0.06}, "X",
               lattice="square", where=_ROWS_OF_15),
        _probe(60, [_bonds(0.5, 0.5, 0.25)], {"Z(p) X(2,1)": 0.07, "Z(p)": 0.25}, "X",
               lattice="square", where=_ROWS_OF_15),
    ],
    "confinement": [
        _case(100, "chain", [_bonds(0, 0, 1), _field(0.3, 0.15)], "Z0"),
        _case(100, "chain", [_bonds(0, 0, 1), _field(0.2, 0.3)], "Z0"),
        _case(80, "chain", [_bonds(0, 0, 1), _field(0.4, 0.35)], "Z7", where=_CHAIN_OF_16),
        _case(80, "chain", [_bonds(0, 0, 1), _field(0.35, 0.1)], "Z7 Z8", where=_CHAIN_OF_16),
        _case(80, "ladder", [_bonds(0, 0, 1), _field(0.4)], "Z(3,0)", where=_LADDER_OF_16),
        _case(60, "square", [_bonds(0, 0, 1), _field(0.5)], "Z(1,1)", where=_SQUARE_OF_16),
        _case(60, "chain", [_bonds(0.25, 0.25, 1), _field(0, "0.15 * (-1)^x_i")], "Z7",
              where=_CHAIN_OF_16),
        _case(60, "chain", [_bonds(0.4, 0.4, 0.3), _field(0, "0.35 * (x_i - 7.5)")], "Z7",
              where=_CHAIN_OF_16),
        _case(100, "chain", [_ising_pairs(3, "1/r^2"), _field(0.3)], "Z7", where=_CHAIN_OF_16),
        _case(100, "chain", [_bonds(0, 0, 1), _bonds(0, 0, 0.2, shell=2), _field(0.45)], "Z0",
              where=_CHAIN_OF_16),
    ],
    "constraints": [
        _case(60, "chain", [_sites({_PXP: 1, "Z_i": 0.15})], "Z0"),
        _case(60, "chain", [_sites({_PXP: 1})], "X7", where=_CHAIN_OF_16),
        _case(100, "chain", [_sites({"n_i X_{i+1}": 0.6, "n_i": 1})], "Z7", where=_CHAIN_OF_16),
        _case(100, "chain", [_sites({"n_i X_{i+1}": 1, "X_i n_{i+1}": 0.5, "n_i": 0.8})], "Z0"),
        _case(80, "chain", [_sites({_HOP_BEHIND_A_PARTICLE: 0.5})], "Z7", where=_CHAIN_OF_16),
        _case(80, "chain", [_sites({_FOLDED_HOP: 0.25}), _bonds(0, 0, 0.2, shell=2)], "Z7",
              where=_CHAIN_OF_16),
        _case(100, "chain", [_sites({_PAIR_HOP: 1}), _bonds(0, 0, 0.1)], "Z0"),
        _case(100, "chain", [_sites({"(1 - Z_i Z_{i+2}) X_{i+1}": 0.5, "Z_i": 0.25})], "Z7",
              where=_CHAIN_OF_16),
        _case(50, "chain", [_sites({_PXP: 1, "n_i n_{i+2}": 0.5})], "Z7", where=_CHAIN_OF_16),
        _case(50, "chain", [_sites({"(1-n_i) (1-n_{i+1}) X_{i+2} (1-n_{i+3}) (1-n_{i+4})": 1})],
              "Z7", where=_CHAIN_OF_16),
    ],
    "commuting terms": [
        _ising_limit(10, "triangular", [(6, 1), (6, 0.5), (6, 0.25)], "(0,0)"),
        _ising_limit(20, "square", [(4, 1), (4, 0.5), (4, 0.5), (8, 0.25)], "(0,0)"),
        _ising_limit(30, "cubic", [(6, 1), (12, 0.35), (8, 0.2)], "(0,0,0)"),
        _ising_limit(12, "pyrochlore", [(6, 1), (12, 0.5), (12, 0.5)], "(0,0,0,0)"),
        _case(10, "chain", [_ising_pairs(15, 0.5), _field(0.04)], "X7", where=_CHAIN_OF_16),
        _case(10, "square", [_ising_pairs(3, 0.5), _field(0.07, 0.2)], "X(1,1)",
              where=_SQUARE_OF_16),
        _case(50, "square", [_bonds(0, 0, 1), _field(0.1)], "X(1,1)", where=_SQUARE_OF_16),
        _case(50, "chain", [_bonds(0, 0, 1), _bonds(0.04, 0.04, 0.5, shell=2)], "X0"),
        _case(100, "chain", [_sites({"Z_i X_{i+1} Z_{i+2}": 1}), _field(0.1), _bonds(0.1, 0, 0)],
              "Z0"),
        _case(40, "ladder", [_bonds(0.06, 0, 1), _bonds(0, 0, 0.5, shell=2), _field(0.05)],
              "X(3,0)", where=_LADDER_OF_16),
    ],
}  # fmt: skip
_BLOCKADED_HOP = "(1-n_i) (X_{i+1} X_{i+2} + Y_{i+1} Y_{i+2}) (1-n_{i+3})"
_FREDKIN = "(n_i - n_{i+3} + 1) (X_{i+1} X_{i+2} + Y_{i+1} Y_{i+2} + Z_{i+1} Z_{i+2})"
_EITHER_NEIGHBOUR = "(n_i + n_{i+2} - n_i n_{i+2}) X_{i+1}"


def _constrained(t_max: float, terms: dict[str, Any], string: str) -> Case:
    return _case(t_max, "chain", [_sites(terms)], string, where=_CHAIN_OF_16)


_MORE_TUNING = [
    _constrained(80, {_PXP: 1, "n_i": 0.7}, "n7"),
    _constrained(60, {_PXP: 1, "X_i": 0.05}, "Z7 Z9"),
    _constrained(60, {_PXP: 1, "Z_i Z_{i+2}": -0.1}, "Y8"),
    _constrained(100, {"n_i X_{i+1}": 1, "n_i": 0.5}, "Z8"),
    _constrained(100, {"n_i X_{i+1}": 0.8, "n_i": -1.3}, "X9"),
    _constrained(80, {_EITHER_NEIGHBOUR: 0.7, "n_i": 1.2}, "Z7"),
    _constrained(80, {"n_i X_{i+1} n_{i+2}": 1, "X_i n_{i+1}": 0.3}, "Z8"),
    _constrained(80, {_BLOCKADED_HOP: 0.5, "n_i n_{i+2}": 0.3}, "Z7"),
    _constrained(60, {_FREDKIN: 0.25}, "Z8"),
    _constrained(100, {_PAIR_HOP: 1, "S+_i S-_{i+1} S-_{i+3} S+_{i+4} + h.c.": 0.5}, "Z7"),
    _constrained(80, {"(1 + Z_i Z_{i+2}) X_{i+1}": 0.5, "Z_i Z_{i+1}": 0.2}, "Z7 Z8"),
    _constrained(80, {"n_i n_{i+1} X_{i+2}": 1, "X_i n_{i+1} n_{i+2}": 0.6, "n_i": 0.3}, "Z7"),
]
"""Constraints are where a band is hardest to get right, so they have more cases to tune on."""

CASES = {
    f"{family.split()[0]}_{number}": case
    for family, cases in FAMILIES.items()
    for number, case in enumerate(cases)
}
TUNING = list(CASES)[0::2]
TEST = list(CASES)[1::2]
CASES |= {f"constraints_{number}": case for number, case in enumerate(_MORE_TUNING, 10)}
TUNING += list(CASES)[-len(_MORE_TUNING) :]


def truth_table(name: str, threads: int) -> pd.DataFrame:
    """t, phi0, phi0_error. That of an infinite chain ends where two rings differ."""
    case = CASES[name]

    def by_typicality(cluster: Cluster) -> pd.DataFrame:
        grid = case.t_max, case.t_max / STEPS
        found = dqt(case.model, "o", cluster.size, *grid, samples=cluster.samples, threads=threads)
        return found[["t", "phi0", "phi0_error"]]

    if case.closed_form:
        times = np.linspace(0, case.t_max, STEPS + 1)
        table = pd.DataFrame({"t": times, "phi0": case.closed_form(times), "phi0_error": 0.0})
    elif "where" in case.model:
        table = by_typicality(_CLUSTER)
    else:
        small, large = map(by_typicality, _RINGS)
        noise = np.hypot(small.phi0_error, large.phi0_error)
        differ = abs(small.phi0 - large.phi0) > 2 * (AGREEMENT + NOISE_ALLOWANCE * noise)
        table = large[~differ.cummax()]
    return described(table, "held_out", model=case.model, settings={"name": name})
