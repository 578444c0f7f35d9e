"""A chain that ends, by itself or by a Pascal closure: its curve, spectrum, modes and area."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg

from lanczos_pascal.closure.paper import Verdict, paper_verdict
from lanczos_pascal.closure.pascal import (
    MOST,
    ROUNDING,
    chain_amplitudes,
    chain_matrix,
    is_stable,
    pascal_matrix,
    solve,
    truncation_bound,
)
from lanczos_pascal.runtime.errors import UserError

CERTAIN_WITHIN = 1e-3
"""Without a closure, a curve is given only while its rigorous error stays below this."""


@dataclass(frozen=True)
class PascalChain:
    """`matrix` is S, or None if no closure applies. An `exact` chain ends by itself."""

    b: np.ndarray
    verdict: Verdict
    matrix: np.ndarray | None = None
    exact: bool = False

    def curve(self, times: np.ndarray) -> pd.DataFrame:
        """t, phi0, phi1, and phi0_error where there is an estimate."""
        if self.exact:
            phi0, phi1 = chain_amplitudes(self.b, times, [0, 1])
            return curve_table(times, phi0, phi1).assign(phi0_error=ROUNDING)
        if self.matrix is not None:
            return curve_table(times, *solve(self.matrix, times))
        b = self.b[:MOST]
        cut = chain_amplitudes(b[:-1], times, [0, 1])
        bound = truncation_bound(b, times) + ROUNDING
        table = curve_table(times, *cut).assign(phi0_error=bound)
        table.loc[bound > CERTAIN_WITHIN, ["phi0", "phi1", "phi0_error"]] = np.nan
        return table

    def spectrum(self, frequencies: np.ndarray) -> pd.DataFrame:
        """Φ(ω) = ∫ C(t) exp(iωt) dt over all t, which is 2 Re (iω - S)^-1 at site 0."""
        matrix = self._decaying("spectral function")
        unit = np.eye(len(matrix))
        batches = np.array_split(frequencies, 1 + len(frequencies) // 200)
        solved = [np.linalg.solve(1j * w[:, None, None] * unit - matrix, unit[0]) for w in batches]
        spectrum = 2 * np.concatenate(solved)[:, 0].real
        return pd.DataFrame({"omega": frequencies, "spectrum": spectrum})

    def area(self) -> tuple[float, float | None]:
        """∫ C(t) dt from 0 to infinity. There is no estimate of its error."""
        return area_under(self._decaying("area")), None

    def modes(self) -> pd.DataFrame:
        """See `mode_table`."""
        table = mode_table(self._required("modes"))
        if self.exact:
            return table.assign(rate=0.0).sort_values("frequency", ignore_index=True)
        return table

    def _required(self, what: str) -> np.ndarray:
        if self.matrix is None:
            raise UserError(f"no {what}: {self.verdict.reason}. More coefficients may help.")
        return self.matrix

    def _decaying(self, what: str) -> np.ndarray:
        if self.exact:
            raise UserError(
                f"no {what}: the Krylov space is closed, so C(t) never decays. Ask for its modes."
            )
        return self._required(what)


def mode_table(matrix: np.ndarray, neighbours: Sequence[np.ndarray] = ()) -> pd.DataFrame:
    """C(t) = Σ weight · exp((-rate + i·frequency) t), slowest first.

    `condition` is how strongly a mode amplifies a change of S. `shift` is how far it is from the
    modes of the neighbours.
    """
    values, left, right = linalg.eig(matrix, left=True)
    overlaps = (left.conj() * right).sum(axis=0)
    # Weights from the left eigenvectors would not add up to 1 where two modes nearly merge.
    weights = right[0] * linalg.lstsq(right, np.eye(len(matrix))[0])[0]
    table = pd.DataFrame(
        {
            "rate": -values.real,
            "frequency": values.imag,
            "weight_real": weights.real,
            "weight_imag": weights.imag,
            "condition": 1 / abs(overlaps),
        }
    )
    if neighbours:
        others = map(linalg.eigvals, neighbours)
        table["shift"] = np.max([abs(values - v[:, None]).min(axis=0) for v in others], axis=0)
    return table.sort_values(["rate", "frequency"], ignore_index=True)


def area_under(matrix: np.ndarray) -> float:
    """∫ ψ_0 dt = -(S^-1)_00."""
    return -float(np.linalg.solve(matrix, np.eye(len(matrix))[0])[0])


def close_chain(
    b: np.ndarray, ends: bool = False, position: tuple[int, int] | None = None
) -> PascalChain:
    """By the paper's rule, or at a given (R, D). With `ends`, the next b_n is zero."""
    if position:
        matrix = pascal_matrix(b, *position)
        if not is_stable(matrix):
            raise UserError(f"(R, D) = {position} is unstable: the curve would grow. Lower D.")
        inferred = paper_verdict(b)
        reason = f"(R, D) was given, not inferred; {inferred.reason}"
        return PascalChain(b, Verdict(inferred.applicable, reason, *position), matrix)
    if ends:
        reason = f"the Krylov space is closed after {len(b)} coefficients, so the curve is exact"
        return PascalChain(b, Verdict(True, reason), chain_matrix(b), exact=True)
    verdict = paper_verdict(b)
    if not verdict.applicable or verdict.R is None or verdict.D is None:
        return PascalChain(b, verdict)
    matrix = pascal_matrix(b, verdict.R, verdict.D)
    if not is_stable(matrix):
        reason = f"(R, D) = ({verdict.R}, {verdict.D}) is unstable"
        return PascalChain(b, replace(verdict, applicable=False, reason=reason))
    return PascalChain(b, verdict, matrix)


def curve_table(times: np.ndarray, phi0: np.ndarray, phi1: np.ndarray) -> pd.DataFrame:
    """t, phi0, phi1, with the exact values at t = 0."""
    start = times == 0
    return pd.DataFrame(
        {"t": times, "phi0": np.where(start, 1, phi0), "phi1": np.where(start, 0, phi1)}
    )
