"""The longest lists that two cores and 20 GB reach, for others to hold their results against."""

from typing import Any

from lanczos_pascal.model import Site
from lanczos_pascal.model.lattice.geometry import NAMED

MEMORY = "20GB"
_HEISENBERG = {
    "square": 11,
    "triangular": 10,
    "honeycomb": 12,
    "kagome": 11,
    "cubic": 9,
    "pyrochlore": 9,
}


def _heisenberg(lattice: str) -> dict[str, Any]:
    spin = {"local": True, "terms": {f"Sz{NAMED[lattice].label(Site())}": 1}}
    bonds = {"over": "neighbours", "terms": {"S_i . S_j": 1}}
    return {"lattice": lattice, "hamiltonian": [bonds], "observables": {"o": spin}}


def _ising(lattice: str, bond: str, fields: dict[str, float], summed: str) -> dict[str, Any]:
    groups = [{"over": "neighbours", "terms": {bond: 1}}, {"over": "sites", "terms": fields}]
    observable = {"over": "sites", "terms": {summed: 1}}
    return {"lattice": lattice, "hamiltonian": groups, "observables": {"o": observable}}


LISTS = {f"heisenberg_{name}": (_heisenberg(name), n) for name, n in _HEISENBERG.items()} | {
    "ising_square": (_ising("square", "X_i X_j", {"Z_i": 1}, "Z_i"), 23),
    "ising_chain": (_ising("chain", "Z_i Z_j", {"X_i": 1.05, "Z_i": 0.5}, "X_i"), 46),
}
"""By name, a model whose observable is called "o", and the number of coefficients."""
