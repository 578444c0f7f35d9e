"""What every backend must know."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from threadpoolctl import threadpool_limits

from lanczos_pascal.model import Observable
from lanczos_pascal.model.probes import Probe
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.units import format_bytes
from lanczos_pascal.typicality.curves import FiniteCurve
from lanczos_pascal.typicality.evolution.layouts import Layout
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import WHOLE_SPACE, Transition, transitions

PROGRAM_BYTES = 330e6


@dataclass(frozen=True)
class FiniteRun:
    """What to compute, apart from the observables."""

    system: System
    times: np.ndarray
    backend: "type[Backend]"
    samples: int = 1
    seed: int = 0
    probe: Probe | None = None
    beta: float = 0.0
    noise: float = 0.003
    """At a temperature, states are drawn until the standard error of C(t) is this small, …"""
    most_amplitudes: float = 2**26
    """… or until they have so many amplitudes in all. There are at least `samples`."""

    @property
    def t_max(self) -> float:
        return float(self.times[-1])

    def settings(self, observables: Sequence[Observable], part: object) -> list[object]:
        """All that a part of the result depends on, which names its checkpoint."""
        physics = [self.system.model.physics(observable) for observable in observables]
        grid = [len(self.times), self.t_max]
        if self.probe:
            physics.append(self.probe.physics)
        if self.beta:
            physics.append(["beta", self.beta])
        return [physics, self.system.size, grid, self.backend.name, self.samples, self.seed, part]


class Backend(ABC):
    """An instance is one run: on the whole space, or in the pair of sectors with this index."""

    name: ClassVar[str]
    has_sectors: ClassVar[bool] = False
    may_skip_sectors: ClassVar[bool] = False
    shares_states: ClassVar[bool] = False
    """Whether one run serves several observables."""
    remedy: ClassVar[str] = "allow more memory"
    """What else helps if a size does not fit."""

    def __init__(
        self, request: FiniteRun, observables: Sequence[Observable], index: int = 0
    ) -> None:
        self.request, self.observables, self.index = request, observables, index
        self.system = request.system
        self.transition = self.parts(self.system, observables[0], request.beta)[index]
        self.dimension = self.transition.dimension(self.system)
        self.sectors = 1 if self.transition.source == self.transition.target else 2

    @classmethod
    def parts(cls, system: System, observable: Observable, beta: float = 0) -> Sequence[Transition]:
        """One for each run. Refuses an observable that the backend cannot treat."""
        return transitions(system, observable, bool(beta)) if cls.has_sectors else [WHOLE_SPACE]

    @abstractmethod
    def layouts(self, real_states: bool = True) -> list[Layout]:
        """All that can run, the fastest first."""

    @abstractmethod
    def memory(self, layout: Layout) -> float:
        """The bytes that the run needs."""

    @abstractmethod
    def seconds(self, layout: Layout) -> float:
        """A rough run time on one core, from the rates in docs/internals/architecture.md."""

    @abstractmethod
    def checkpoint_bytes(self) -> float:
        """The most that the run keeps on disk."""

    @abstractmethod
    def run(self, resources: Resources, folder: Path) -> list[FiniteCurve]:
        """One curve for each observable. Checkpoints go under `folder`."""

    def layout(self, memory: float, real_states: bool = True, interleaved: bool = True) -> Layout:
        """The fastest that fits. Real states and interleaved vectors can each be ruled out."""
        options = [
            layout for layout in self.layouts(real_states) if interleaved or not layout.interleaved
        ]
        for layout in options:
            if self.memory(layout) <= memory:
                return layout
        raise UserError(
            f"size {self.system.size} does not fit in memory: the {self.name} backend needs "
            f"{format_bytes(min(map(self.memory, options)))}, and {format_bytes(memory)} are "
            f"allowed. Choose a smaller size, or {self.remedy}."
        )

    def least_memory(self) -> float:
        """The bytes that the leanest layout needs."""
        return min(map(self.memory, self.layouts()))

    def _library_threads(self, threads: int) -> Any:
        """Limit the threads of QuSpin and LAPACK. On small sectors they only wait."""
        return threadpool_limits(threads if self.dimension > 2000 else 1)
