"""S(q, ω) = S(q) · ∫ C_q(t) exp(iωt) dt, smoothed over one frequency step.

C_q(t) = (ρ_q(t)|ρ_q)/(ρ_q|ρ_q) may be complex. For a Hermitian density, S(-q, ω) = S(q, -ω).

S(q) = (ρ_q|ρ_q)/(ρ|ρ) is the static weight of the wave for each cell, over that of the density of
one cell. It is 1 for a density of single spins.
"""

import itertools
import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.closure.refined import RefinedChain
from lanczos_pascal.measures.fourier_transform import (
    hidden_peak,
    instrument,
    relative_band,
    resolved_spectrum,
    smoothing,
)
from lanczos_pascal.measures.listed_waves import ListedWaves, check_rows, listed_waves
from lanczos_pascal.measures.scattering import Column, Scattering
from lanczos_pascal.measures.spectrum import Frequencies, chosen_frequencies
from lanczos_pascal.measures.zone_paths import ZonePath
from lanczos_pascal.model.lattice.geometry import Lattice, padded
from lanczos_pascal.model.parse.observables import shared_phase_note
from lanczos_pascal.runtime.units import percent
from lanczos_pascal.signal.estimate import LARGE_PART, WIDEST_BAND, Estimate
from lanczos_pascal.signal.forms import MEASURED_SPECTRUM, WHOLE_SPECTRUM, detailed_balance
from lanczos_pascal.signal.interface import CONSTANT, Signal
from lanczos_pascal.solve.solver import Solver, Stage, stage_of
from lanczos_pascal.solve.temperature.lines import warn_if_too_cold
from lanczos_pascal.solve.waves import Wave, Waves, WaveSignals
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_FREQUENCY_STEPS = 25
"""The fewest in a grid that is chosen. The cost grows with their number."""
_JUDGED_TIMES = 200
_READ_FROM = 600
"""Below this size, the many waves of a powder take longer to read than to grow."""
_ROUNDING = 1e-5
_NARROW_SHARE = 0.6
"""A wave whose band is below this share of the widest one is left at its size."""


class _Spectrum(NamedTuple):
    """That of a wave, and that of its conjugate."""

    own: Estimate
    conjugate: Estimate
    peak: float = 0.0

    @property
    def band(self) -> float:
        """Relative to the peak."""
        return max(relative_band(side, self.peak) for side in (self.own, self.conjugate))


def _summed(
    waves: Sequence[Wave], spectrum_of: Callable[[int], _Spectrum], count: int
) -> _Spectrum:
    """With their weights, at so many frequencies. Their bands add up."""
    sides, peak = np.zeros((2, 2, count)), 0.0
    for weight, number, is_conjugate in waves:
        if number is not None:
            own, conjugate, highest = spectrum_of(number)
            sides += weight * np.array([conjugate, own] if is_conjugate else [own, conjugate])
            peak += weight * highest
    return _Spectrum(Estimate(*sides[0]), Estimate(*sides[1]), peak)


def structure_factor_of(
    scattering: Scattering,
    solver: Solver,
    n: int | None,
    path: ZonePath,
    given: tuple[float | None, float | None, float | None],
    resolution: float | None = None,
    beta: float = 0.0,
) -> pd.DataFrame:
    """The table q, omega, spectrum, spectrum_error. `given` has omega_min, omega_max, d_omega."""
    waves = scattering.waves
    lowest, highest, step = given
    if is_one_energy := lowest is not None and lowest == highest:  # a grid has two at least
        step = (
            step
            or resolution
            or chosen_frequencies(waves.one_cell, solver, (None,) * 3, _FREQUENCY_STEPS).step
        )
        given = lowest, (lowest or 0) + step, step
    frequencies = chosen_frequencies(waves.one_cell, solver, given, _FREQUENCY_STEPS)
    omega = frequencies.omega
    check_rows(len(path.vectors) * len(omega), "d_omega", solver.resources.memory)
    warn_of_shared_phases(waves, path)
    if lists := listed_waves(waves, n, solver):
        spectra, details = _from_lists(scattering, lists, path, frequencies)
    else:
        spectra, details = _Map(scattering, solver, path, frequencies, resolution, beta).solved()
        if frequencies.lowest is None and not waves.are_even:
            log.warning(
                "no symmetry makes these spectra even. To see negative frequencies too, give "
                "--omega-min (omega_min=…)."
            )
    table = frequencies.in_units(_table(waves.model.geometry, path, omega, spectra))
    count = {"n": lists.n} if lists else {}
    settings = {"observable": waves.name, **count, **frequencies.settings, **path.settings}
    settings |= {"resolution": resolution} if resolution else {}
    if is_one_energy:
        table, settings["omega_max"] = table[:: len(omega)].reset_index(drop=True), highest
    details |= {"corners": path.corners, "resolution": resolution or frequencies.step}
    source = waves.model.source
    return described(table, "structure_factor", details, model=source, settings=settings)


