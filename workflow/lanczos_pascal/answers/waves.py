"""C(x, t) and S(q, ω), through the coefficients of many waves."""

import itertools
import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.answers.observables import warn_of_slips
from lanczos_pascal.closure.pascal_chain import PascalChain
from lanczos_pascal.closure.refined import WIDEST_BAND, RefinedChain, refine
from lanczos_pascal.closure.waves import profile, resolved_spectrum, spreading_width
from lanczos_pascal.krylov import lanczos_coefficients
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.commutators import has_handedness
from lanczos_pascal.model.conserved import late_times
from lanczos_pascal.model.pauli import fold, size_of
from lanczos_pascal.model.symmetry import hamiltonian_symmetries, relations
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_RINGS = {1: (8, 16, 32, 64, 128, 256), 2: (4, 8, 16), 3: (4, 8)}
"""The sizes that are tried, by dimension. Each has all waves of the one before."""
_UNSEEN, _PATH_POINTS, _MOST_ROWS = 1e-4, 24, 2e7


class Waves:
    """The waves of one density. Each is computed once."""

    def __init__(self, model: Model, name: str, n: int, budget: Resources, folder: Path) -> None:
        self.model, self.name, self.n = model, name, n
        density, lattice = self.model.observable(name), self.model.geometry
        if density.local:
            raise UserError(f"{name!r} is local, so it has no waves. Remove its `local: true`.")
        warn_of_slips(self.model)
        self.density = self.model.wave(density, [0])
        self.dimension, self.cell = lattice.dimension, lattice.cell_vectors
        sites = np.array([site[:3] for string in density.terms for site, _ in string])
        self.extent = (np.ptp(sites, axis=0) / lattice.period).max()
        if 2 * self.extent >= _RINGS[self.dimension][-1]:
            raise UserError(f"the terms of {name!r} lie too far apart. Give those of one cell.")
        self.handed = has_handedness(self.model, self.density.terms)
        if self.handed:
            log.warning("%r spreads unevenly. The result is the mean over x and -x.", name)
        self._budget, self._folder = budget, folder
        self._symmetries = hamiltonian_symmetries(self.model)
        self._found = list[tuple[Observable, float, PascalChain | RefinedChain]]()

    def at(self, q: np.ndarray) -> tuple[float, PascalChain | RefinedChain | None]:
        """The static weight of a wave, and its chain unless the weight is zero."""
        wave, lattice = self.model.wave(self.density, q), self.model.geometry
        weight = (size_of(fold(wave.terms, lattice, wave.q)) / size_of(self.density.terms)) ** 2
        if weight < 1e-14:
            return 0.0, None
        for known, same, chain in self._found:
            if np.isclose(weight, same) and any(
                relations(self._symmetries, self.model, known, wave)
            ):
                return weight, chain
        self._found.append((wave, weight, self._chain(wave)))
        return self._found[-1][1:]

    def metadata(self, of: str, band: float, **settings: float) -> dict[str, Any]:
        """What both kinds of table say about themselves. Warns of a wide band."""
        reason = f"with {self.n} coefficients a wave, the 95% band of {of} reaches {band:.2g}"
        if band > WIDEST_BAND:
            log.warning("%s. More coefficients may narrow it.", reason)
        return {
            "model": self.model.source,
            "settings": {"observable": self.name, "n": self.n} | settings,
            "applicable": band <= WIDEST_BAND,
            "reason": reason,
            "symmetrized": self.handed,
        }

    def _chain(self, wave: Observable) -> PascalChain | RefinedChain:
        with muted("lanczos_pascal.krylov"):
            run = lanczos_coefficients(self.model, wave, self.n, self._budget, self._folder)
        log.info("q = %s: %d coefficients", np.round(wave.q[: self.dimension], 4), len(run.b))
        ends = run.ending == "closed"
        return refine(np.array(run.b), ends, 0 if ends else late_times(self.model, wave).plateau)


