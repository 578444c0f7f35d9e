"""The area under C(t) of a model."""

import logging
import math

import numpy as np
import pandas as pd

from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.integrals import lasting_growth, pursue_integral
from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.tables.metadata import (
    Details,
)

log = logging.getLogger(__name__)


def area_curve(correlation: Correlation) -> tuple[pd.DataFrame, Details]:
    """The table t, area, area_error, and its metadata. The table is empty if the area diverges."""
    if correlation.is_still or correlation.lists.late.plateau:
        return _diverging("levels off")
    if correlation.lists.late.has_slow_tail:
        return _diverging("has a tail no faster than 1/t")

    outcome = pursue_integral(correlation.effort, correlation.problem, correlation.b_1)
    found = outcome.answer
    width = outcome.metadata["band"]
    value, error = found.running
    table = pd.DataFrame({"t": found.times, "area": value, "area_error": error})
    reason = f"the area is known to {percent(width)}"
    growth = lasting_growth(found, correlation.b_1)
    if growth:
        reason = f"at t = {growth.time:.3g} the area still grows like t^{growth.exponent:.2f}"
        log.warning("%s. It may diverge, so it has no upper bound.", reason)
    return table, outcome.metadata | {
        "area": found.limit,
        "area_error": math.inf if growth else found.half_width,
        "diverges": False,
        "applicable": width <= WIDEST_BAND and not growth,
        "reason": reason,
        "method": "propagation",
        "earlier": found.earlier_curves(),
    }


def _diverging(cause: str) -> tuple[pd.DataFrame, Details]:
    reason = f"a conserved quantity means that C(t) {cause}"
    log.warning("the area diverges: %s", reason)
    table = pd.DataFrame(dict.fromkeys(["t", "area", "area_error"], np.zeros(0)))
    result: Details = {"area": math.inf, "area_error": None, "diverges": True, "applicable": True}
    return table, result | {"reason": reason, "method": "conservation laws", "earlier": []}
