"""The band of a quench: its fit on the design set, and its scores against exact evolution."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import late_quenches as late
from benchmarks.held_out_scores import plain_run, timed_call
from benchmarks.quenches import QUENCHES, STEPS, TARGETS
from lanczos_pascal.api.arguments.questions import question_for
from lanczos_pascal.api.quench import quench
from lanczos_pascal.engines.propagation.engine import signal_of
from lanczos_pascal.model import parse_any_model
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.signal.band import QUENCH_RULE
from lanczos_pascal.signal.line_spectrum import LineSpectrum
from lanczos_pascal.tables.metadata import metadata_of

GRANTED = 1e-3
"""What the truth itself may be off by."""
TARGET_AGREEMENT = 0.01
"""A target runs for as long as the two sizes agree this well."""
_FIT_SIZES = (10_000, 40_000, 160_000)
_SPREAD_FACTORS = (2, 3, 4, 6, 8)
_DAMPING_FACTORS = (0.3, 2, 4)
_TEST_SECONDS = 15


def band_table(truths: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """For each pair of factors, the share of the telling times at which the band holds.

    A time is telling if the error there exceeds what the truth is granted. Beside these quenches,
    it takes the tuning half of the late ones.
    """
    cases = [
        (entry.model, entry.state, truth[truth.is_true])
        for truth in truths
        for entry in [QUENCHES[metadata_of(truth)["settings"]["name"]]]
    ]
    cases += [(case.model, case.state, case.truth(threads)) for case in late.TUNING.values()]
    rows = [
        row | {"case": number}
        for number, case in enumerate(cases)
        for row in _coverages(*case, threads)
    ]
    by_case = pd.DataFrame(rows).groupby(["spread", "damping", "case"]).covered.mean()
    return by_case.groupby(["spread", "damping"]).agg(mean="mean", worst="min").reset_index()


def _coverages(
    model: dict[str, Any], state: Any, truth: pd.DataFrame, threads: int
) -> Iterator[dict[str, float]]:
    question, times = question_for(parse_any_model(model), "o", state=state), truth.t.to_numpy()
    run, read = plain_run(question, times[-1], threads), partial(LineSpectrum.curves, times=times)
    for size, spread, damping in itertools.product(_FIT_SIZES, _SPREAD_FACTORS, _DAMPING_FACTORS):
        rule = QUENCH_RULE._replace(spread_factor=spread, damping_factor=damping)
        value, band = replace(signal_of(run.up_to(size), question), rule=rule).curve_estimate(
            read, times
        )
        error = abs(question.constant + value - truth.value.to_numpy())
        if (is_telling := error > GRANTED).any():
            holds = error <= np.maximum.accumulate(band) + GRANTED
            yield {"spread": spread, "damping": damping, "covered": holds[is_telling].mean()}


def late_table(threads: int) -> pd.DataFrame:
    """The test half of the late quenches, at the times past `holds_until`."""
    rows = []
    for number, case in late.TEST.items():
        truth, grid = case.truth(threads), (case.t_max, case.t_max / late.STEPS)
        options = {"seconds": _TEST_SECONDS, "threads": threads}
        found, _ = timed_call(quench, case.model, "o", case.state, *grid, **options)
        is_late = found.t > metadata_of(found)["holds_until"]
        error, band = abs(found.value - truth.value)[is_late], found.value_error[is_late]
        if is_late.any():
            counts = {"times": len(error), "inside": int((error <= band).sum())}
            rows.append({"case": number, "error": error.max(), "band": band.max()} | counts)
    return pd.DataFrame(rows)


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
