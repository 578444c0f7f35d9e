"""A list of coefficients that the caller gives: closing it, and its C(t)."""

import logging
import numbers
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.closure.choice import continued
from lanczos_pascal.closure.pascal_chain import CERTAIN_WITHIN, PascalChain, close_chain
from lanczos_pascal.closure.periodic import PeriodicChain
from lanczos_pascal.closure.refined import RefinedChain
from lanczos_pascal.runtime.checks import fraction, whole_number
from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.signal.estimate import WIDEST_BAND
from lanczos_pascal.signal.grids import holds_until
from lanczos_pascal.tables.metadata import (
    metadata_of,
)
from lanczos_pascal.tables.stored import LATE_TIMES, described

log = logging.getLogger(__name__)
_LATE_HORIZONS = 4
CLOSURES = ("refined", "paper")


class ClosedList(NamedTuple):
    """A closed chain, what its results say of themselves, and the size of each Lanczos step."""

    chain: PascalChain | RefinedChain
    metadata: dict[str, Any]
    strings: list[int] | None = None


def closed_list(
    table: pd.DataFrame,
    closure: str,
    plateau: float | None,
    tail_dimension: float | None,
    R: int | None = None,
    D: int | None = None,
    **settings: float,
) -> ClosedList:
    """Close the chain. `settings` go into the metadata of its results."""
    attrs, position = metadata_of(table), None
    if (R is None) != (D is None):
        raise UserError("R and D belong together. Give both, or neither.")
    if R is not None:
        position = whole_number("R", R, 0, 5000), whole_number("D", D, 1, 100)
    refined = closure_name(closure) == "refined" and not position
    if not refined and (plateau or tail_dimension):
        raise UserError("only the refined closure follows a plateau or a tail. Drop one option.")
    is_bare = plateau is None and tail_dimension is None and not attrs.keys() & {*LATE_TIMES}
    used: dict[str, Any] = {**settings, "closure": "given" if position else closure}
    if attrs["ending"] == "closed":
        return _by_pascal(table, used, position)
    plateau = fraction("plateau", (attrs.get("plateau") or 0) if plateau is None else plateau)
    if not refined:
        return _by_pascal(table, used, position, plateau)
    if tail_dimension is None:
        tail_dimension = attrs.get("tail_dimension", 0)
    closed = _refined(table, used, plateau, _dimension(tail_dimension))
    if is_bare:
        _warn_if_level(closed)
    return closed


def closure_name(value: Any) -> str:
    """`value`, if it names a closure."""
    if value not in CLOSURES:
        raise UserError(unknown("closure", value, CLOSURES))
    return str(value)


def _by_pascal(
    table: pd.DataFrame,
    settings: dict[str, Any],
    position: tuple[int, int] | None,
    plateau: float = 0,
) -> ClosedList:
    """Close the list at (R, D), or by the paper's rule. One that ends needs neither."""
    if plateau:
        log.warning(
            "C(t) levels off at %.3g or more, which only the refined closure can follow", plateau
        )
    ends = metadata_of(table)["ending"] == "closed"
    chain = close_chain(table.b.to_numpy(), ends, position)
    return ClosedList(chain, _inherited(table, settings) | asdict(chain.verdict))


def _refined(
    table: pd.DataFrame, settings: dict[str, Any], plateau: float, tail_dimension: float
) -> ClosedList:
    """Close the list by an ensemble of continuations."""
    chain = continued(table.b.to_numpy(), plateau, tail_dimension)
    if isinstance(chain, PeriodicChain):
        plateau, tail_dimension = chain.level, 0
    metadata = _inherited(table, settings) | {"plateau": plateau, "tail_dimension": tail_dimension}
    return ClosedList(chain, metadata, metadata_of(table).get("strings"))


def _warn_if_level(closed: ClosedList) -> None:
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


def curve_of_list(closed: ClosedList, times: np.ndarray, tolerance: float) -> pd.DataFrame:
    """C(t), with the time up to which it holds to the tolerance."""
    chain = closed.chain
    metadata = dict(closed.metadata)
    table = chain.curve(times)
    if "phi0_error" in table:
        holds = holds_until(times, table.phi0_error.to_numpy(), tolerance)
        metadata |= {"tolerance": tolerance, "holds_until": holds}
    if isinstance(chain, RefinedChain):
        metadata |= judged(chain, table.phi0_error.to_numpy())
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


def _inherited(table: pd.DataFrame, settings: dict[str, Any]) -> dict[str, Any]:
    attrs = metadata_of(table)
    earlier = attrs["settings"] if isinstance(attrs["settings"], dict) else {}
    return {"model": attrs["model"], "settings": earlier | settings | {"n": len(table)}}


def judged(chain: PascalChain | RefinedChain, band: np.ndarray | None = None) -> dict[str, Any]:
    """The verdict on a band, by default that of the whole decay. Warns if it is wide."""
    if isinstance(chain, PascalChain):
        return {}
    if band is None:
        band = chain.curve(chain.whole_decay).phi0_error.to_numpy()
    verdict = chain.verdict(band)
    if not verdict.applicable:
        log.warning("%s, over %g. More coefficients may narrow it.", verdict.reason, WIDEST_BAND)
    return asdict(verdict) | {"horizon": chain.horizon}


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


def _dimension(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 3:
        raise UserError(f"tail_dimension is {value!r}. Give a number from 0 to 3, such as 4/3.")
    return int(float(value)) if float(value).is_integer() else float(value)
