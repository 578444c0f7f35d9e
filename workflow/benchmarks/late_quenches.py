"""Quenches that run far beyond the reach of the strings, and whose truth is exact at all times.

They are clusters of 16 spins, and eigenstates of infinite lattices. The cases go in turn to the
tuning half and to the test half. That split was fixed before any of them was run.
"""

from typing import Any, NamedTuple

import pandas as pd

from lanczos_pascal.api.dqt import dqt

STEPS = 100
Group = dict[str, Any]


class Case(NamedTuple):
    """The model's observable is called "o". Exact evolution at this size gives the truth."""

    model: dict[str, Any]
    state: Any
    t_max: float
    size: int | str

    def truth(self, threads: int) -> pd.DataFrame:
        """The table t, value, value_error."""
        grid = self.t_max, self.t_max / STEPS
        return dqt(self.model, "o", self.size, *grid, state=self.state, threads=threads)


def _groups(bonds: dict[str, float], field: dict[str, float]) -> list[Group]:
    groups = [{"over": "neighbours", "terms": bonds}, {"over": "sites", "terms": field}]
    return [group for group in groups if group["terms"]]


def _xyz(xx: float, yy: float, zz: float) -> dict[str, float]:
    return {"X_i X_j": xx, "Y_i Y_j": yy, "Z_i Z_j": zz}


def _hubbard(repulsion: float) -> list[Group]:
    hops = {"cdag_up_i c_up_j + cdag_down_i c_down_j + h.c.": -1.0}
    return _groups(hops, {"n_up_i n_down_i": repulsion})


_SHAPES = {
    "chain": ("0 <= x < 16", "7"),
    "ladder": ("0 <= x < 8", "(3,0)"),
    "square": ("0 <= x < 4 and 0 <= y < 4", "(1,1)"),
}


def _cluster(lattice: str, groups: list[Group], state: Any, letter: str, t_max: float) -> Case:
    where, site = _SHAPES[lattice]
    observables = {"o": {"local": True, "terms": {letter + site: 1}}}
    model = {"lattice": lattice, "where": where, "hamiltonian": groups, "observables": observables}
    return Case(model, state, t_max, 16)


def _eigenstate(
    lattice: str, groups: list[Group], state: str, terms: Group, t_max: float, **keys: Any
) -> Case:
    over = "neighbours" if "_j" in "".join(terms) else "sites"
    observables = {"o": {"over": over, "terms": terms}}
    model = {"lattice": lattice, "hamiltonian": groups, "observables": observables} | keys
    return Case(model, state, t_max, 6 if lattice == "chain" else "3x3")


_ISING, _FERROMAGNET = {"Z_i Z_j": 1.0}, {"Z_i Z_j": -1.0}
_EXCHANGE = {"S_i . S_j": 1.0}
_DOUBLE = {"n_up_i n_down_i": 1}
_TILTED, _NEARLY_UP = [0.6, 0, 0.8], [0.28, 0, 0.96]

_LISTED = [
    _cluster("square", _groups(_FERROMAGNET, {"X_i": -2}), "+z", "Z", 5),
    _cluster("square", _groups(_FERROMAGNET, {"X_i": -1.5}), "+z", "Z", 6),
    _cluster("square", _groups(_FERROMAGNET, {"X_i": -3}), "+x", "X", 4),
    _cluster("square", _groups(_FERROMAGNET, {"X_i": -4}), "+x", "X", 4),
    _cluster("square", _groups(_xyz(1, 1, 0), {}), "+x", "X", 3),
    _cluster("square", _groups(_xyz(1, 1, 0.4), {}), "+x", "X", 3),
    _cluster("square", _groups(_ISING, {"X_i": 1.2, "Z_i": 0.8}), "+y", "X", 5),
    _cluster("square", _groups(_xyz(1, 0.8, 0.3), {"Z_i": 0.5}), _NEARLY_UP, "Z", 3),
    _cluster("ladder", _groups(_xyz(1, 0.6, 0.3), {"Z_i": 0.4}), _TILTED, "X", 5),
    _cluster("ladder", _groups(_xyz(1, 1, 0.7), {"X_i": 0.3}), "+z", "Z", 6),
    _cluster("ladder", _groups(_FERROMAGNET, {"X_i": -1.2}), "+z", "Z", 10),
    _cluster("ladder", _groups(_ISING, {"X_i": 1.5, "Z_i": 0.7}), "+x", "X", 8),
    _cluster("chain", _groups(_ISING, {"X_i": 1.05, "Z_i": 0.5}), "+z", "Z", 15),
    _cluster("chain", _groups(_ISING, {"X_i": 0.9, "Z_i": 0.8}), "+x", "X", 15),
    _cluster("chain", _groups(_xyz(1, 0.9, 0.5), {"X_i": 0.2}), "+z", "Z", 10),
    _cluster("chain", _groups(_FERROMAGNET, {"X_i": -0.6, "Z_i": -0.3}), "+z", "X", 20),
    _eigenstate("square", _hubbard(4), "up", _DOUBLE, 5, fermions="spinful"),
    _eigenstate("chain", _hubbard(2), "up", _DOUBLE, 10, fermions="spinful"),
    _eigenstate("square", _groups(_xyz(1, 1, 0.5), {}), "+z", _ISING, 3),
    _eigenstate("triangular", _groups(_xyz(1, 1, 0), {}), "+z", _ISING, 3),
    _eigenstate("triangular", _groups(_xyz(1, 1, 1), {}), "+x", {"X_i X_j": 1}, 2),
    _eigenstate("square", _groups(_xyz(1, 1, 1), {}), "+z", {"X_i X_j": 1}, 3),
    _eigenstate("square", _groups(_EXCHANGE, {"Sz_i^2": 0.5}), "+z", {"Sz_i^2": 1}, 5, spin=1),
    _eigenstate("chain", _groups(_EXCHANGE, {}), "+z", {"Sz_i^2": 1}, 6, spin="3/2"),
]  # fmt: skip
TUNING = dict(enumerate(_LISTED))
TEST = {number: TUNING.pop(number) for number in range(1, len(_LISTED), 2)}
