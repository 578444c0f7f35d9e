"""The curve of some runs at any times, with a band that does not depend on those times."""

from collections.abc import Callable

import numpy as np

from lanczos_pascal.propagation.band import (
    RULE,
    BandRule,
    Estimate,
    RoundsOfRuns,
    curve_estimate,
    missed_revival,
    rounding_error,
)
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.solve.runs import Readings

CurveReader = Callable[[LineSpectrum, np.ndarray], np.ndarray]


class CurveBand:
    """The band is found on `judged`, times of its own. No real curve exceeds `bound`."""

    def __init__(
        self,
        judged: np.ndarray,
        read: CurveReader = LineSpectrum.curves,
        rule: BandRule = RULE,
        bound: float = 1.0,
    ) -> None:
        self.judged, self._read, self._rule, self._bound = judged, read, rule, bound
        self._readings = Readings(lambda lines: read(lines, judged))

    def estimate(self, runs: RoundsOfRuns, times: np.ndarray, unseen: np.ndarray) -> Estimate:
        """The curve of the first run, with the band of the mean of all.

        `unseen` is what the rounds may all have missed, at the judged times.
        """
        judged, bound = self.judged, self._bound
        read_judged = self._readings.reader()
        band = curve_estimate(runs, read_judged, judged, self._rule).error
        band = band + bound * missed_revival(runs, judged) + unseen
        # Curves cross now and then, and an error once made is not undone. So it never narrows.
        band = np.interp(times, judged, np.maximum.accumulate(band))
        rounding = sum(rounding_error(rounds[-1].lines, times) for rounds in runs) / len(runs)

        last = runs[0][-1].lines
        value = (read_judged(last) if times is judged else self._read(last, times))[0]
        if np.isrealobj(value):
            value = value.clip(-bound, bound)
        return Estimate(value, band + bound * rounding)
