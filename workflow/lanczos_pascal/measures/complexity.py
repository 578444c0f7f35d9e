"""The Krylov complexity and the amplitudes of a list, with their bands."""

import logging

import numpy as np
import pandas as pd

from lanczos_pascal.closure.growth import FEWEST, chain_growth
from lanczos_pascal.closure.pascal import arrival_time
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.signal.estimate import WIDEST_BAND
from lanczos_pascal.tables.metadata import Details, metadata_of

log = logging.getLogger(__name__)
_ROUNDING = 1e-9


def complexity_of(
    listed: pd.DataFrame, times: np.ndarray, sites: int
) -> tuple[pd.DataFrame, Details]:
    """The table t, complexity, phi0, phi1, …, each with its error."""
    attrs, b = metadata_of(listed), listed.b.to_numpy()
    ends = attrs["ending"] == "closed"
    if len(b) < FEWEST and not ends:
        raise UserError(
            f"{len(b)} coefficients show no trend. Give at least {FEWEST}, or more strings."
        )
    found = chain_growth(b, ends, times, sites)
    columns = {"t": times}
    for name, chains in zip(["complexity", *(f"phi{n}" for n in range(sites))], found, strict=True):
        columns[name] = centre = np.median(chains, axis=0)
        columns[f"{name}_error"] = abs(chains - centre).max(axis=0) + _ROUNDING * (1 + abs(centre))
    table = pd.DataFrame(columns)
    known = table.dropna()
    band = float((known.complexity_error / known.complexity.clip(lower=1)).max())
    reason = f"with {len(b)} coefficients, the band reaches {percent(band)} of K"
    if len(known) < len(table):
        log.warning(
            "after t = %g the operator has left the longest chain, so later values are NaN.",
            known.t.max(),
        )
    elif band > WIDEST_BAND:
        log.warning("%s. More coefficients may narrow it.", reason)
    details: Details = {"band": band, "applicable": band <= WIDEST_BAND, "reason": reason}
    # A front takes 1/2b_n for each site. Until it reaches the end, the list fixes K.
    return table, details if ends else details | {"horizon": arrival_time(b)}
