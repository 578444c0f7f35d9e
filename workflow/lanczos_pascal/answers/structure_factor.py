"""S(q, ω) = S(q) · ∫ C_q(t) exp(iωt) dt, smoothed over one frequency step.

C_q(t) = (ρ_q(t)|ρ_q)/(ρ_q|ρ_q) may be complex. For a Hermitian density, S(-q, ω) = S(q, -ω).

S(q) = (ρ_q|ρ_q)/(ρ|ρ) is the static weight of the wave for each cell, over that of the density of
one cell. It is 1 for a density of single spins.
"""

import itertools
import logging
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.spectra import hidden_peak, relative_band, smoothing
from lanczos_pascal.answers.waves import ListedWaves, PropagatedWaves, Waves, check_rows
from lanczos_pascal.closure.refined import WIDEST_BAND, RefinedChain
from lanczos_pascal.closure.waves import resolved_spectrum
from lanczos_pascal.model.lattice import Lattice, Vector, padded
from lanczos_pascal.model.observables import shared_phase_note
from lanczos_pascal.propagation.band import Estimate
from lanczos_pascal.propagation.lines import Lines
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.tables.metadata import (
    Details,
)

log = logging.getLogger(__name__)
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


class _Spectrum(NamedTuple):
    """Of one distinct wave: at ω, and at -ω, which is what its conjugate wave has at ω."""

    own: Estimate
    mirrored: Estimate
    peak: float = 0.0

    @property
    def band(self) -> float:
        """Relative to the peak."""
        return max(relative_band(side, self.peak) for side in (self.own, self.mirrored))


def from_lists(
    waves: Waves, lists: ListedWaves, path: Path, omega: np.ndarray, d_omega: float
) -> tuple[pd.DataFrame, Details]:
    """The table q, omega, spectrum, spectrum_error, and its metadata."""
    check_rows(len(path.vectors) * len(omega), "d_omega", lists.budget.memory)

    def spectrum_of(number: int) -> _Spectrum:
        even = Estimate(*resolved_spectrum(lists.chain(number), omega))
        return _Spectrum(even, even)

    table, details = _table(waves, path, omega, cache(spectrum_of))
    bands = []
    for _, number, _ in map(waves.at, path.vectors):
        if number is not None and isinstance(chain := lists.chain(number), RefinedChain):
            times = np.linspace(0, min(2 * np.pi / d_omega, chain.whole_decay[-1]), _JUDGED_TIMES)
            bands.append(chain.expected_band(times, 0).max())
    verdict = lists.verdict("a typical wave", np.median(bands or [0]))
    return table, details | verdict | {"resolution": d_omega}


def from_propagation(
    waves: Waves, effort: Effort, path: Path, omega: np.ndarray, d_omega: float
) -> tuple[pd.DataFrame, Details]:
    """The same. The tolerance is for the widest band of any wave, relative to its own peak."""
    check_rows(len(path.vectors) * len(omega), "d_omega", effort.resources.memory)
    numbers = sorted(
        {wave.number for wave in map(waves.at, path.vectors) if wave.number is not None}
    )
    transform = smoothing(d_omega)
    runs = PropagatedWaves(waves, transform.length, effort)
    constant = Lines(np.zeros(1), np.ones((1, 1)))
    conserved = Estimate(transform.of(constant, omega)[0].clip(min=0), np.zeros(len(omega)))
    spectra: dict[int, _Spectrum] = {}

    def spectrum_of(rounds: list[Round] | None) -> _Spectrum:
        if rounds is None:
            return _Spectrum(conserved, conserved)
        lines = rounds[-1].lines
        own = transform.estimate(rounds, omega)
        mirrored = transform.estimate(rounds, -omega) if np.iscomplexobj(lines.weights) else own
        return _Spectrum(own, mirrored, hidden_peak(transform, lines, omega))

    def stage_at(size: int) -> Stage[dict[int, _Spectrum]]:
        bands = {number: spectrum.band for number, spectrum in spectra.items()}
        enough = _NARROW_SHARE * max(bands.values(), default=0)
        due = [n for n in numbers if n not in bands or bands[n] >= enough or not runs.is_settled(n)]
        runs.advance(size, due)
        spectra.update({number: spectrum_of(runs.rounds(number, size)) for number in due})
        return runs.stage(dict(spectra), max((one.band for one in spectra.values()), default=0))

    outcome = effort.pursue(stage_at)
    table, details = _table(waves, path, omega, outcome.answer.__getitem__)
    size = outcome.metadata["strings"]
    band = outcome.metadata["band"]
    reason = (
        f"with up to {size} strings a wave, the 95% band reaches {percent(band)} of a wave's peak"
    )
    verdict: Details = {
        "applicable": band <= WIDEST_BAND,
        "reason": reason,
        "method": "propagation",
        "symmetrized": False,
        "resolution": d_omega,
    }
    return table, outcome.metadata | details | verdict


def _table(
    waves: Waves, path: Path, omega: np.ndarray, spectrum_of: Callable[[int], _Spectrum]
) -> tuple[pd.DataFrame, Details]:
    lattice = waves.model.geometry
    is_spread = len(waves.density.shared_places) > 1
    notes = (
        shared_phase_note(waves.density, padded(q), lattice) for q in path.vectors if is_spread
    )
    for note in itertools.islice(filter(None, notes), 1):
        log.warning("observable %r: %s", waves.name, note)
    axes = np.flatnonzero(path.vectors.any(axis=0)).max(initial=waves.dimension - 1) + 1
    parts, weights = [], []
    for distance, q in zip(path.distances, path.vectors, strict=True):
        weight, number, is_conjugate = waves.at(q)
        value = error = np.zeros(len(omega))
        if number is not None:
            value, error = spectrum_of(number).mirrored if is_conjugate else spectrum_of(number).own
        vector = dict(zip(("qx", "qy", "qz")[:axes], q, strict=False)) if axes > 1 else {}
        columns = {"omega": omega, "spectrum": weight * value, "spectrum_error": weight * error}
        parts.append(pd.DataFrame({"q": distance} | vector | columns))
        weights.append(weight)
    return pd.concat(parts, ignore_index=True), {"static": weights, "corners": path.corners}
