"""The band of the Krylov complexity, on real lists that are cut in half."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from benchmarks.held_out_scores import timed_call
from lanczos_pascal import complexity
from lanczos_pascal.closure.growth import FEWEST
from lanczos_pascal.closure.pascal import arrival_time
from lanczos_pascal.tables.metadata import metadata_of

_STEPS = 40
_HORIZONS = 1.2
_LEAST_BAND = 1e-3
_TRUER = 10


def _scores(lists: Iterable[np.ndarray]) -> Iterator[dict[str, float]]:
    for b in lists:
        if len(b) >= 2 * FEWEST:
            t_max = _HORIZONS * arrival_time(b)
            half, whole = (
                timed_call(complexity, own, t_max, t_max / _STEPS)[0]
                for own in (b[: len(b) // 2], b)
            )
            band, error = half.complexity_error, abs(half.complexity - whole.complexity)
            counts = (band > _LEAST_BAND * whole.complexity.clip(lower=1)) & (
                band > _TRUER * whole.complexity_error
            )
            if counts.any():
                last = whole[counts].index[-1]
                yield {
                    "times": counts.sum(),
                    "inside": (error <= band)[counts].sum(),
                    "error": error[last] / whole.complexity[last],
                    "band": band[last] / whole.complexity[last],
                }


def growth_table(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One row for the tables of the corpus, and one for the long lists among these."""
    corpus = [own for table in tables for own in metadata_of(table).get("b", {}).values()]
    sets = {"corpus": corpus, "longest lists": [table.b for table in tables if "b" in table]}
    rows = []
    for name, lists in sets.items():
        found = pd.DataFrame(_scores(map(np.array, lists)))
        rows.append(
            {
                "set": name,
                "lists": len(found),
                "times_inside": found.inside.sum() / found.times.sum(),
                "median_band": found.band.median(),
                "median_error": found.error.median(),
            }
        )
    return pd.DataFrame(rows)
