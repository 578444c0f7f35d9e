"""What the backends with random states share: their propagation, its cost, and the curves."""

import logging
import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.masks import Paulis, real_multiple
from lanczos_pascal.runtime.checkpoints import has_checkpoint, open_checkpoint
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.typicality.backends.base import Backend
from lanczos_pascal.typicality.curves import FiniteCurve, curve_table, normalised
from lanczos_pascal.typicality.evolution.estimators import Estimator, Paired
from lanczos_pascal.typicality.evolution.interpolation import interpolate
from lanczos_pascal.typicality.evolution.layouts import (
    Layout,
    complex_vectors,
    fineness_for,
    node_grid,
    products_for,
)
from lanczos_pascal.typicality.evolution.propagators import (
    ComplexPropagator,
    Propagator,
    RealPropagator,
)
from lanczos_pascal.typicality.evolution.spacing import safe_spacing
from lanczos_pascal.typicality.evolution.stepping import Evolution, Schedule, Tally
from lanczos_pascal.typicality.operators.products import Operator
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.bounds import spectral_bounds

log = logging.getLogger(__name__)
SINGLE_PRECISION_ERROR = 1e-6
WIDENED_FROM = 1 << 24
"""From this dimension on, fewer nodes repay the search for their spacing."""
_LONGEST_STRIDE = 10
_OUTPUT_SECONDS = 2.3e-10
"""Core-seconds for adding a float to an output."""
_PRODUCTS_PER_NODE = 4
"""For measuring one carried state."""


class Operators(NamedTuple):
    """The dimension of the random states, each carried state's Hamiltonian, and the observables."""

    dimension: int
    hamiltonians: Sequence[Operator]
    observables: Sequence[Operator]


