"""Random states at a temperature. A survey comes first, and decides how many are drawn."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from lanczos_pascal.model.algebra.masks import Paulis, real_multiple
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.typicality.backends.base import Backend
from lanczos_pascal.typicality.backends.diagonalized import Exact, traced_curve
from lanczos_pascal.typicality.backends.matrix_free import Full
from lanczos_pascal.typicality.backends.sampled import Sampled
from lanczos_pascal.typicality.backends.sparse import QuSpin
from lanczos_pascal.typicality.curves import FiniteCurve, ThermalSums
from lanczos_pascal.typicality.evolution.cooling import Cooled, Cooling
from lanczos_pascal.typicality.evolution.estimators import Estimator
from lanczos_pascal.typicality.evolution.layouts import Layout
from lanczos_pascal.typicality.evolution.propagators import Propagator
from lanczos_pascal.typicality.evolution.stepping import Schedule, Tally
from lanczos_pascal.typicality.evolution.survey import Ensemble, Survey
from lanczos_pascal.typicality.operators.products import Operator
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.bounds import spectral_bounds
from lanczos_pascal.typicality.trace.eigenstates import gibbs_state, thermal_trace

LARGEST_DIAGONALIZED = 1024
LARGEST_DIAGONALIZED_IF_COLD = 4096
_STATES_PER_EIGENSTATE = 0.4
"""So many random states cost as much as the diagonalization of such a space."""
_SIGNIFICANT = 3
"""A mean counts from so many standard errors on. A smaller one changes C(t) by less than that."""


class Thermal(Sampled):
    """Re⟨δO†(t) δO⟩ / ⟨δO† δO⟩. The observables are applied less their means."""

    is_correlated = False
    _means: Sequence[complex] = ()
    _ensemble: Ensemble
    _noise: np.ndarray
    _log_mean_weight: float

    def terms(self) -> list[Paulis]:
        waves = [self.system.wave(observable) for observable in self.observables]
        if self.system.may_be_real:
            waves = [real_multiple(wave) or wave for wave in waves]
        for wave, mean in zip(waves, self._means, strict=False):
            if mean:
                wave[self.system.identity] = -mean
        return waves

    def layouts(self, real_states: bool = True) -> list[Layout]:
        return [layout for layout in super().layouts(real_states) if not layout.interleaved]

    def run(self, resources: Resources, folder: Path) -> list[FiniteCurve]:
        with closing(VectorPool(resources.threads, resources.deadline)) as pool:
            self._survey(resources.memory, pool)
        return super().run(resources, folder)

    def _survey(self, memory: float, pool: VectorPool) -> None:
        """Find the means, and raise the samples of the request to what its noise needs."""
        asked, system = self.request, self.system
        least = self.layout(memory)
        batch = max(1, (1 << self._batch_bits(least.real_states)) // self.dimension)
        self.request = replace(asked, samples=batch)
        layout = self.layout(memory)
        if (built := self._operators(self.terms(), layout, pool)) is None:
            return
        cooling = Cooling(spectral_bounds(system), asked.beta * system.unit)
        self._ensemble = Ensemble(cooling, system.filling)
        survey = Survey(self._ensemble, built.hamiltonians[0], built.observables, self.sectors == 1)
        parts = len(self.parts(system, self.observables[0], asked.beta))
        wanted = asked.noise * math.sqrt(parts / (2 if layout.real_states else 1))
        batch = self._batch(built.dimension, layout)
        most = asked.most_amplitudes / (parts * batch * built.dimension)
        while survey.batches * batch < asked.samples or (
            survey.batches + 1 <= most and survey.noise.max() > wanted
        ):
            survey.add_batch((asked.seed, self.index + self.has_sectors), layout.real_states)
            self._check_states(survey.batches * batch * (survey.noise.max() / wanted) ** 2)
        self.request = replace(asked, samples=survey.batches * batch)
        self._noise, self._log_mean_weight = survey.noise, survey.log_mean_weight
        self._means = [_significant(*pair) for pair in zip(survey.means, self._noise, strict=True)]

    def _check_states(self, needed: float) -> None:
        """For a backend that has a better way than so many states."""

    def _estimator(self, propagator: Propagator, observables: Sequence[Operator]) -> Estimator:
        return Cooled(propagator, observables, self._ensemble.prepare)

    def _states(self, index: int, schedule: Schedule) -> int:
        return math.ceil(self._noise[index] ** -2)

    def _curve(self, index: int, schedule: Schedule, tally: Tally, spacing: float) -> FiniteCurve:
        size = self.system.size_per_cell(self.observables[index])
        sums = ThermalSums.of(
            log_partition=self._log_mean_weight + math.log(schedule.dimension),
            mean=size * self._means[index],
            variance=size**2 * tally.sums[index][0][0] / tally.norm,
        )
        return replace(super()._curve(index, schedule, tally, spacing), thermal=sums)


class _TooManyStates(Exception):
    """The eigenstates cost less."""


class ThermalFull(Thermal, Full):
    """On the whole space. A small one would take more random states than it has eigenstates."""

    def _check_states(self, needed: float) -> None:
        if self.dimension <= min(LARGEST_DIAGONALIZED_IF_COLD, needed / _STATES_PER_EIGENSTATE):
            raise _TooManyStates

    def run(self, resources: Resources, folder: Path) -> list[FiniteCurve]:
        if self.dimension > LARGEST_DIAGONALIZED:
            with suppress(_TooManyStates):
                return super().run(resources, folder)
        system, request = self.system, self.request
        with self._library_threads(resources.threads):
            eigenstates, log_weights = gibbs_state(system, request.beta)
            curves = []
            for observable in self.observables:
                wave = sparse.csr_array(system.matrix(system.wave(observable)))
                times = request.times * system.unit
                trace = thermal_trace(eigenstates, wave, eigenstates, times, log_weights)
                curves.append(traced_curve(request, observable, trace))
        return curves


class ThermalQuSpin(Thermal, QuSpin):
    """In symmetry sectors, each of which has its own means."""

    may_skip_sectors = False


def _significant(mean: complex, noise: float) -> complex:
    """Without the parts that are noise, so that a real observable stays real."""
    real, imaginary = (part * (abs(part) > _SIGNIFICANT * noise) for part in (mean.real, mean.imag))
    return complex(real, imaginary) if imaginary else float(real)


def thermal_backend(named: type[Backend]) -> type[Backend]:
    """The variant of a backend that serves a temperature."""
    variants: dict[type[Backend], type[Backend]] = {
        Full: ThermalFull,
        QuSpin: ThermalQuSpin,
        Exact: Exact,
    }
    if named not in variants:
        raise UserError(
            f"the {named.name} backend takes half of the space for the whole, which is right only "
            "at infinite temperature. Use the full backend."
        )
    return variants[named]
