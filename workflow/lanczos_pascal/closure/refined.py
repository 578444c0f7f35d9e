"""The refined closure: the mean of an ensemble of continuations, with their spread as its band."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from lanczos_pascal.closure.ensemble import Ensemble, half_width
from lanczos_pascal.closure.late_times import is_slow_tail, staggering, without_plateau
from lanczos_pascal.closure.orders import neighbours, settled_order
from lanczos_pascal.closure.paper import Verdict
from lanczos_pascal.closure.pascal import (
    MOST,
    ROUNDING,
    chain_amplitudes,
    pascal_matrix,
    solve,
    truncation_bound,
)
from lanczos_pascal.closure.pascal_chain import (
    PascalChain,
    area_under,
    curve_table,
    mode_table,
)
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.signal.estimate import WIDEST_BAND

SMOOTH_BELOW = 1e-3
"""A band this narrow means no staggering. What is left, Pascal's high orders continue best."""
_INVERSION_ERROR = 1e-7
"""Of a curve that is found from its Laplace transform."""
_BATCH = 2000
"""Frequencies at once."""


class RefinedChain:
    """C(t) = plateau + (1 - plateau) · a part that decays, with a tail in `tail_dimension`."""

    def __init__(self, b: np.ndarray, plateau: float = 0.0, tail_dimension: float = 0) -> None:
        self.b = b[:MOST]
        self.plateau = plateau
        self.tail_dimension = tail_dimension
        self.decaying = without_plateau(self.b, plateau)
        self.horizon = float(np.sum(1 / self.b))

    @cached_property
    def ensemble(self) -> Ensemble:
        """The continuations of the decaying part."""
        return Ensemble(self.decaying, staggering(self.tail_dimension))

    @cached_property
    def order(self) -> int | None:
        """D of the Pascal closure that ends with the list, if it settles."""
        return settled_order(self.decaying)

    @cached_property
    def pascal(self) -> PascalChain:
        """That closure of the decaying part, or else the one of first order."""
        order, count = self.order or 1, len(self.decaying)
        verdict = Verdict(self.order is not None, "", count - order, order)
        return PascalChain(self.decaying, verdict, self._matrix(order))

    @cached_property
    def whole_decay(self) -> np.ndarray:
        """Times that span the decay."""
        first = self.ensemble.clock
        return np.append(
            0, np.geomspace(first / 2, 4 * max(first, area_under(self._matrix(1))), 64)
        )

    def verdict(self, band: np.ndarray) -> Verdict:
        """Whether a band is narrow enough to go without a warning."""
        width = float(band.max())
        position = self.pascal.verdict
        reason = f"with {len(self.b)} coefficients, the 95% band reaches {width:.2g}"
        if width > WIDEST_BAND:
            reason = f"the coefficients are too few or ragged: {reason}"
        return Verdict(width <= WIDEST_BAND, reason, position.R, position.D)

    def curve(self, times: np.ndarray) -> pd.DataFrame:
        """t, phi0, phi1, phi0_error. Up to the horizon, a rigorous bound narrows the band."""
        cut, slope = chain_amplitudes(self.b[:-1], times, [0, 1])
        bound = truncation_bound(self.b, times)
        if bound.max() < ROUNDING:
            return curve_table(times, cut, slope).assign(phi0_error=bound + ROUNDING)
        psi = self.ensemble.mean(times)
        band = self.ensemble.band(times) + _INVERSION_ERROR
        if self._smooth:
            pascal = solve(self._matrix(self.order or 1), times)
            psi, band = pascal, band + abs(pascal[0] - psi[0])
        share = 1 - self.plateau
        phi0 = np.clip(np.clip(self.plateau + share * psi[0], cut - bound, cut + bound), -1, 1)
        error = np.minimum(share * band, abs(phi0 - cut) + bound) + ROUNDING
        return curve_table(times, phi0, math.sqrt(share) * psi[1]).assign(phi0_error=error)

    def members(self, times: np.ndarray) -> np.ndarray:
        """C(t) of each continuation, one row each."""
        return self.plateau + (1 - self.plateau) * self.ensemble.curves(times)

    def expected_band(self, times: np.ndarray, more: int) -> np.ndarray:
        """The band without the part that the next `more` coefficients would settle."""
        return (1 - self.plateau) * self.ensemble.band(times, more)

    def spectrum(self, frequencies: np.ndarray) -> pd.DataFrame:
        """omega, spectrum, spectrum_error, without the plateau's line at ω = 0.

        The value is the median, because a few continuations have a huge peak at ω = 0.
        """
        value, error = np.full((2, len(frequencies)), math.inf)
        finite = np.flatnonzero((frequencies > 0) | (not is_slow_tail(self.tail_dimension)))
        for part in np.array_split(finite, -(-len(finite) // _BATCH)) if len(finite) else ():
            spectra = 2 * self.ensemble.transforms(1j * frequencies[part] + 1e-300).real
            centre = self.pascal.spectrum(frequencies[part]).spectrum if self._smooth else None
            value[part] = np.maximum(np.median(spectra, axis=0) if centre is None else centre, 0)
            error[part] = half_width(spectra - value[part])
        share = 1 - self.plateau
        return pd.DataFrame(
            {"omega": frequencies, "spectrum": share * value, "spectrum_error": share * error}
        )

    def area(self) -> tuple[float, float | None]:
        """∫ C(t) dt from 0 to infinity and its error, or infinity and None."""
        if self.plateau or is_slow_tail(self.tail_dimension):
            return math.inf, None
        at_zero = self.spectrum(np.zeros(1)).iloc[0] / 2
        return float(at_zero.spectrum), float(at_zero.spectrum_error)

    def modes(self) -> pd.DataFrame:
        """Those of the Pascal closure, and the plateau."""
        if self.order is None:
            raise UserError(
                "no modes: the coefficients are too few or ragged, so no order of the Pascal "
                "closure settles. More coefficients may help. `correlate` gives C(t) anyway."
            )
        table = mode_table(self._matrix(self.order), neighbours(self.decaying, self.order))
        if not self.plateau:
            return table
        table[["weight_real", "weight_imag"]] *= 1 - self.plateau
        level = dict.fromkeys(table, 0.0) | {"weight_real": self.plateau, "condition": 1.0}
        return pd.concat([pd.DataFrame([level]), table], ignore_index=True)

    def _matrix(self, order: int) -> np.ndarray:
        return pascal_matrix(self.decaying, len(self.decaying) - order, order)

    @cached_property
    def _smooth(self) -> bool:
        times = np.linspace(0, 4 * self.ensemble.clock, 65)[:-1]
        if self.tail_dimension or self.ensemble.band(times).max() > SMOOTH_BELOW or not self.order:
            return False
        apart = solve(self._matrix(self.order), times)[0] - self.ensemble.mean(times)[0]
        return bool(abs(apart).max() < SMOOTH_BELOW)
