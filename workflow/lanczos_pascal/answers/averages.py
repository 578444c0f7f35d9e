"""The mean over the realisations of a random model, and its sampling error."""

import logging
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from lanczos_pascal.answers.lists import holds_until
from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.tables.metadata import (
    Details,
)
from lanczos_pascal.tables.realisations import stacked, standard_error

log = logging.getLogger(__name__)
_UPPER_QUANTILE = 0.975
_RULE_OF_THREE = 3
"""A kind of realisation that none of K samples shows may still have a probability of 3/K."""
_SIGNIFICANT_DIGITS = 2


def sampling_band(values: np.ndarray) -> np.ndarray:
    """The half-width of Student's 95% interval for the mean of values[sample, …]."""
    if len(values) == 1:
        return np.zeros(values.shape[1:])
    return np.asarray(stdtrit(len(values) - 1, _UPPER_QUANTILE) * standard_error(values))


def averaged(blocks: Sequence[pd.DataFrame], samples: int) -> pd.DataFrame:
    """The mean of the first realisations. Its band is that of the blocks plus that of sampling."""
    stack = stacked(blocks, samples)
    widest = max(stack.attrs, key=lambda attrs: attrs["band"])
    tolerance = widest["tolerance"]
    sampling = sampling_band(stack.values)
    if samples > 1 and (rare := widest["rare_change"]):
        change = rare["size"] * np.minimum(1, rare["rate"] * stack.times)
        sampling = np.hypot(sampling, _RULE_OF_THREE / samples * change)
    error = stack.errors.mean(axis=0) + sampling
    band = float(error.max())
    found: Details = {
        "band": band,
        "strings": max(attrs["strings"] for attrs in stack.attrs),
        "stopped_by": widest["stopped_by"],
        "applicable": band <= WIDEST_BAND * widest["bound"],
        "holds_until": holds_until(stack.times, error, tolerance),
        "reason": f"with {widest['reason']}, the 95% band reaches {band:.2g}",
    }
    if "samples" in widest["settings"]:
        found["sampling_band"] = float(sampling.max())
        found["reason"] += _of_sampling(samples, found["sampling_band"])
        if band > tolerance and found["stopped_by"] in ("tolerance", "complete") and samples > 1:
            found["stopped_by"] = "samples"
            _warn_of_few_samples(samples, found["sampling_band"], tolerance)
    return stack.mean(error, found)


def _of_sampling(samples: int, band: float) -> str:
    if samples == 1:
        return " for this one realisation"
    return f", of which up to {band:.2g} is the sampling error of {samples} realisations"


def _warn_of_few_samples(samples: int, band: float, tolerance: float) -> None:
    if band > tolerance:
        needed = float(f"{samples * (band / tolerance) ** 2:.{_SIGNIFICANT_DIGITS}g}")
        log.warning(
            "%d realisations leave a sampling error of %.2g. About %.0f samples would bring it "
            "down to the tolerance of %g.",
            *(samples, band, needed, tolerance),
        )
