"""S(q, ω) = S(q) · ∫ C_q(t) exp(iωt) dt, smoothed over one frequency step.

S(q) = (ρ_q|ρ_q)/(ρ|ρ) is the static weight of the wave for each cell, over that of the density of
one cell. It is 1 for a density of single spins.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.spectra import relative_band, smoothing
from lanczos_pascal.answers.waves import ListedWaves, PropagatedWaves, Waves, check_rows
from lanczos_pascal.closure.refined import WIDEST_BAND, RefinedChain
from lanczos_pascal.closure.waves import resolved_spectrum
from lanczos_pascal.model.lattice import Lattice, Vector
from lanczos_pascal.propagation.band import Estimate
from lanczos_pascal.propagation.lines import Lines
from lanczos_pascal.tables.metadata import (
    Details,
)

_PATH_POINTS = 24
_JUDGED_TIMES = 200
_NARROW_SHARE = 0.6
"""A wave whose band is below this share of the widest one sits a size out."""


class Path(NamedTuple):
    """Wave vectors, their distances along the path, and the named ones with their distances."""

    vectors: np.ndarray
    distances: np.ndarray
    corners: list[list[Any]]


def standard_path(lattice: Lattice) -> Path:
    """From Γ through the special points of the lattice, in nearly even steps."""
    names, corners = zip(*lattice.path(), strict=True)
    points = np.array(corners, float)
    ends = _distances(points)
    counts = np.maximum(2, np.round(_PATH_POINTS * np.diff(ends) / ends[-1])).astype(int)
    pieces = map(np.linspace, ends[:-1], ends[1:], counts + 1)
    distances = np.unique(np.concatenate(list(pieces)))
    vectors = np.array([np.interp(distances, ends, part) for part in points.T]).T
    return Path(vectors, distances, [[name, end] for name, end in zip(names, ends, strict=True)])


def given_path(vectors: Sequence[Vector], lattice: Lattice) -> Path:
    """The user's own wave vectors. With a single axis, the distance is q itself."""
    points = np.array(vectors, float)
    distances = points[:, 0] if lattice.axes == 1 else _distances(points)
    shown = [", ".join(f"{part:.3g}" for part in point[: lattice.axes]) for point in points]
    names = shown if lattice.axes == 1 else [f"({name})" for name in shown]
    return Path(points, distances, [list(corner) for corner in zip(names, distances, strict=True)])


def _distances(points: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))


def from_lists(
    waves: Waves, lists: ListedWaves, path: Path, omega: np.ndarray
) -> tuple[pd.DataFrame, Details]:
    """The table q, omega, spectrum, spectrum_error, and its metadata."""
    check_rows(len(path.vectors) * len(omega), "d_omega")
    spectrum_of = cache(lambda number: Estimate(*resolved_spectrum(lists.chain(number), omega)))
    table, details = _table(waves, path, omega, spectrum_of)
    bands = []
    for _, number in map(waves.at, path.vectors):
        if number is not None and isinstance(chain := lists.chain(number), RefinedChain):
            times = np.linspace(0, min(2 * np.pi / omega[1], chain.whole_decay[-1]), _JUDGED_TIMES)
            bands.append(chain.expected_band(times, 0).max())
    return table, details | lists.verdict("a typical wave", np.median(bands or [0]))


def from_propagation(
    waves: Waves, effort: Effort, path: Path, omega: np.ndarray
) -> tuple[pd.DataFrame, Details]:
    """The same. The tolerance is for the widest band of any wave, relative to its own peak."""
    check_rows(len(path.vectors) * len(omega), "d_omega")
    numbers = sorted({number for _, number in map(waves.at, path.vectors) if number is not None})
    transform = smoothing(omega[1])
    runs = PropagatedWaves(waves, transform.length, effort)
    constant = Lines(np.zeros(1), np.ones((1, 1)))
    conserved = Estimate(transform.of(constant, omega)[0].clip(min=0), np.zeros(len(omega)))

    spectra: dict[int, Estimate] = {}

    def stage_at(size: int) -> Stage[dict[int, Estimate]]:
        bands = {number: relative_band(spectrum) for number, spectrum in spectra.items()}
        enough = _NARROW_SHARE * max(bands.values(), default=0)
        due = [n for n in numbers if n not in bands or bands[n] >= enough or not runs.is_settled(n)]
        runs.advance(size, due)
        for number in due:
            rounds = runs.rounds(number, size)
            spectra[number] = transform.estimate(rounds, omega) if rounds else conserved
        return runs.stage(dict(spectra), max(map(relative_band, spectra.values()), default=0))

    outcome = effort.pursue(stage_at)
    table, details = _table(waves, path, omega, outcome.answer.__getitem__)
    size = outcome.metadata["strings"]
    band = outcome.metadata["band"]
    reason = (
        f"with up to {size} strings a wave, the 95% band reaches {100 * band:.2g}% of a wave's peak"
    )
    verdict: Details = {
        "applicable": band <= WIDEST_BAND,
        "reason": reason,
        "method": "propagation",
    }
    return table, outcome.metadata | details | verdict


def _table(
    waves: Waves, path: Path, omega: np.ndarray, spectrum_of: Callable[[int], Estimate]
) -> tuple[pd.DataFrame, Details]:
    axes = np.flatnonzero(path.vectors.any(axis=0)).max(initial=waves.dimension - 1) + 1
    parts, weights = [], []
    for distance, q in zip(path.distances, path.vectors, strict=True):
        weight, number = waves.at(q)
        value, error = (0.0, 0.0) if number is None else spectrum_of(number)
        vector = dict(zip(("qx", "qy", "qz")[:axes], q, strict=False)) if axes > 1 else {}
        columns = {"omega": omega, "spectrum": weight * value, "spectrum_error": weight * error}
        parts.append(pd.DataFrame({"q": distance} | vector | columns))
        weights.append(weight)
    details: Details = {"static": weights, "corners": path.corners, "symmetrized": waves.handed}
    return pd.concat(parts, ignore_index=True), details | {"resolution": omega[1]}
