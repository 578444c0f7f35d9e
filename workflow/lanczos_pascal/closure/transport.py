"""Diffusion constants from the coefficients of density waves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from lanczos_pascal.closure.closed_chain import area_under, close_chain
from lanczos_pascal.closure.pascal import pascal_matrix, solve

DECAY_TIMES = 5
FIXED_WINDOW = 100.0
"""The end of the other fit window, which shows how much the choice matters."""
_POINTS = 501


@dataclass(frozen=True)
class Decay:
    """ψ_0(t) of one density wave, and the rate Γ of its fit exp(-Γt)."""

    times: np.ndarray
    psi: np.ndarray
    rate: float


def fit_decay(matrix: np.ndarray, window: float | None = None) -> Decay:
    """Least squares from t = 0 to the window's end, by default five times the area."""
    area = area_under(matrix)
    times = np.linspace(0, window or DECAY_TIMES * area, _POINTS)
    psi = solve(matrix, times)[0]
    fit = least_squares(lambda x: np.exp(-x[0] * times / area) - psi, [1.0], xtol=1e-14, gtol=None)
    return Decay(times, psi, float(fit.x[0] / area))


def fit_diffusion(q: np.ndarray, rates: np.ndarray) -> float:
    """The least-squares D in Γ = D q².

    >>> fit_diffusion(np.array([1.0, 2.0]), np.array([3.0, 12.0]))
    3.0
    """
    return float(rates @ q**2 / np.sum(q**4))


def best_effort(b: np.ndarray, method: str) -> tuple[int, int, bool]:
    """(R, D, True) from the method, or the longest first-order closure and False."""
    verdict = close_chain(b, method).verdict
    if verdict.applicable and verdict.R is not None and verdict.D is not None:
        return verdict.R, verdict.D, True
    return len(b) - 1, 1, False


def scan_tables(waves: Mapping[float, np.ndarray]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By the paper's rule: the tables q, t, phi0, fit and q, rate, R, D, converged."""
    curves, rows = [], []
    for q, b in waves.items():
        R, D, converged = best_effort(b, "paper")
        decay = fit_decay(pascal_matrix(b, R, D))
        fit = np.exp(-decay.rate * decay.times)
        curves.append(pd.DataFrame({"q": q, "t": decay.times, "phi0": decay.psi, "fit": fit}))
        rows.append({"q": q, "rate": decay.rate, "R": R, "D": D, "converged": converged})
    return pd.concat(curves, ignore_index=True), pd.DataFrame(rows)


def drift_table(waves: Mapping[float, np.ndarray], method: str) -> pd.DataFrame:
    """D from the first n coefficients of the waves, for n from half their number to all.

    `scan` fits Γ = D q², and `scan_fixed_window` does so with fits that end at t = 100.
    `green_kubo` is (b_1/q)² times the area of the current. By the continuity equation the current
    is the first Krylov vector of the longest wave, so its coefficients are b_2, b_3, ….
    """
    q, count = np.array(list(waves)), min(map(len, waves.values()))
    longest = waves[q.min()]
    lists = [*waves.values(), longest[1:]]
    # The refined order belongs to the whole list; the paper's rule is applied afresh at each n.
    whole = [best_effort(b, method) for b in lists]
    rows = []
    for n in range(
        max(count // 2, max(D for _, D, _ in whole) * (method == "refined") + 2), count + 1
    ):
        matrices, converged = [], True
        for b, (_, order, settled) in zip(lists, whole, strict=True):
            part = b[: n - (b is lists[-1])]
            R, D, ok = (
                best_effort(part, method)
                if method == "paper"
                else (len(part) - order, order, settled)
            )
            matrices.append(pascal_matrix(part, R, D))
            converged &= ok or b is lists[-1]
        scans = [
            fit_diffusion(q, np.array([fit_decay(matrix, window).rate for matrix in matrices[:-1]]))
            for window in (None, FIXED_WINDOW)
        ]
        rows.append((n, *scans, (longest[0] / q.min()) ** 2 * area_under(matrices[-1]), converged))
    return pd.DataFrame(rows, columns=["n", "scan", "scan_fixed_window", "green_kubo", "converged"])
