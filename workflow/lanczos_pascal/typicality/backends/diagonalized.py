"""The exact trace, by diagonalizing each of QuSpin's symmetry sectors."""

from contextlib import closing, nullcontext
from pathlib import Path

from lanczos_pascal.model.masks import flips
from lanczos_pascal.runtime.checkpoints import prompt_termination
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.typicality.backends.base import PROGRAM_BYTES, Backend
from lanczos_pascal.typicality.curves import FiniteCurve, curve_table, normalised
from lanczos_pascal.typicality.layouts import Layout, products_for
from lanczos_pascal.typicality.sectors import hamiltonian_mirror, has_real_hamiltonian
from lanczos_pascal.typicality.vectors import Team

SINGLE_PRECISION_FROM = 5000
"""Larger sectors are diagonalized in single precision, which halves time and memory."""
_SINGLE_PRECISION_ERROR = 1e-5
_DOUBLE_PRECISION_ERROR = 1e-12
_DIAGONALIZATION = 1.1e-10
"""Core-seconds for a dimension cubed."""
_MOMENT = 1.5e-10
"""Core-seconds for a matrix element times one state."""
_WORKING_MATRICES = 2.2
"""What LAPACK needs beside the eigenvectors."""


class Exact(Backend):
    """Chebyshev moments stand in for diagonalizing the target sector, where they are faster."""

    name = "exact"
    has_sectors = True
    remedy = "the full backend"

    def layouts(self, real_states: bool = True) -> list[Layout]:
        return [Layout(1, False, False)]

    def memory(self, layout: Layout) -> float:
        entry = (4 if self._single() else 8) * (1 if self._real() else 2)
        diagonalized = 1 if self._expands_target() else self.sectors
        return PROGRAM_BYTES + (_WORKING_MATRICES + diagonalized) * entry * self.dimension**2

    def seconds(self, layout: Layout) -> float:
        own, moments = self._sector_seconds()
        return own + (self.sectors - 1) * (moments if self._expands_target() else own)

    def checkpoint_bytes(self) -> float:
        return 0

    def run(self, resources: Resources, folder: Path) -> list[FiniteCurve]:
        from lanczos_pascal.typicality.exact import exact_trace  # QuSpin is slow to import

        system, times, (observable,) = self.system, self.request.times, self.observables
        wave = system.wave(observable)
        single = self._single()
        expanded = self._expands_target()
        self.layout(resources.memory)
        with (
            self._library_threads(resources.threads),
            closing(Team(resources.threads)) as team,
            prompt_termination() if single else nullcontext(),
        ):
            total, slope, dimension = exact_trace(
                system, wave, self.transition, times * system.unit, single, expanded, team
            )
        curves = normalised(total, slope, system.first_coefficient(observable))
        table = curve_table(
            times, *curves, 0, _SINGLE_PRECISION_ERROR if single else _DOUBLE_PRECISION_ERROR
        )
        return [FiniteCurve(table, float(total[0]), dimension * self.transition.copies)]

    def _single(self) -> bool:
        return self.dimension >= SINGLE_PRECISION_FROM

    def _real(self) -> bool:
        return has_real_hamiltonian(self.system) and (
            self.transition.is_real(self.system) or hamiltonian_mirror(self.system) is not None
        )

    def _expands_target(self) -> bool:
        own, moments = self._sector_seconds()
        return self._single() and self.sectors == 2 and moments < own and self._real()

    def _sector_seconds(self) -> tuple[float, float]:
        """For diagonalizing one sector, and for the moments of all its states."""
        system, dimension = self.system, self.dimension
        parts = 1 if self.transition.is_real(system) else 2
        entries = dimension * flips(system.hamiltonian) * parts
        products = products_for(system, self.request.t_max * system.unit) / 2
        return _DIAGONALIZATION * dimension**3, _MOMENT * entries * dimension * products
