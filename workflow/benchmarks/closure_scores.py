"""The refined closure held against the corpus, at times past the horizon."""

import time
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.corpus import FEWEST
from benchmarks.corpus_models import MODELS, built
from lanczos_pascal.api.correlate import correlate
from lanczos_pascal.model.conserved import LateTimes, late_times
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.tables.metadata import metadata_of

LEAST_HORIZONS = 1.5
"""A list is shortened until the truth reaches this far past its horizon."""


class Case(NamedTuple):
    model: str
    observable: str
    b: np.ndarray
    late: LateTimes
    truth: pd.DataFrame

    @property
    def past_horizon(self) -> np.ndarray:
        """Which rows of the truth count."""
        return np.asarray(self.truth.t > np.sum(1 / self.b))


def cases(tables: Iterable[pd.DataFrame]) -> Iterator[Case]:
    """Those of the models' tables whose truth reaches far enough."""
    for table in tables:
        name = metadata_of(table)["settings"]["name"]
        model, _ = built(name)
        for label, truth in table.groupby("observable", sort=False):
            b = np.array(metadata_of(table)["b"][str(label)])[: metadata_of(table)["n"][label]]
            b = b[LEAST_HORIZONS * np.cumsum(1 / b) <= truth.t.max()]
            if len(b) >= FEWEST:
                late = late_times(model, model.observable(str(label)))
                yield Case(name, str(label), b, late, truth.reset_index(drop=True))


def score(case: Case) -> dict[str, object]:
    """A time is inside the band if it is so within twice the noise of the truth."""
    entry = MODELS[case.model]
    truth = case.truth
    started = time.perf_counter()
    late = {"plateau": case.late.plateau, "tail_dimension": case.late.tail_dimension}
    with muted("lanczos_pascal"):
        curve = correlate(case.b, truth.t.max(), truth.t[1], **late)  # type: ignore[arg-type]
    seconds = time.perf_counter() - started
    error = abs(curve.phi0 - truth.phi0)
    return {
        "half": entry.half,
        "model": case.model,
        "observable": case.observable,
        "lattice": entry.lattice,
        "kind": case.observable.split(":")[0],
        "dynamics": "integrable" if entry.integrable else "chaotic",
        "n": len(case.b),
        "times": int(case.past_horizon.sum()),
        "inside": int((error <= curve.phi0_error + 2 * truth.phi0_error)[case.past_horizon].sum()),
        "error": error[case.past_horizon].max(),
        "band": curve.phi0_error[case.past_horizon].max(),
        "seconds": seconds,
    }


def summary(scores: pd.DataFrame) -> pd.DataFrame:
    """One row for each half, and for each family within the test half."""
    test = scores[scores.half == "test"]
    groups = [*scores.groupby("half")]
    groups += [pair for key in ("kind", "lattice", "dynamics") for pair in test.groupby(key)]
    return pd.DataFrame(
        {
            "family": name,
            "cases": len(group),
            "inside_band": group.inside.sum() / group.times.sum(),
            "median_error": group.error.median(),
            "largest_error": group.error.max(),
            "median_band_over_error": (group.band / group.error).median(),
            "most_seconds": group.seconds.max(),
        }
        for name, group in groups
    )
