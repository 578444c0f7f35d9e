"""S(q, ω) = S(q) · ∫ C_q(t) exp(iωt) dt, smoothed over one frequency step.

C_q(t) = (ρ_q(t)|ρ_q)/(ρ_q|ρ_q) may be complex. For a Hermitian density, S(-q, ω) = S(q, -ω).

S(q) = (ρ_q|ρ_q)/(ρ|ρ) is the static weight of the wave for each cell, over that of the density of
one cell. It is 1 for a density of single spins.
"""

import itertools
import logging
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.closure.refined import WIDEST_BAND, RefinedChain
from lanczos_pascal.measures.fourier_transform import (
    hidden_peak,
    relative_band,
    resolved_spectrum,
    smoothing,
)
from lanczos_pascal.measures.listed_waves import ListedWaves, check_rows, listed_waves
from lanczos_pascal.measures.spectrum import chosen_frequencies
from lanczos_pascal.measures.zone_paths import ZonePath
from lanczos_pascal.model.lattice.geometry import padded
from lanczos_pascal.model.parse.observables import shared_phase_note
from lanczos_pascal.propagation.band import Estimate
from lanczos_pascal.propagation.line_spectrum import LineSpectrum
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.solve.solver import Solver, Stage
from lanczos_pascal.solve.thermal_lines import detailed_balance
from lanczos_pascal.solve.thermal_runs import ThermalWaves
from lanczos_pascal.solve.waves import PropagatedWaves, Waves
from lanczos_pascal.tables.metadata import (
    Details,
)
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_FREQUENCY_STEPS = 25
"""The fewest in a grid that is chosen. The cost grows with their number."""
_JUDGED_TIMES = 200
_NARROW_SHARE = 0.6
"""A wave whose band is below this share of the widest one is left at its size."""


class _Spectrum(NamedTuple):
    """Of one distinct wave: at ω, and at -ω, which is what its conjugate wave has at ω."""

    own: Estimate
    mirrored: Estimate
    peak: float = 0.0

    @property
    def band(self) -> float:
        """Relative to the peak."""
        return max(relative_band(side, self.peak) for side in (self.own, self.mirrored))


def structure_factor_of(
    waves: Waves,
    solver: Solver,
    n: int | None,
    path: ZonePath,
    given: tuple[float | None, float | None, float | None],
    beta: float = 0.0,
) -> pd.DataFrame:
    """The table q, omega, spectrum, spectrum_error. `given` has omega_min, omega_max, d_omega."""
    frequencies = chosen_frequencies(waves.one_cell, solver, given, _FREQUENCY_STEPS)
    omega, d_omega = frequencies.omega, frequencies.step
    check_rows(len(path.vectors) * len(omega), "d_omega", solver.resources.memory)
    if lists := listed_waves(waves, n, solver):
        table, details = _from_lists(waves, lists, path, omega, d_omega)
    else:
        table, details = _from_propagation(waves, solver, path, omega, d_omega, beta)
        if frequencies.lowest is None and not waves.are_even:
            log.warning(
                "no symmetry makes these spectra even. To see negative frequencies too, give "
                "--omega-min (omega_min=…)."
            )
    count = {"n": lists.n} if lists else {}
    settings = {"observable": waves.name, **count, **frequencies.settings, **path.settings}
    source = waves.model.source
    return described(table, "structure_factor", details, model=source, settings=settings)


def _from_lists(
    waves: Waves, lists: ListedWaves, path: ZonePath, omega: np.ndarray, d_omega: float
) -> tuple[pd.DataFrame, Details]:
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


def _from_propagation(
    waves: Waves, solver: Solver, path: ZonePath, omega: np.ndarray, d_omega: float, beta: float
) -> tuple[pd.DataFrame, Details]:
    """The tolerance is for the widest band of any wave, relative to its own peak."""
    numbers = sorted(
        {wave.number for wave in map(waves.at, path.vectors) if wave.number is not None}
    )
    transform = smoothing(d_omega)
    given = waves, transform.length, solver
    runs = ThermalWaves(*given, beta) if beta else PropagatedWaves(*given)
    constant = LineSpectrum(np.zeros(1), np.ones((1, 1)))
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

    outcome = solver.converge(stage_at)
    table, details = _table(waves, path, omega, outcome.answer.__getitem__)
    size = outcome.metadata["strings"]
    if isinstance(runs, ThermalWaves):
        factors = detailed_balance(beta * table.omega.to_numpy())
        table[["spectrum", "spectrum_error"]] *= factors[:, None]
        details |= runs.details([*map(waves.at, path.vectors)])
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
    waves: Waves, path: ZonePath, omega: np.ndarray, spectrum_of: Callable[[int], _Spectrum]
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
