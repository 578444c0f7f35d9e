"""Quenches with their true curves: some to design the method on, and some to judge it.

The test set was fixed before the method was written. Nothing may be tuned on it.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.api.dqt import dqt
from lanczos_pascal.tables.stored import described

STEPS = 100
AGREEMENT = 3e-3
"""The truth ends where two sizes differ by more than this. The larger size is far closer to it."""
SIZES: dict[str, tuple[int | str, int | str]] = {
    "chain": (20, 24),
    "ladder": (10, 12),
    "square": ("4x5", "5x5"),
    "triangular": ("4x5", "5x5"),
    "honeycomb": ("3x3", "4x3"),
}


class Quench(NamedTuple):
    """The observable is a sum over the sites, or over the bonds if it mentions j."""

    lattice: str
    bonds: dict[str, float]
    field: dict[str, float]
    state: Any
    observable: dict[str, Any]
    t_max: float
    second_bonds: dict[str, float] | None = None

    @property
    def model(self) -> dict[str, Any]:
        """The model, with a cell as long as the state's pattern. Its observable is called "o"."""
        hamiltonian: list[dict[str, Any]] = [
            {"over": "neighbours", "terms": self.bonds},
            {"over": "neighbours", "shell": 2, "terms": self.second_bonds or {}},
            {"over": "sites", "terms": self.field},
        ]
        over = "neighbours" if "_j" in "".join(self.observable) else "sites"
        return {
            "lattice": self.lattice,
            "period": 2 if self.lattice == "chain" and self.state == NEEL else 1,
            "hamiltonian": [group for group in hamiltonian if group["terms"]],
            "observables": {"o": {"over": over, "terms": self.observable}},
        }


def _exchange(xx: float, yy: float, zz: float) -> dict[str, float]:
    return {"X_i X_j": xx, "Y_i Y_j": yy, "Z_i Z_j": zz}


NEEL = ["+z", "-z"]
_TILTED = [0.6, 0, 0.8]
_ISING = {"Z_i Z_j": 1.0}
_FERROMAGNET = {"Z_i Z_j": -1.0}
_PAPER_FIELD = {"X_i": 1.05, "Z_i": 0.5}
_X = {"X_i": 1}
_Y = {"Y_i": 1}
_Z = {"Z_i": 1}
_STAGGERED = {"Z_i": "(-1)^x_i / 2"}

TARGETS = {
    "paper_chain": Quench("chain", _ISING, _PAPER_FIELD, "+z", _Z, 4),
    "neel_xxz": Quench("chain", _exchange(0.25, 0.25, 0.125), {}, NEEL, _STAGGERED, 6),
    "square_weak": Quench("square", _FERROMAGNET, {"X_i": -1}, "+x", _X, 2),
    "square_critical": Quench("square", _FERROMAGNET, {"X_i": -3.044}, "+x", _X, 1.5),
}
DESIGN = TARGETS | {
    "paper_chain_y": Quench("chain", _ISING, _PAPER_FIELD, "+y", _X, 6),
    "paper_chain_x": Quench("chain", _ISING, _PAPER_FIELD, "+x", _X, 6),
    "confined": Quench("chain", _FERROMAGNET, {"X_i": -0.5, "Z_i": -0.2}, "+z", _Z, 10),
    "xyz_tilted": Quench("chain", _exchange(1, 0.6, 0.3), {"Z_i": 0.4}, _TILTED, _X, 4),
    "neel_heisenberg": Quench("chain", _exchange(1, 1, 1), {}, NEEL, _STAGGERED, 2.5),
    "square_z": Quench("square", _FERROMAGNET, {"X_i": -2}, "+z", _Z, 2),
}
"""These guided the choice of strings and the band."""

TEST = {
    "tilted_z": Quench("chain", _ISING, {"X_i": 1.4, "Z_i": 0.9045}, "-z", _Z, 5),
    "tilted_neel": Quench("chain", _ISING, {"X_i": 0.8, "Z_i": 1.2}, NEEL, _STAGGERED, 6),
    "free_ising": Quench("chain", _FERROMAGNET, {"X_i": -0.8}, "+z", _Z, 6),
    "next_ising": Quench("chain", _ISING, {"X_i": 1.2}, "+x", _ISING, 3, {"Z_i Z_j": 0.4}),
    "xxz_transverse": Quench("chain", _exchange(1, 1, 0.2), {}, "+x", _X, 3),
    "xxz_gapped": Quench("chain", _exchange(0.5, 0.5, 1.5), {}, NEEL, _STAGGERED, 4),
    "frustrated": Quench(
        "chain", _exchange(1, 1, 1), {}, NEEL, {"X_i X_j": 0.5}, 2, _exchange(0.4, 0.4, 0.4)
    ),
    "twisted": Quench(
        "chain", {"Z_i Z_j": 1, "X_i Y_j - Y_i X_j": 0.5}, {"X_i": 0.7}, "+y", _Y, 3.5
    ),
    "xy_tilted": Quench("chain", _exchange(1, 0.3, 0), {"X_i": 0.3, "Z_i": 0.9}, _TILTED, _Z, 5),
    "ising_ladder": Quench("ladder", _FERROMAGNET, {"X_i": -1.5}, "+z", _Z, 3),
    "xx_ladder": Quench("ladder", _exchange(1, 1, 0), {}, NEEL, {"Z_i": "(-1)^y_i / 2"}, 1.5),
    "square_xy": Quench("square", _exchange(1, 1, 0), {}, "+x", _X, 1),
    "square_tilted": Quench("square", _ISING, {"X_i": 1.5, "Z_i": 1}, "+y", _Y, 2),
    "triangular_ising": Quench("triangular", _ISING, {"X_i": 2}, "+x", _X, 1.5),
    "honeycomb_ising": Quench("honeycomb", _FERROMAGNET, {"X_i": -2}, "+z", _Z, 2),
    "honeycomb_xxz": Quench("honeycomb", _exchange(1, 1, 0.5), {}, "+x", _X, 1.5),
}
QUENCHES = DESIGN | TEST


def true_quench(name: str, **budget: Any) -> pd.DataFrame:
    """Exact evolution at the larger size, for as long as the smaller one agrees."""
    entry = QUENCHES[name]
    times = entry.t_max, entry.t_max / STEPS
    smaller, larger = (
        dqt(entry.model, "o", size, *times, state=entry.state, **budget)
        for size in SIZES[entry.lattice]
    )
    agrees = np.logical_and.accumulate(abs(larger.value - smaller.value) <= AGREEMENT)
    table = larger.assign(smaller=smaller.value, is_true=agrees)
    return described(table, "true_quench", model=entry.model, settings={"name": name})
