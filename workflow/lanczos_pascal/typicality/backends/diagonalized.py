"""The exact trace over each of QuSpin's symmetry sectors."""

from contextlib import closing, nullcontext
from pathlib import Path

from lanczos_pascal.model import Observable
from lanczos_pascal.model.algebra.masks import flips
from lanczos_pascal.runtime.checkpoints import prompt_termination
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES, Backend, FiniteRun
from lanczos_pascal.typicality.curves import FiniteCurve, ThermalSums, curve_table, normalised
from lanczos_pascal.typicality.evolution.layouts import Layout, products_for
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.sectors import hamiltonian_mirror, has_real_hamiltonian
from lanczos_pascal.typicality.trace.eigenstates import Trace

SINGLE_PRECISION_FROM = 5000
"""Larger sectors are diagonalized in single precision, which halves time and memory."""
_SINGLE_PRECISION_ERROR = 1e-5
_DOUBLE_PRECISION_ERROR = 1e-12
_DIAGONALIZATION = 1.1e-10
"""Core-seconds for a dimension cubed."""
_RECURRENCE = 1.8e-10
"""Core-seconds for an element of H times a row of the dense matrix, per entry of that row."""
_STEPS_PER_PRODUCT = 0.6
"""The steps of the quadrature, over the products that a state would need for the same time."""
_WORKING_MATRICES = 2.2
"""What LAPACK needs beside the eigenvectors."""
_RECURRENCE_MATRICES = 2.2
"""Two dense matrices, and room for the sparse ones."""


class Exact(Backend):
    """Both sectors are diagonalized, unless a quadrature of the frequencies is faster."""

    name = "exact"
    has_sectors = True
    remedy = "the full backend"

    def layouts(self, real_states: bool = True) -> list[Layout]:
        return [Layout(1, False, False)]

    def memory(self, layout: Layout) -> float:
        entry = (4 if self._single() else 8) * (1 if self._real() else 2)
        matrices = (
            _RECURRENCE_MATRICES if self._by_quadrature() else _WORKING_MATRICES + self.sectors
        )
        return PROGRAM_BYTES + matrices * entry * self.dimension**2

    def seconds(self, layout: Layout) -> float:
        return self._quadrature_seconds() if self._by_quadrature() else self._eigenstate_seconds()

    def checkpoint_bytes(self) -> float:
        return 0

    def run(self, resources: Resources, folder: Path) -> list[FiniteCurve]:
        from lanczos_pascal.typicality.trace.diagonalization import (
            exact_trace,
        )  # QuSpin is slow to import

        system, times, (observable,) = self.system, self.request.times, self.observables
        wave = system.wave(observable)
        single = self._single()
        by_quadrature = self._by_quadrature()
        self.layout(resources.memory)
        with (
            self._library_threads(resources.threads),
            closing(VectorPool(resources.threads)) as pool,
            prompt_termination() if single else nullcontext(),
        ):
            trace = exact_trace(
                system,
                wave,
                self.transition,
                times * system.unit,
                single,
                by_quadrature,
                pool,
                self.request.beta * system.unit,
            )
        return [traced_curve(self.request, observable, trace, single, self.transition.copies)]

    def _single(self) -> bool:
        return self.dimension >= SINGLE_PRECISION_FROM

    def _real(self) -> bool:
        return has_real_hamiltonian(self.system) and (
            self.transition.is_real(self.system) or hamiltonian_mirror(self.system) is not None
        )

    def _by_quadrature(self) -> bool:
        is_faster = self._quadrature_seconds() < self._eigenstate_seconds()
        return self._single() and is_faster and self._real() and not self.request.beta

    def _eigenstate_seconds(self) -> float:
        return self.sectors * _DIAGONALIZATION * self.dimension**3

    def _quadrature_seconds(self) -> float:
        system = self.system
        # The basis that makes a complex sector real doubles the elements of H.
        row = flips(system.hamiltonian) * (1 if self.transition.is_real(system) else 2)
        steps = _STEPS_PER_PRODUCT * products_for(system, self.request.t_max * system.unit)
        return _RECURRENCE * row * self.dimension**2 * steps


def traced_curve(
    request: FiniteRun, observable: Observable, trace: Trace, single: bool = False, copies: int = 1
) -> FiniteCurve:
    """Its error is the rounding in single or in double precision."""
    system = request.system
    curves = normalised(trace.total, trace.slope, system.first_coefficient(observable))
    rounding = _SINGLE_PRECISION_ERROR if single else _DOUBLE_PRECISION_ERROR
    weight, thermal = float(trace.total[0]), None
    if request.beta and trace.dimension:
        size = system.size_per_cell(observable)
        variance = size**2 * weight / trace.dimension
        thermal = ThermalSums.of(trace.log_partition, size * trace.mean, variance)
    table = curve_table(request.times, *curves, 0, rounding)
    return FiniteCurve(table, weight, trace.dimension * copies, thermal=thermal)
