"""What a list of coefficients says: C(t), its spectrum, its modes and its area."""

import logging
import math
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.closure.choice import continued
from lanczos_pascal.closure.pascal import MOST, pascal_matrix
from lanczos_pascal.closure.pascal_chain import CERTAIN_WITHIN, PascalChain, area_under, close_chain
from lanczos_pascal.closure.periodic import PeriodicChain
from lanczos_pascal.closure.refined import WIDEST_BAND, RefinedChain
from lanczos_pascal.tables.metadata import (
    Details,
    metadata_of,
)
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_WELL_CONDITIONED = 1e8
_MODEST_WEIGHTS = 10
_LATE_HORIZONS = 4


class Closed(NamedTuple):
    """A closed chain, what its results say of themselves, and the size of each Lanczos step."""

    chain: PascalChain | RefinedChain
    metadata: dict[str, Any]
    strings: list[int] | None = None


def by_pascal(
    table: pd.DataFrame,
    settings: dict[str, Any],
    position: tuple[int, int] | None,
    plateau: float = 0,
) -> Closed:
    """Close the list at (R, D), or by the paper's rule. One that ends needs neither."""
    if plateau:
        log.warning(
            "C(t) levels off at %.3g or more, which only the refined closure can follow", plateau
        )
    ends = metadata_of(table)["ending"] == "closed"
    chain = close_chain(table.b.to_numpy(), ends, position)
    return Closed(chain, _inherited(table, settings) | asdict(chain.verdict))


def refined(
    table: pd.DataFrame, settings: dict[str, Any], plateau: float, tail_dimension: float
) -> Closed:
    """Close the list by an ensemble of continuations."""
    chain = continued(table.b.to_numpy(), plateau, tail_dimension)
    if isinstance(chain, PeriodicChain):
        plateau, tail_dimension = chain.level, 0
    metadata = _inherited(table, settings) | {"plateau": plateau, "tail_dimension": tail_dimension}
    return Closed(chain, metadata, metadata_of(table).get("strings"))


def warn_if_level(closed: Closed) -> None:
    """For a list that says nothing of conservation laws: does its curve stay up, in a wide band?"""
    chain = closed.chain
    if isinstance(chain, RefinedChain):
        late = chain.curve(np.linspace(0, _LATE_HORIZONS * chain.horizon, 9)).iloc[-3:]
        if late.phi0.min() > WIDEST_BAND and late.phi0_error.min() > WIDEST_BAND:
            log.warning(
                "C(t) may level off or have a slow tail, and a bare list carries no conservation "
                "laws. Give --plateau or --tail-dimension if you know them. A table from "
                "`coefficients` keeps them if `save` writes it, but not if pandas does."
            )


def curve(closed: Closed, times: np.ndarray, tolerance: float) -> pd.DataFrame:
    """C(t), with the time up to which it holds to the tolerance."""
    chain = closed.chain
    metadata = dict(closed.metadata)
    table = chain.curve(times)
    if "phi0_error" in table:
        holds = holds_until(times, table.phi0_error.to_numpy(), tolerance)
        metadata |= {"tolerance": tolerance, "holds_until": holds}
    if isinstance(chain, RefinedChain):
        metadata |= _judged(chain, table.phi0_error.to_numpy())
        metadata["more"] = _outlook(chain, table, tolerance, closed.strings)
    elif chain.matrix is None:
        log.warning(
            "the method does not apply: %s. The curve ends at t = %g, as far as the coefficients "
            "fix it to %g; later values are NaN. The refined closure gives a band at all times.",
            chain.verdict.reason,
            table.t[table.phi0.notna()].max(),
            CERTAIN_WITHIN,
        )
    return described(table, "curve", **metadata)


def spectrum(closed: Closed, frequencies: np.ndarray) -> pd.DataFrame:
    """Φ(ω). That of a list is even."""
    table = closed.chain.spectrum(abs(frequencies)).assign(omega=frequencies)
    return described(table, "spectrum", **closed.metadata | _judged(closed.chain))


def modes(closed: Closed) -> pd.DataFrame:
    """The damped oscillations of the Pascal closure. Warns if they are ill-conditioned."""
    chain = closed.chain
    metadata = dict(closed.metadata)
    table = chain.modes()
    total = np.hypot(table.weight_real, table.weight_imag).sum()
    condition = table.condition.max()
    ill = not (total < _MODEST_WEIGHTS and condition < _WELL_CONDITIONED)
    if ill:
        log.warning(
            "the modes are ill-conditioned: their weights add up to %.2g in size and cancel, and "
            "the largest condition number is %.1e. Trust C(t), and only modes that shift little.",
            total,
            condition,
        )
    return described(table, "modes", ill_conditioned=ill, **metadata | _judged(chain))


def area(closed: Closed) -> pd.DataFrame:
    """∫ C(t) dt, and its drift with the number of coefficients."""
    chain = closed.chain
    metadata = dict(closed.metadata)
    (value, error), metadata = chain.area(), metadata | _judged(chain)
    if math.isinf(value):
        cause = "levels off" if metadata["plateau"] else "has a tail no faster than 1/t"
        log.warning("the area diverges: a conserved quantity means that C(t) %s", cause)
    elif error and error > value / 2:
        log.warning("the area has not settled, and may diverge. More coefficients may tell.")
    order = metadata["D"] or 1
    lengths = range(min(order + 1, len(chain.b)), min(len(chain.b), MOST) + 1)
    drift = [area_under(pascal_matrix(chain.b, n - order, order)) for n in lengths]
    table = pd.DataFrame({"n": lengths, "area": drift})
    result = Details(area=value, area_error=error, diverges=math.isinf(value))
    return described(table, "area", result, **metadata)


def _inherited(table: pd.DataFrame, settings: dict[str, Any]) -> dict[str, Any]:
    attrs = metadata_of(table)
    earlier = attrs["settings"] if isinstance(attrs["settings"], dict) else {}
    return {"model": attrs["model"], "settings": earlier | settings | {"n": len(table)}}


def _judged(chain: PascalChain | RefinedChain, band: np.ndarray | None = None) -> dict[str, Any]:
    """The verdict on a band, by default that of the whole decay. Warns if it is wide."""
    if isinstance(chain, PascalChain):
        return {}
    if band is None:
        band = chain.curve(chain.whole_decay).phi0_error.to_numpy()
    verdict = chain.verdict(band)
    if not verdict.applicable:
        log.warning("%s, over %g. More coefficients may narrow it.", verdict.reason, WIDEST_BAND)
    return asdict(verdict) | {"horizon": chain.horizon}


def holds_until(times: np.ndarray, band: np.ndarray, tolerance: float) -> float:
    """The last time up to which the band is within the tolerance."""
    return float(times[np.logical_and.accumulate(band <= tolerance)].max(initial=0))


def _outlook(
    chain: RefinedChain, curve: pd.DataFrame, tolerance: float, strings: Any
) -> dict[str, float | None]:
    """What a quarter more coefficients should give, and the factor in time and memory."""
    more = int(np.clip(len(chain.b) // 4, 2, 10))
    times = curve.t.to_numpy()
    band = np.minimum(chain.expected_band(times, more), curve.phi0_error)
    known = isinstance(strings, list) and len(strings) > 2 and strings[-3]
    return {
        "n": len(chain.b) + more,
        "band": float(band.max()),
        "holds_until": holds_until(times, band, tolerance),
        "cost": (strings[-1] / strings[-3]) ** (more / 2) if known else None,
    }
