"""How far apart the nodes of an autocorrelation may lie, from the moments of its spectrum.

No derivative of C(t) of order 2n exceeds the moment μ_2n = ‖Lⁿ O‖² / ‖O‖², where L = [H, ·]. So the
Hermite polynomial through n nodes, a distance h apart, is off by at most

    μ_2n h^2n Π_i (x - i)² / (2n)!

at the position x, counted in nodes. In the central interval, which is the one used, the product is
largest midway.
"""

import math
from functools import lru_cache
from typing import Any

from lanczos_pascal.model.algebra.masks import Paulis, commutator
from lanczos_pascal.model.algebra.pauli import size_of
from lanczos_pascal.typicality.evolution.interpolation import FEWER_NODES

CURVE_TOLERANCE = 1e-6
SLOPE_TOLERANCE = 1e-5
"""For the interpolation of φ_0 and of φ_1."""
_REMEMBERED = 16
_MOST_PAIRS = 300_000
"""Of a term of H and a term of the operator, in one commutator."""


def safe_spacing(hamiltonian: Paulis, wave: Paulis) -> float:
    """The largest that meets both tolerances, or 0 if the moment would take too long to find."""
    return _safe_spacing(tuple(hamiltonian.items()), tuple(wave.items()))


@lru_cache(_REMEMBERED)
def _safe_spacing(of_hamiltonian: tuple[Any, ...], of_wave: tuple[Any, ...]) -> float:
    """All sectors of a run ask for the same."""
    hamiltonian, wave = dict(of_hamiltonian), dict(of_wave)
    nested = [wave]
    for _ in range(FEWER_NODES):
        if len(nested[-1]) * len(hamiltonian) > _MOST_PAIRS:
            return 0.0
        nested.append(commutator(hamiltonian, nested[-1]))
    b1, highest = (size_of(nested[n]) / size_of(wave) for n in (1, FEWER_NODES))
    if not highest:
        return math.inf
    order = 2 * FEWER_NODES
    middle = (FEWER_NODES - 1) / 2
    product = math.prod((middle - node) ** 2 for node in range(FEWER_NODES))
    error = highest**2 * product / math.factorial(order)  # at a spacing of 1
    slope_error = math.pi * error / b1  # the error goes like sin²(πx)
    return min(
        (CURVE_TOLERANCE / error) ** (1 / order),
        (SLOPE_TOLERANCE / slope_error) ** (1 / (order - 1)),
    )