class Sampled(Backend):
    """Dynamical typicality."""

    share: ClassVar[float] = 1.0
    """The part of the space in which the states are random."""

    @property
    @abstractmethod
    def element_seconds(self) -> float:
        """Core-seconds for one matrix element in a product."""

    @abstractmethod
    def terms(self) -> list[Paulis]:
        """The observables, as this backend applies them."""

    @abstractmethod
    def _batch_bits(self, real_states: bool) -> int:
        """Small states go side by side in vectors of up to 2^bits amplitudes."""

    @abstractmethod
    def _operators(self, terms: list[Paulis], layout: Layout, pool: VectorPool) -> Operators | None:
        """H and the observables, or None if a sector is empty."""

    @property
    def carried(self) -> int:
        """How many states are carried through time."""
        return 1 + len(self.observables)

    @cached_property
    def fineness(self) -> float:
        """How many times closer the nodes lie than the fastest autocorrelation needs."""
        system = self.system
        if self.dimension < WIDENED_FROM or not system.model.spaces.are_spins_half:
            return 1.0
        waves = map(system.wave, self.observables)
        return fineness_for(system, min(safe_spacing(system.hamiltonian, wave) for wave in waves))

    def layouts(self, real_states: bool = True) -> list[Layout]:
        real = real_states and self.system.may_be_real and self._keeps_states_real()
        real = real and self.transition.is_real(self.system)
        nodes = node_grid(self.system, self.request.t_max, self.fineness)[1]
        strides = range(1, min(_LONGEST_STRIDE, nodes) + 1)
        options = [
            Layout(stride, real, vectors, fineness=self.fineness)
            for vectors in {False, real}
            for stride in strides
        ]
        return sorted(options, key=self._propagation_seconds)

    def seconds(self, layout: Layout) -> float:
        return self._propagation_seconds(layout)

    def checkpoint_bytes(self) -> float:
        return 2 * self.carried * 8 * self.dimension  # the old one stays until the new is whole

    def run(self, resources: Resources, folder: Path) -> list[FiniteCurve]:
        request = self.request
        stream = self.index + 1 if self.has_sectors else 0  # of random numbers
        settings = request.settings(self.observables, stream)
        layout = self._layout_as_begun(resources.memory, folder, settings)
        terms = self.terms()
        if layout.real_states:
            terms = [real_multiple(observable) or observable for observable in terms]
        spacing, nodes = node_grid(self.system, request.t_max, layout.fineness)
        settings = _checkpoint_name(settings, layout, nodes)
        with (
            open_checkpoint(folder, settings) as saved,
            closing(VectorPool(resources.threads, resources.deadline)) as pool,
        ):
            if (built := self._operators(terms, layout, pool)) is None:
                nothing = np.zeros_like(request.times)
                return [FiniteCurve(curve_table(request.times, nothing, nothing, 0, 0), 0.0, 0)]
            kind = RealPropagator if layout.real_vectors else ComplexPropagator
            propagator = kind(
                built.hamiltonians, spectral_bounds(self.system), spacing, layout.stride
            )
            sizes = built.dimension, self._batch(built.dimension, layout), request.samples
            seed = request.seed, stream
            schedule = Schedule(nodes, layout.stride, *sizes, seed, layout.real_states)
            estimator = self._estimator(propagator, built.observables)
            tally = Evolution(estimator, schedule, saved).run(resources.checkpoint_seconds)
        indices = range(len(self.observables))
        return [self._curve(index, schedule, tally, spacing) for index in indices]

    def _layout_as_begun(self, memory: float, folder: Path, settings: list[object]) -> Layout:
        """A run of an earlier release goes on with its states, its vectors and its nodes."""
        earlier = [Layout(1, False, False), Layout(1, True, True), Layout(1, True, False)]
        complex_states, real_vectors, real_in_complex = (
            has_checkpoint(folder, _checkpoint_name(settings, layout)) for layout in earlier
        )
        layout = self.layout(memory, real_states=not complex_states, interleaved=not real_vectors)
        if complex_states or real_vectors or real_in_complex:
            return replace(layout, fineness=max(layout.fineness, 1.0))
        return layout

    def _estimator(self, propagator: Propagator, observables: Sequence[Operator]) -> Estimator:
        return Paired(propagator, observables)

    def _keeps_states_real(self) -> bool:
        """Whether each Oψ is real up to a phase, if ψ is."""
        return all(real_multiple(terms) is not None for terms in self.terms())

    def _batch(self, dimension: int, layout: Layout) -> int:
        """How many states go side by side, so that small systems are worth a call."""
        most = max(1, (1 << self._batch_bits(layout.real_states)) // dimension)
        return math.ceil(self.request.samples / math.ceil(self.request.samples / most))

    def _vector_bytes(self, layout: Layout) -> float:
        length = self.dimension * self._batch(self.dimension, layout)
        if layout.real_vectors:
            pairs = self.carried * (layout.stride + 1) + 1  # the last is spare
            return 8 * length * pairs
        return 8 * length * complex_vectors(self.carried, layout.stride)

    def _propagation_seconds(self, layout: Layout) -> float:
        spacing, nodes = node_grid(self.system, self.request.t_max, layout.fineness)
        product = self.system.row_length * self.element_seconds
        if layout.interleaved:
            product /= 2

        def long_step(served: int) -> float:
            terms = [products_for(self.system, spacing * m) for m in range(served + 1)]
            products = terms[-1] + _PRODUCTS_PER_NODE * served
            return products * product + sum(terms) * _OUTPUT_SECONDS

        whole_steps, left_over = divmod(nodes, layout.stride)
        per_float = whole_steps * long_step(layout.stride) + long_step(left_over)
        floats = self.dimension * self.request.samples * (1 if layout.real_vectors else 2)
        return per_float * floats * self.carried

    def _states(self, index: int, schedule: Schedule) -> int:
        """One over the square of the noise."""
        share = self.share * self.system.typical_share
        return math.ceil(schedule.dimension * share) * self.request.samples

    def _curve(self, index: int, schedule: Schedule, tally: Tally, spacing: float) -> FiniteCurve:
        system, times = self.system, self.request.times
        states = self._states(index, schedule)
        sums = np.array(tally.sums[index])
        positions = times * system.unit / spacing
        curve, slope, error = interpolate(sums[:, 0], sums[:, 1] * spacing, positions)
        interpolation_error = float(error.max() / (sums[0, 0] or 1))
        if interpolation_error > max(states**-0.5, 1e-4):
            log.warning(
                "interpolation adds %.1e to the error, more than the noise", interpolation_error
            )
        floor = interpolation_error + tally.norm_drift + SINGLE_PRECISION_ERROR
        b1 = system.first_coefficient(self.observables[index])
        phi0, phi1 = normalised(curve, slope / spacing, b1)
        table = curve_table(times, phi0, phi1, states**-0.5, floor, schedule.real_states)
        weight = float(schedule.dimension * sums[0, 0] / tally.norm)
        drifts = tally.norm_drift, tally.energy_drift
        return FiniteCurve(table, weight, states, [], *drifts, interpolation_error)


def _checkpoint_name(settings: list[object], layout: Layout, nodes: int = 0) -> list[object]:
    """These words are those of released checkpoints. Only a widened grid adds its nodes."""
    vectors = "twinned" if layout.interleaved else layout.real_vectors
    states = ["real states", vectors] if layout.real_states else []
    return [*settings, *states, *(["nodes", nodes] if layout.fineness < 1 else [])]
