"""Holding the tables of one run against those of the reference."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.model import parse_model
from lanczos_pascal.paper.record.location import no_record
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.tables.stored import read_table
from lanczos_pascal.typicality.systems.periodic import System

COEFFICIENTS = 1e-9
"""The relative tolerance for b_n."""
DERIVED = 1e-6
"""The tolerance for all that follows from them, relative to the largest value in its column."""
SIGMAS = 5
"""The tolerance for typicality, in combined standard errors."""
_TIME_DIGITS = 9
_VERDICT = ("applicable", "R", "D")


class IncomparableError(Exception):
    """Two tables answer different questions."""


def compare_runs(run: Path, reference: Path, names: Iterable[str]) -> pd.DataFrame:
    """For each named table: its verdict, and its largest difference in units of the tolerance."""
    if not any(reference.rglob("*.parquet")):
        raise UserError(no_record(reference))
    rows = []
    for name in names:
        try:
            if not (reference / name).exists():
                raise IncomparableError("not in the record")
            excess = difference(read_table(run / name), read_table(reference / name))
            rows.append((name, "agrees" if excess <= 1 else "DIFFERS", f"{excess:.2g}"))
        except IncomparableError as reason:
            rows.append((name, "skipped", str(reason)))
    return pd.DataFrame(rows, columns=["table", "verdict", "difference / tolerance"])


def difference(ours: pd.DataFrame, theirs: pd.DataFrame) -> float:
    """The largest difference in units of the tolerance. It is infinite for NaN on one side."""
    if _physics(ours) != _physics(theirs):
        raise IncomparableError("another model")
    kind = metadata_of(ours)["kind"]
    settings = (metadata_of(ours)["settings"], metadata_of(theirs)["settings"])
    if kind in ("coefficients", "density_waves"):
        both = ours.merge(theirs, on=[name for name in ours.columns if name != "b"])
        if both.empty:
            raise IncomparableError("no coefficient in common")
        return _largest(both.b_x, both.b_y, COEFFICIENTS * both.b_y)
    free = {"samples", "backend"} if kind == "finite_curve" else set()
    keys = sorted((settings[0].keys() | settings[1].keys()) - free)
    if changed := [key for key in keys if settings[0].get(key) != settings[1].get(key)]:
        raise IncomparableError("another " + ", ".join(changed))
    if "stopped_by" in metadata_of(ours) and ours.shape == theirs.shape:
        return _propagated(ours, theirs)
    if ours.shape != theirs.shape or any(
        metadata_of(ours).get(k) != metadata_of(theirs).get(k) for k in _VERDICT
    ):
        return math.inf
    if kind == "finite_curve":
        return max(_sampled(ours, theirs, column) for column in ("phi0", "phi1"))
    # An error bar is held to the scale of its curve.
    scales = {name: abs(theirs[name.removesuffix("_error")].astype(float)).max() for name in ours}  # type: ignore[attr-defined]
    return max(_largest(ours[name], theirs[name], DERIVED * scales[name]) for name in ours)


def _propagated(ours: pd.DataFrame, theirs: pd.DataFrame) -> float:
    """Another processor rounds differently, and may then choose other strings.

    A trial may also choose other times. Then those count that both tables have.
    """
    if "t" in ours and not ours.t.equals(theirs.t):
        times = ours.t.round(_TIME_DIGITS), theirs.t.round(_TIME_DIGITS)
        _, own, other = np.intersect1d(*times, return_indices=True)
        ours, theirs = (ours.iloc[own].reset_index(), theirs.iloc[other].reset_index())
    banded = [name for name in ours.columns if f"{name}_error" in ours]
    bands = {name: ours[f"{name}_error"] + theirs[f"{name}_error"] for name in banded}
    return max(_largest(ours[name], theirs[name], band) for name, band in bands.items())


def _sampled(ours: pd.DataFrame, theirs: pd.DataFrame, column: str) -> float:
    variance = ours[f"{column}_error"] ** 2 + theirs[f"{column}_error"] ** 2
    if (
        metadata_of(ours)["sectors"] != metadata_of(theirs)["sectors"]
    ):  # their traces differ by about 2^(-L/2)
        system = System(
            parse_model(metadata_of(ours)["model"]), metadata_of(ours)["settings"]["size"]
        )
        variance += 2.0**-system.spins
    return _largest(ours[column], theirs[column], SIGMAS * np.sqrt(variance))


def _largest(ours: pd.Series, theirs: pd.Series, tolerance: Any) -> float:
    if (ours.isna() != theirs.isna()).any():
        return math.inf
    excess = abs(ours.astype(float) - theirs.astype(float)) / (tolerance + 1e-300)
    return float(excess.fillna(0).to_numpy().max(initial=0))


def _physics(table: pd.DataFrame) -> object:
    if metadata_of(table)["model"] is None:
        return None
    model = parse_model(metadata_of(table)["model"])
    return model.physics(model.observable(metadata_of(table)["settings"]["observable"]))
