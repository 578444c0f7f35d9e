"""The curves that the figures draw beside the closure: fixed (R, D), rivals and benchmarks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lanczos_pascal.closure.paper import AREA_TOLERANCE, areas
from lanczos_pascal.closure.pascal import chain_amplitudes, is_stable, pascal_matrix, solve
from lanczos_pascal.closure.pascal_chain import close_chain

LONG_CHAIN = 2000
_EXTRAPOLATED_SITES = 200


def area_table(b: np.ndarray) -> pd.DataFrame:
    """The table r, area, tolerance. Areas have converged once they stay within the tolerance."""
    area = areas(b) if len(b) else np.zeros(0)
    tolerance = AREA_TOLERANCE * area.max(initial=0)
    return pd.DataFrame({"r": np.arange(1, len(b)), "area": area, "tolerance": tolerance})


def paper_curves(
    b: np.ndarray, times: np.ndarray, ends: bool = False, drawn: Sequence[Sequence[int]] = ()
) -> pd.DataFrame:
    """t, phi0, phi1, R, D for the (R, D) in `drawn`, or else for the one that the rule infers.

    Where it infers none, two curves that use every coefficient illustrate the failure: order 1
    and order N/4, as in the paper's (40, 1) and (31, 10). R = D = 0 marks an exact curve.
    """
    chain = close_chain(b, ends)
    if chain.exact:
        return chain.curve(times).drop(columns="phi0_error").assign(R=0, D=0)
    if not drawn and chain.verdict.applicable:
        drawn = [(chain.verdict.R or 0, chain.verdict.D or 1)]
    orders = sorted({1, min(10, max(1, len(b) // 4))})
    drawn = drawn or [
        (len(b) - D, D) for D in orders if D == 1 or is_stable(pascal_matrix(b, len(b) - D, D))
    ]
    curves = [
        _table(times, solve(pascal_matrix(b, R, D), times)).assign(R=R, D=D) for R, D in drawn
    ]
    return pd.concat(curves, ignore_index=True)


def truncated_curve(b: np.ndarray, times: np.ndarray) -> pd.DataFrame:
    """The chain simply cut after its last coefficient, which echoes."""
    return _table(times, chain_amplitudes(b, times, [0, 1]))


def extrapolated_curve(b: np.ndarray, times: np.ndarray) -> pd.DataFrame:
    """The chain continued along the line through its second half, and closed far away."""
    if len(b) < 4:
        return _table(times, np.full((2, len(times)), np.nan))
    n = np.arange(1, len(b) + _EXTRAPOLATED_SITES + 1)
    slope, offset = np.polyfit(n[len(b) // 2 : len(b)], b[len(b) // 2 :], 1)
    longer = np.concatenate([b, np.maximum(offset + slope * n[len(b) :], b.min())])
    return _table(times, solve(pascal_matrix(longer, len(longer) - 4, 4), times))


def toy_coefficients(alpha: float, count: int) -> np.ndarray:
    """b_n = 1 + α (n - 1)."""
    return 1.0 + alpha * np.arange(count)


def toy_benchmark(alpha: float, times: np.ndarray) -> tuple[pd.DataFrame, str]:
    """The toy model's true curve, and where it comes from."""
    if alpha == 1:
        sech = 2 * np.exp(-times) / (1 + np.exp(-2 * times))
        return _table(times, np.array([sech, sech * np.tanh(times)])), "sech(t)"
    return truncated_curve(toy_coefficients(alpha, LONG_CHAIN - 1), times), f"{LONG_CHAIN} sites"


def _table(times: np.ndarray, psi: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame({"t": times, "phi0": psi[0], "phi1": psi[1]})
