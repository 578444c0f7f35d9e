"""One closed Krylov chain, and all that follows from it: curve, spectrum, modes and area."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from lanczos_pascal.closure import refined
from lanczos_pascal.closure.paper import Verdict, paper_verdict
from lanczos_pascal.closure.pascal import (
    chain_amplitudes,
    chain_matrix,
    is_stable,
    pascal_matrix,
    solve,
    truncation_bound,
)
from lanczos_pascal.errors import UserError, unknown

METHODS = ("refined", "paper")
CERTAIN_WITHIN = 1e-3
"""Without a closure, a curve is given only while its rigorous error stays below this."""
_ROUNDING = 1e-11


@dataclass(frozen=True)
class ClosedChain:
    """`matrix` is S, or None if no closure applies. An `exact` chain ends by itself."""

    b: np.ndarray
    verdict: Verdict
    matrix: np.ndarray | None = None
    exact: bool = False
    refinement: refined.Refinement | None = field(default=None, repr=False)

    def curve(self, times: np.ndarray) -> pd.DataFrame:
        """t, phi0, phi1, and phi0_error where there is an estimate."""
        if self.exact:
            phi0, phi1 = chain_amplitudes(self.b, times, [0, 1])
            return _table(times, phi0, phi1).assign(phi0_error=_ROUNDING)
        if self.matrix is not None and self.refinement is None:
            return _table(times, *solve(self.matrix, times))
        b = self.b[: refined.MOST]
        cut, bound = chain_amplitudes(b[:-1], times, [0, 1]), truncation_bound(b, times) + _ROUNDING
        if self.matrix is None or self.refinement is None:
            table = _table(times, *cut).assign(phi0_error=bound)
            table.loc[bound > CERTAIN_WITHIN, ["phi0", "phi1", "phi0_error"]] = np.nan
            return table
        psi = solve(self.matrix, times)
        band = np.interp(times, self.refinement.times, self.refinement.band) + _ROUNDING
        return _table(times, *psi).assign(phi0_error=np.minimum(band, abs(psi[0] - cut[0]) + bound))

    def spectrum(self, frequencies: np.ndarray) -> pd.DataFrame:
        """Φ(ω) = ∫ C(t) exp(iωt) dt over all t, which is 2 Re (iω - S)^-1 at site 0."""

        def transform(matrix: np.ndarray) -> np.ndarray:
            unit = np.eye(len(matrix))
            batches = np.array_split(frequencies, 1 + len(frequencies) // 200)
            solved = [
                np.linalg.solve(1j * w[:, None, None] * unit - matrix, unit[0]) for w in batches
            ]
            return 2 * np.concatenate(solved)[:, 0].real

        value, error = self._with_error(transform, "spectral function")
        table = pd.DataFrame({"omega": frequencies, "spectrum": value})
        return table if error is None else table.assign(spectrum_error=error)

    def area(self) -> tuple[float, float | None]:
        """∫ C(t) dt from 0 to infinity, and its error if there is an estimate."""
        value, error = self._with_error(area_under, "area")
        return float(value), None if error is None else float(error)

    def modes(self) -> pd.DataFrame:
        """C(t) = Σ weight · exp((-rate + i·frequency) t), slowest first.

        `condition` is how strongly a mode amplifies a change of S. `shift` is how far it moves
        with the order and the number of coefficients.
        """
        values, left, right = linalg.eig(self._required("modes"), left=True)
        overlaps = (left.conj() * right).sum(axis=0)
        weights = right[0] * left[0].conj() / overlaps
        table = pd.DataFrame(
            {
                "rate": np.zeros(len(values)) if self.exact else -values.real,
                "frequency": values.imag,
                "weight_real": weights.real,
                "weight_imag": weights.imag,
                "condition": 1 / abs(overlaps),
            }
        )
        if self.refinement:
            others = map(linalg.eigvals, self.refinement.neighbours)
            table["shift"] = np.max([abs(values - v[:, None]).min(axis=0) for v in others], axis=0)
        return table.sort_values(["rate", "frequency"], ignore_index=True)

    def _required(self, what: str) -> np.ndarray:
        if self.matrix is None:
            raise UserError(f"no {what}: {self.verdict.reason}. More coefficients may help.")
        return self.matrix

    def _with_error(self, quantity: Callable[[np.ndarray], Any], what: str) -> tuple[Any, Any]:
        if self.exact:
            raise UserError(
                f"no {what}: the Krylov space is closed, so C(t) never decays. Ask for its modes."
            )
        value = quantity(self._required(what))
        if self.refinement is None:
            return value, None
        moves = [abs(quantity(other) - value) for other in self.refinement.neighbours]
        return value, refined.SAFETY * np.max(moves, axis=0)


def area_under(matrix: np.ndarray) -> float:
    """∫ ψ_0 dt = -(S^-1)_00."""
    return -float(np.linalg.solve(matrix, np.eye(len(matrix))[0])[0])


def close_chain(
    b: np.ndarray,
    method: str = "refined",
    ends: bool = False,
    position: tuple[int, int] | None = None,
) -> ClosedChain:
    """Close the chain by a method, or at a given (R, D). With `ends`, the next b_n is zero."""
    if method not in METHODS:
        raise UserError(unknown("closure", method, METHODS))
    if position:
        matrix = pascal_matrix(b, *position)
        if not is_stable(matrix):
            raise UserError(f"(R, D) = {position} is unstable: the curve would grow. Lower D.")
        inferred = paper_verdict(b)
        reason = f"(R, D) was given, not inferred; {inferred.reason}"
        return ClosedChain(b, Verdict(inferred.applicable, reason, *position), matrix)
    if ends:
        reason = f"the Krylov space is closed after {len(b)} coefficients, so the curve is exact"
        return ClosedChain(b, Verdict(True, reason), chain_matrix(b), exact=True)
    outcome = refined.refine(b) if method == "refined" else paper_verdict(b)
    refinement = outcome if isinstance(outcome, refined.Refinement) else None
    verdict = outcome.verdict if isinstance(outcome, refined.Refinement) else outcome
    if not verdict.applicable or verdict.R is None or verdict.D is None:
        return ClosedChain(b, verdict)
    matrix = pascal_matrix(b, verdict.R, verdict.D)
    if not is_stable(matrix):
        reason = f"(R, D) = ({verdict.R}, {verdict.D}) is unstable"
        return ClosedChain(b, replace(verdict, applicable=False, reason=reason))
    return ClosedChain(b, verdict, matrix, refinement=refinement)


def _table(times: np.ndarray, phi0: np.ndarray, phi1: np.ndarray) -> pd.DataFrame:
    start = times == 0
    return pd.DataFrame(
        {"t": times, "phi0": np.where(start, 1, phi0), "phi1": np.where(start, 0, phi1)}
    )