def _from_lists(
    scattering: Scattering, lists: ListedWaves, path: ZonePath, frequencies: Frequencies
) -> tuple[list[Estimate], Details]:
    omega, columns = frequencies.omega, [*map(scattering.at, path.vectors)]

    @cache
    def spectrum_of(number: int) -> _Spectrum:
        even = Estimate(*resolved_spectrum(lists.chain(number), omega))
        return _Spectrum(even, even)

    spectra = [_summed(waves, spectrum_of, len(omega)).own for waves in columns]
    bands = []
    for _, number, _ in itertools.chain(*columns):
        if number is not None and isinstance(chain := lists.chain(number), RefinedChain):
            last = min(2 * np.pi / frequencies.d_omega, chain.whole_decay[-1])
            bands.append(chain.expected_band(np.linspace(0, last, _JUDGED_TIMES), 0).max())
    verdict = lists.verdict("a typical wave", np.median(bands or [0]))
    return spectra, verdict | {"static": [sum(own.weight for own in waves) for waves in columns]}


class _Found(NamedTuple):
    """The spectrum of one column, and the share of its band that comes from too few directions."""

    column: Column
    spectrum: _Spectrum
    of_directions: float = 0.0


class _Map:
    """From signals. The tolerance is for the widest band of any q, relative to its own peak."""

    def __init__(
        self,
        scattering: Scattering,
        solver: Solver,
        path: ZonePath,
        frequencies: Frequencies,
        resolution: float | None,
        beta: float,
    ) -> None:
        self._scattering, self._solver, self._path = scattering, solver, path
        self._omega = omega = frequencies.omega
        self._transform, form = smoothing(frequencies.d_omega), WHOLE_SPECTRUM
        self._balance = detailed_balance(beta * omega)
        if resolution:
            self._transform = instrument(frequencies.units.frequency * resolution)
            form, self._balance = MEASURED_SPECTRUM, np.ones(len(omega))
        engine = solver.engine_for(replace(scattering.waves.one_cell, beta=beta))
        if path.is_powder and scattering.has_closed_powder(engine):
            self._columns = [Column(scattering.closed_powder(q)) for q in path.distances]
        elif path.is_powder:
            lengths = solver.pool.while_in_time(path.distances)
            self._columns = [scattering.powder(q, self._transform.length) for q in lengths]
        else:
            self._columns = [
                Column(scattering.at(q)) for q in solver.pool.while_in_time(path.vectors)
            ]
        run = engine.start([], self._transform.length, form)
        self._signals = WaveSignals(scattering.waves, run, beta)
        self._spectra: dict[int, _Spectrum] = {}
        self._found: list[_Found] = []

    def solved(self) -> tuple[list[Estimate], Details]:
        """The spectrum of each column."""
        outcome, signals = self._solver.converge(self._stage_at), self._signals.last.values()
        size, band = outcome.metadata["strings"], outcome.metadata["band"]
        reason = f"the 95% band reaches {percent(band)} of a wave's peak"
        details: Details = {
            "applicable": band <= WIDEST_BAND,
            "reason": f"with {self._signals.source(size)}, {reason}",
            "symmetrized": False,
            "static": [sum(map(self._static, own.column.waves)) for own in outcome.answer],
        }
        details |= self._signals.details
        warn_if_too_cold(signals)
        spectra = [Estimate(*(self._balance * own.spectrum.own)) for own in outcome.answer]
        for spectrum, static in zip(spectra, details["static"], strict=True):
            if np.isnan(static):  # the temperature is out of reach
                spectrum.error[:] = np.inf
        return spectra, outcome.metadata | details

    def _static(self, wave: Wave) -> float:
        """S(q). It is NaN if the temperature is out of reach."""
        if wave.number is None or not (signal := self._signals.last[wave.number]).thermal:
            return wave.weight
        return wave.weight * signal.thermal.weight(wave.is_conjugate and bool(signal.mirror))

    def _stage_at(self, size: int) -> Stage[list[_Found]]:
        due = self._due()
        self._signals.advance(size, due)
        if self._found and self._columns[0].sphere and size < _READ_FROM:
            return Stage(self._found, 1, is_settled=False, is_complete=False)
        for number in self._solver.pool.while_in_time(due):
            before = self._signals.last.get(number)
            if (signal := self._signals.signal(number, size)) is not before:
                self._spectra[number] = self._spectrum_of(signal)
        self._found = [*map(self._judged, self._columns)]
        width = max(own.spectrum.band for own in self._found)
        stage = stage_of(self._found, width, self._signals.last.values())
        is_open = any(own.of_directions > LARGE_PART for own in self._found)
        return replace(stage, is_complete=stage.is_complete and not is_open)

    def _due(self) -> list[int]:
        """The waves that have to grow. A wide column first gets the directions that it lacks."""
        enough = _NARROW_SHARE * max((own.spectrum.band for own in self._found), default=0)
        due: set[int] = set()
        for place, column in enumerate(self._columns):
            is_wide = not self._found or self._found[place].spectrum.band >= enough
            if self._found and is_wide and self._found[place].of_directions > LARGE_PART:
                column = self._scattering.refined(self._path.distances[place], column)
                self._columns[place] = column
            waves = itertools.chain(column.waves, *column.null_rules)
            numbers = {wave.number for wave in waves if wave.number is not None}
            due |= {own for own in numbers if is_wide or not self._signals.is_settled(own)}
        return sorted(due)

    def _spectrum_of(self, signal: Signal) -> _Spectrum:
        transform, omega = self._transform, self._omega
        if signal is CONSTANT:
            value = transform.of(signal.lines, omega)[0].clip(min=0)
            conserved = Estimate(value, np.zeros(len(omega)))
            return _Spectrum(conserved, conserved)
        own = transform.estimate(signal, omega)
        conjugate = transform.estimate(signal.mirror(), omega) if signal.mirror else own
        return _Spectrum(own, conjugate, hidden_peak(transform, signal.lines, omega))

    def _judged(self, column: Column) -> _Found:
        given = self._spectra.__getitem__, len(self._omega)
        spectrum = _summed(column.waves, *given)
        if not column.null_rules:
            return _Found(column, spectrum)
        value, error = spectrum.own
        gap = np.max([abs(_summed(rule, *given).own.value) for rule in column.null_rules], axis=0)
        whole = Estimate(value, error + self._transform.envelope(gap, self._omega))
        share = gap.max() / max(whole.error.max(), _ROUNDING * value.max(), np.finfo(float).tiny)
        return _Found(column, _Spectrum(whole, whole, spectrum.peak), float(share))


def warn_of_shared_phases(waves: Waves, path: ZonePath) -> None:
    lattice, density = waves.model.geometry, waves.density
    if len(density.shared_places) > 1:
        notes = (shared_phase_note(density, padded(q), lattice) for q in path.vectors)
        for note in itertools.islice(filter(None, notes), 1):
            log.warning("observable %r: %s", waves.name, note)


def _table(
    lattice: Lattice, path: ZonePath, omega: np.ndarray, spectra: Sequence[Estimate]
) -> pd.DataFrame:
    places = path.places(lattice)
    table = places.loc[places.index.repeat(len(omega))].reset_index(drop=True)
    value, error = np.hstack(spectra)
    return table.assign(omega=np.resize(omega, len(table)), spectrum=value, spectrum_error=error)
