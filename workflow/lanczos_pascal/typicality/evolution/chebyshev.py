"""exp(-iHt) as a series of Chebyshev polynomials, for several times in one recursion.

After Tal-Ezer and Kosloff, J. Chem. Phys. 81, 3967 (1984). For a spectrum within b ± a,

    exp(-i(H - b)t) = Σ_k (2 - δ_k0) (-i)^k J_k(at) T_k((H - b)/a).
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import jv

from lanczos_pascal.typicality.operators.products import Operator, Update

TOLERANCE = 1e-7


class Output(NamedTuple):
    """vector ← keep · vector + Σ weights[k] T_k, over the k whose weight is not zero.

    On complex vectors, the odd weights have a factor i.
    """

    vector: np.ndarray
    keep: float
    weights: np.ndarray


@lru_cache(maxsize=256)
def series(angle: float, tolerance: float = TOLERANCE) -> tuple[np.ndarray, np.ndarray]:
    """The weights of T_k(x) in cos(angle·x) and in sin(angle·x), for |x| ≤ 1."""
    k = np.arange(int(angle + 15 * angle ** (1 / 3)) + 20)
    weights = jv(k, angle) * np.where(k, 2, 1) * (-1) ** (k // 2)
    count = (np.flatnonzero(abs(weights) > tolerance)[-1] | 1) + 1
    is_odd = k[:count] % 2 == 1
    return np.where(is_odd, 0, weights[:count]), np.where(is_odd, weights[:count], 0)


def expand(
    hamiltonian: Operator,
    bounds: tuple[float, float],
    start: np.ndarray,
    work: Sequence[np.ndarray],
    outputs: Sequence[Output],
    check: Callable[[], None],
) -> None:
    """Feed the outputs with T_k((H - b)/a) · start, for a spectrum within b ± a.

    The recursion takes place in the two `work` vectors, of which the second may be `start`.
    `check` is called before each product.
    """
    half_width = (bounds[1] - bounds[0]) / 2
    middle = (bounds[1] + bounds[0]) / 2
    old, x = work[0], start
    for k in range(1, max(len(output.weights) for output in outputs)):
        check()
        scale, keep = (1 / half_width, 0.0) if k == 1 else (2 / half_width, -1.0)
        due = [(output.vector, weights) for output in outputs if (weights := _due(output, k))]
        new = work[1 - k % 2]
        hamiltonian.update(Update(x, old, new, (scale, -middle * scale, keep), due))
        old, x = x, new


def _due(output: Output, k: int) -> tuple[float, float, float] | None:
    """The weights of the output itself, T_(k-1) and T_k in step k, unless it sits that step out."""
    vector, keep, weights = output
    if k >= len(weights):
        return None
    if k == 1:
        return keep, weights[0], weights[1]
    if vector.dtype.kind == "c":  # it takes both polynomials, every other step
        return (1.0, weights[k - 1], weights[k]) if k % 2 else None
    return (1.0, 0.0, weights[k]) if weights[k] else None
