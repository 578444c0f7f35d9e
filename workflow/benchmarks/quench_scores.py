"""The band of a quench: its fit on the design set, and its scores against exact evolution."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.held_out_scores import plain_solver
from benchmarks.quenches import QUENCHES, STEPS, TARGETS
from lanczos_pascal.api.arguments.questions import question_for
from lanczos_pascal.api.quench import quench
from lanczos_pascal.model import parse_model
from lanczos_pascal.propagation.band import BandRule, mean_estimate
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.rounds import Propagation
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.solve.runs import problems_of
from lanczos_pascal.tables.metadata import metadata_of

GRANTED = 1e-3
"""What the truth itself may be off by."""
TARGET_AGREEMENT = 0.01
"""A target runs for as long as the two sizes agree this well."""
_FIT_SIZES = (10_000, 40_000, 160_000)
_FACTORS = (1, 1.5, 2, 3, 4, 6)
_TEST_SECONDS = 15


def band_table(truths: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """For each factor of the spread, the share of the telling times at which the band holds.

    A time is telling if the error there exceeds what the truth is granted.
    """
    rows = [row for truth in truths for row in _coverages(truth, threads)]
    return pd.DataFrame(rows).groupby("factor").covered.agg(mean="mean", worst="min").reset_index()


def _coverages(truth: pd.DataFrame, threads: int) -> Iterator[dict[str, float]]:
    entry = QUENCHES[metadata_of(truth)["settings"]["name"]]
    true = truth[truth.is_true]
    (problem,) = problems_of(
        question_for(parse_model(entry.model), "o", state=entry.state), plain_solver(threads)
    )
    run = Propagation(problem, entry.t_max)
    read = partial(LineSpectrum.curves, times=true.t.to_numpy())
    for size in _FIT_SIZES:
        for factor in _FACTORS:
            value, band = mean_estimate([run.up_to(size)], read, BandRule(spread_factor=factor))
            error = abs(value - true.value.to_numpy())
            if (is_telling := error > GRANTED).any():
                holds = error <= np.maximum.accumulate(band) + GRANTED
                yield {"factor": factor, "covered": holds[is_telling].mean()}


def scores(truths: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """One row for each quench and method. Rings serve one dimension alone."""
    rows = []
    for truth in truths:
        is_line = QUENCHES[metadata_of(truth)["settings"]["name"]].lattice in ("chain", "ladder")
        methods = ["propagation", "auto"] if is_line else ["propagation"]
        rows += [_score(truth, method, threads) for method in methods]
    return pd.DataFrame(rows)


def _score(truth: pd.DataFrame, method: str, threads: int) -> dict[str, Any]:
    """A target gets the default limits and its own last time. The others get their whole time."""
    name = metadata_of(truth)["settings"]["name"]
    entry = QUENCHES[name]
    limits = {"seconds": _TEST_SECONDS}
    t_max = entry.t_max
    is_true = truth.is_true.to_numpy()
    between_sizes = abs(truth.value - truth.smaller)
    if name in TARGETS:
        is_true = np.logical_and.accumulate(between_sizes <= TARGET_AGREEMENT)
        t_max, limits = truth.t[is_true].max(), {}
    true, started = truth[is_true], working_time()
    with muted("lanczos_pascal"):
        options: dict[str, Any] = limits | {"method": method, "threads": threads}
        found = quench(entry.model, "o", entry.state, t_max, entry.t_max / STEPS, **options)
    curve = found[: len(true)]
    error = abs(curve.value - true.value)
    is_telling = error > GRANTED
    holds = error <= curve.value_error + GRANTED
    promised = curve.t <= metadata_of(found)["holds_until"]
    return {
        "quench": name,
        "method": method,
        "true_until": true.t.max(),
        "holds_until": metadata_of(found)["holds_until"],
        "error_until_then": error[promised].max(),
        "error": error.max(),
        "band": curve.value_error.max(),
        "distance_between_sizes": between_sizes[is_true].max(),
        "covered": holds.mean(),
        "telling_times": int(is_telling.sum()),
        "covered_if_telling": holds[is_telling].mean() if is_telling.any() else math.nan,
        "strings": metadata_of(found)["strings"],
        "seconds": working_time() - started,
    }
