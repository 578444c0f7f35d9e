"""Curves at a temperature: the fit of their band on the tuning set, and the test set's scores."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.held_out_scores import load_kernels, timed
from benchmarks.thermal_models import ENTRIES, NOISE_ALLOWANCE, STEPS, built, while_agreed
from lanczos_pascal.solve.temperature import warming
from lanczos_pascal.tables.metadata import metadata_of

SECONDS = 30
_FIT_STRINGS = 10_000
_FIT_FACTORS = (0.5, 1)
_SCALED = ("one_level_less", "two_levels_less", "half_the_levels", "no_level")
_LEAST_TIMES = 8
"""A case counts if its tori agree at so many of its 41 times."""


class _Case(NamedTuple):
    name: str
    label: str
    temperature: float
    truth: pd.DataFrame

    def curve(self, **options: Any) -> tuple[pd.DataFrame, float]:
        """At the times of the truth, and the seconds that it took."""
        grid = self.truth.t.max(), ENTRIES[self.name].t_max / STEPS
        own = {"observable": self.label, "temperature": self.temperature}
        return timed(built(self.name), *grid, **own | options)

    def errors(self, curve: pd.DataFrame) -> np.ndarray:
        """Less the noise that the truth is granted."""
        distance = abs(curve.phi0.to_numpy() - self.truth.phi0.to_numpy())
        return np.maximum(distance - NOISE_ALLOWANCE * self.truth.phi0_error.to_numpy(), 0)

    def inside(self, curve: pd.DataFrame) -> np.ndarray:
        """Whether the band holds, at each time after 0."""
        return np.asarray(self.errors(curve) <= curve.phi0_error.to_numpy())[1:]


def _cases(tables: Sequence[pd.DataFrame]) -> Iterator[_Case]:
    for table in tables:
        name = metadata_of(table)["settings"]["name"]
        for _, rows in table.groupby(["temperature", "observable"]):
            if len(truth := while_agreed(rows)) >= _LEAST_TIMES:
                yield _Case(name, rows.observable.iloc[0], rows.temperature.iloc[0], truth)


def band_table(tables: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """The coverage and the width for some multiples of the rule's factors for fewer levels."""
    rows, rule = [], warming.THERMAL_RULE
    for factor, case in itertools.product(_FIT_FACTORS, _cases(tables)):
        trial = rule._replace(**{name: factor * getattr(rule, name) for name in _SCALED})
        with patch.object(warming, "THERMAL_RULE", trial):
            curve, _ = case.curve(strings=_FIT_STRINGS, threads=threads)
        found = {"times_inside": case.inside(curve).mean(), "median_band": curve.phi0_error.max()}
        rows.append({"factor": factor, "T": case.temperature} | found)
    groups = pd.DataFrame(rows).groupby(["factor", "T"], as_index=False)
    return groups.agg({"times_inside": "mean", "median_band": "median"})


def scores(tables: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """One row for each case, with the error of the curve at infinite temperature beside it."""
    load_kernels()
    rows = []
    for case in _cases(tables):
        curve, seconds = case.curve(seconds=SECONDS, threads=threads)
        hot, _ = case.curve(temperature=np.inf, strings=_FIT_STRINGS, threads=threads)
        rows.append(
            {
                "model": case.name,
                "observable": case.label,
                "T": case.temperature,
                "true_until": case.truth.t.max(),
                "seconds": seconds,
                "levels": metadata_of(curve)["levels"],
                "band": curve.phi0_error.max(),
                "error": abs(curve.phi0.to_numpy() - case.truth.phi0.to_numpy()).max(),
                "hot_error": abs(hot.phi0.to_numpy() - case.truth.phi0.to_numpy()).max(),
                "times": len(curve) - 1,
                "inside": int(case.inside(curve).sum()),
            }
        )
    return pd.DataFrame(rows)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """For each temperature."""
    groups = table.groupby("T")
    columns = {
        "cases": groups.size(),
        "median_last_time": groups.true_until.median(),
        "median_error": groups.error.median(),
        "largest_error": groups.error.max(),
        "median_band": groups.band.median(),
        "times_inside": groups.inside.sum() / groups.times.sum(),
        "median error of T = ∞": groups.hot_error.median(),
    }
    return pd.DataFrame(columns).reset_index()
