"""`correlate` on the test set, as a user would call it."""

import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from benchmarks.held_out import AGREEMENT, ENTRIES, built
from lanczos_pascal.api.correlate import correlate
from lanczos_pascal.engines.context import Context, Limits
from lanczos_pascal.engines.propagation.engine import PropagationEngine
from lanczos_pascal.engines.question import Question
from lanczos_pascal.model import Model
from lanczos_pascal.propagation.rounds import Propagation
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.tables.metadata import metadata_of

FINE = {"tolerance": 0.001, "seconds": 20}


def timed(model: Any, *grid: float, **options: Any) -> tuple[pd.DataFrame, float]:
    """A curve, and the seconds that it took."""
    return timed_call(correlate, model, *grid, **options)


def timed_call(
    function: Callable[..., pd.DataFrame], *given: Any, **options: Any
) -> tuple[pd.DataFrame, float]:
    """The same for any function of the API."""
    with muted("lanczos_pascal"):
        return with_seconds(function, *given, **options)


def with_seconds(function: Callable[..., Any], *given: Any, **options: Any) -> tuple[Any, float]:
    """What a call returns, and the seconds that it took."""
    started = time.perf_counter()
    return function(*given, **options), time.perf_counter() - started


def load_kernels() -> None:
    """The first call of a process takes a second longer, or a minute if it must compile."""
    timed(built("ising_chain"), observable="sum:Z", strings=30_000)


def scores(tables: Sequence[pd.DataFrame], threads: int, is_fine: bool) -> pd.DataFrame:
    """One row for each case. The default call chooses its times, and the fine one is given them."""
    load_kernels()
    rows = []
    for name, model, label, truth in cases(tables):
        grid = (truth.t.max(), truth.t.iloc[1]) if is_fine else ()
        options = FINE if is_fine else {}
        curve, seconds = timed(model, *grid, observable=label, threads=threads, **options)
        entry = ENTRIES[name]
        kind = {"lattice": entry.lattice, "dynamics": entry.dynamics}
        rows.append({"model": name, "observable": label} | kind | _score(curve, truth, seconds))
    return pd.DataFrame(rows)


def cases(tables: Sequence[pd.DataFrame]) -> Iterator[tuple[str, Model, str, pd.DataFrame]]:
    """The model's name, the model, the observable's name, and its true curve."""
    for table in tables:
        name = metadata_of(table)["settings"]["name"]
        for label, truth in table.groupby("observable", sort=False):
            yield name, built(name), str(label), truth


def _score(curve: pd.DataFrame, truth: pd.DataFrame, seconds: float) -> dict[str, Any]:
    """Times before the horizon are trivial, and do not count for the band."""
    truth = truth[truth.t <= curve.t.max() * (1 + 1e-9)]
    error = abs(CubicSpline(curve.t, curve.phi0)(truth.t) - truth.phi0.to_numpy())
    band = np.interp(truth.t, curve.t, curve.phi0_error)
    late = truth.t.to_numpy() > metadata_of(curve)["horizon"]
    return {
        "seconds": seconds,
        "strings": metadata_of(curve)["strings"],
        "method": metadata_of(curve)["method"],
        "reached": metadata_of(curve)["stopped_by"] == "tolerance",
        "band": band.max(),
        "error": error.max(),
        "times": int(late.sum()),
        "inside": int((error <= band + AGREEMENT)[late].sum()),
    }


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """All cases, then those whose truth passes the horizon, and the families among these."""
    hard = table[table.times > 0]
    groups = [("all", table), ("past the horizon", hard)]
    groups += [(str(name), group) for name, group in hard.groupby("lattice")]
    groups += [(str(name), group) for name, group in hard.groupby("dynamics")]
    return pd.DataFrame(
        {
            "family": name,
            "cases": len(group),
            "reached": group.reached.mean(),
            "median_seconds": group.seconds.median(),
            "median_band": group.band.median(),
            "median_error": group.error.median(),
            "largest_error": group.error.max(),
            "times_inside": group.inside.sum() / group.times.sum(),
            "curves_inside": (group.inside == group.times).mean(),
        }
        for name, group in groups
    )


def plain_run(question: Question, t_max: float, threads: int) -> Propagation:
    """One with no limits and no checkpoint, for a fit that drives the rounds itself."""
    (problem,) = PropagationEngine(Context(Limits(), Resources(threads), Path())).problems(question)
    return Propagation(problem, t_max)