def space_time_table(waves: Waves, times: np.ndarray, **settings: float) -> pd.DataFrame:
    """C(x, t), from the waves of ever larger rings."""
    waves.density = replace(waves.density, pieces={})  # all terms take the phase of their cell
    curves = dict[Any, np.ndarray]()

    def curve(turns: np.ndarray) -> np.ndarray:
        weight, chain = waves.at(2 * np.pi * np.linalg.pinv(waves.cell) @ turns)
        if chain and id(chain) not in curves:
            curves[id(chain)] = chain.curve(times)[["phi0", "phi0_error"]].to_numpy().T
        return weight * curves[id(chain)] if chain else np.zeros((2, len(times)))

    for length in (size for size in _RINGS[waves.dimension] if size > 2 * waves.extent):
        _check_rows((length + 1) ** waves.dimension * len(times), "dt")
        indices = itertools.product(range(length), repeat=waves.dimension)
        found = profile({k: curve(np.array(k) / length) for k in indices}, length)
        if (found.edge <= _UNSEEN + found.error / 4).all():
            break
    else:
        log.warning("C(x, t) spreads past %d cells, which widens the band", length // 2)
    places, error = found.cells @ waves.cell, found.error + waves.dimension * found.edge
    places = places[:, : np.flatnonzero(waves.cell.any(axis=0))[-1] + 1]
    table = pd.DataFrame(np.repeat(places, len(times), axis=0), columns=[*"xyz"[: places.shape[1]]])
    table["t"], table["phi0"] = np.tile(times, len(places)), found.values.ravel()
    table["phi0_error"] = np.tile(error, len(places))
    metadata = waves.metadata("C(x, t)", error.max(), **settings)
    return described(table, "space_time", width=spreading_width(found, places), **metadata)


def structure_factor_table(
    waves: Waves, omega: np.ndarray, omega_max: float, d_omega: float
) -> pd.DataFrame:
    """S(q, ω) along the lattice's path."""
    _check_rows(_PATH_POINTS * len(omega), "d_omega")
    corners, distances, path = _path(waves.model.geometry.path())
    found = [waves.at(q) for q in path]
    parts, bands, axes = [], [], np.flatnonzero(path.any(axis=0))[-1] + 1
    for distance, q, (weight, chain) in zip(distances, path, found, strict=True):
        value, error = weight * resolved_spectrum(chain, omega) if chain else (0.0, 0.0)
        vector = dict(zip(("qx", "qy", "qz")[:axes], q, strict=False)) if axes > 1 else {}
        columns = {"omega": omega, "spectrum": value, "spectrum_error": error}
        parts.append(pd.DataFrame({"q": distance} | vector | columns))
        if isinstance(chain, RefinedChain):
            times = np.linspace(0, min(2 * np.pi / d_omega, chain.whole_decay[-1]), 200)
            bands.append(chain.expected_band(times, 0).max())
    metadata = waves.metadata(
        "a typical wave", np.median(bands or [0]), omega_max=omega_max, d_omega=d_omega
    )
    details = {"static": [weight for weight, _ in found], "corners": corners}
    return described(pd.concat(parts, ignore_index=True), "structure_factor", **details, **metadata)


def _path(corners: list[tuple[str, Any]]) -> tuple[list[Any], np.ndarray, np.ndarray]:
    """The corners with their distances along the path, and the distances and vectors of all."""
    points = np.array([point for _, point in corners], float)
    ends = np.append(0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1)))
    counts = np.maximum(2, np.round(_PATH_POINTS * np.diff(ends) / ends[-1])).astype(int)
    pieces = map(np.linspace, ends[:-1], ends[1:], counts + 1)
    distances = np.unique(np.concatenate(list(pieces)))
    path = np.array([np.interp(distances, ends, part) for part in points.T]).T
    return [[name, end] for (name, _), end in zip(corners, ends, strict=True)], distances, path


def _check_rows(count: int, step: str) -> None:
    if count > _MOST_ROWS:
        raise UserError(f"the table would have {count:.2g} rows. Choose a larger {step}.")
