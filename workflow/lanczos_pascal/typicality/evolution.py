"""Random states, carried through time in long steps and measured at evenly spaced nodes."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lanczos_pascal.checkpoints import Checkpoint, Interrupted, deferred_termination
from lanczos_pascal.errors import UserError
from lanczos_pascal.machine import format_duration
from lanczos_pascal.typicality.chebyshev import propagate
from lanczos_pascal.typicality.costs import vectors_needed
from lanczos_pascal.typicality.operators import Operator
from lanczos_pascal.typicality.vectors import new_vector, padded

log = logging.getLogger(__name__)
LARGEST_DRIFT = 1e-3


@dataclass(frozen=True)
class Problem:
    """ψ evolves with `hamiltonian`; Oψ, for each of the `observables`, with `target_hamiltonian`.

    The operators act on `batch` states of `dimension` amplitudes side by side.
    """

    hamiltonian: Operator
    target_hamiltonian: Operator
    observables: Sequence[Operator]
    bounds: tuple[float, float]
    dimension: int
    batch: int


@dataclass(frozen=True)
class Schedule:
    """Nodes 0 … `nodes`, `spacing` apart; one long step serves `stride` of them."""

    spacing: float
    nodes: int
    stride: int
    samples: int
    seed: tuple[int, ...]


@dataclass
class Tally:
    """The sums over all states so far, and where the run stands."""

    sums: list[list[list[float]]]
    """By observable and node: Re⟨Oψ(t)|φ(t)⟩ with φ = Oψ, and its time derivative."""
    norm: float = 0.0
    norm_drift: float = 0.0
    energy_drift: float = 0.0
    done: int = 0
    node: int = 0
    initial: list[list[float]] = field(default_factory=list)
    """The squared norm and the energy of ψ and of each φ at t = 0."""


class Evolution:
    """One resumable run. It carries ψ and `partners` more vectors, by default each Oψ."""

    def __init__(
        self,
        problem: Problem,
        schedule: Schedule,
        checkpoint: Checkpoint,
        partners: int | None = None,
    ) -> None:
        self._problem, self._schedule, self._checkpoint = problem, schedule, checkpoint
        count = len(problem.observables)
        partners = count if partners is None else partners
        self._hamiltonians = [problem.hamiltonian] + [problem.target_hamiltonian] * partners
        self._team = problem.hamiltonian.team
        longest = max(hamiltonian.length for hamiltonian in self._hamiltonians)
        self._free = [new_vector(longest) for _ in range(vectors_needed(schedule.stride, partners))]
        self._states = [self._free.pop() for _ in self._hamiltonians]
        self._tally = Tally(np.zeros((count, schedule.nodes + 1, 2)).tolist())

    def run(self, checkpoint_seconds: float) -> Tally:
        """Evolve all samples, or what a checkpoint has left of them."""
        if state := self._checkpoint.read_arrays(self._live()):
            self._tally = Tally(**state)
            log.info("resuming at %.0f%%", 100 * self._fraction())
        tally, schedule = self._tally, self._schedule
        log.info("evolving %d × %d amplitudes", schedule.samples, self._problem.dimension)
        started, start_fraction = time.monotonic(), self._fraction()
        save_at, report_at = started + checkpoint_seconds, started + 1
        with deferred_termination() as terminated:
            while tally.done < schedule.samples:
                if tally.node == 0:
                    self._begin()
                nodes = min(schedule.stride, schedule.nodes - tally.node)
                self._long_step(nodes)
                tally.node += nodes
                if tally.node == schedule.nodes:
                    tally.done, tally.node = tally.done + self._batch(), 0
                now, fraction = time.monotonic(), self._fraction()
                if now >= report_at:
                    report_at = now + 5
                    log.info(
                        "%3.0f%%  norm drift %.1e  energy drift %.1e  time left %s",
                        100 * fraction,
                        tally.norm_drift,
                        tally.energy_drift,
                        format_duration(
                            (now - started) * (1 - fraction) / (fraction - start_fraction)
                        ),
                    )
                if terminated.is_set() or (fraction < 1 and now >= save_at):
                    saved = self._checkpoint.write_arrays(vars(tally), self._live())
                    if terminated.is_set():
                        raise Interrupted("stopped on request" + ", with a checkpoint" * saved)
                    # Writing must not take more than a tenth of the time.
                    cost = time.monotonic() - now
                    save_at = now + cost + max(checkpoint_seconds, 10 * cost)
        return tally

    def _live(self) -> list[np.ndarray]:
        pairs = zip(self._states, self._hamiltonians, strict=True)
        return [state[: padded(hamiltonian.length)] for state, hamiltonian in pairs]

    def _batch(self) -> int:
        return min(self._problem.batch, self._schedule.samples - self._tally.done)

    def _fraction(self) -> float:
        tally, schedule = self._tally, self._schedule
        return (tally.done + self._batch() * tally.node / schedule.nodes) / schedule.samples

    def _draw(self, psi: np.ndarray) -> None:
        """Start the next batch of random states."""
        length = self._batch() * self._problem.dimension
        self._team.randomise(psi, length, (*self._schedule.seed, self._tally.done))
        psi[length : padded(self._problem.hamiltonian.length)] = 0
        self._tally.initial = [[] for _ in self._states]

    def _advance(self, index: int, nodes: int) -> list[np.ndarray]:
        """One of the states at the next nodes. The caller frees all but the last."""
        times = self._schedule.spacing * np.arange(1, nodes + 1)
        state, outputs = self._states[index], [self._free.pop() for _ in times]
        hamiltonian, bounds = self._hamiltonians[index], self._problem.bounds
        propagate(hamiltonian, bounds, state, self._free[-1], list(times), outputs)
        self._free.append(state)
        self._states[index] = outputs[-1]
        return outputs

    def _begin(self) -> None:
        psi, *phis = self._states
        self._draw(psi)
        for index, phi in enumerate(phis):
            self._problem.observables[index].apply(psi, phi)
            self._measure(index, 0, psi, phi, check=True)
        self._tally.norm += self._tally.initial[0][0]

    def _long_step(self, nodes: int) -> None:
        psis = self._advance(0, nodes)
        for index in range(len(self._problem.observables)):
            phis = self._advance(index + 1, nodes)
            for m, (psi, phi) in enumerate(zip(psis, phis, strict=True), 1):
                self._measure(index, self._tally.node + m, psi, phi, check=m == nodes)
            self._free += phis[:-1]
        self._free += psis[:-1]

    def _measure(
        self, index: int, node: int, psi: np.ndarray, phi: np.ndarray, check: bool
    ) -> None:
        """d/dt ⟨Oψ|φ⟩ = i⟨OHψ|φ⟩ - i⟨Oψ|Hφ⟩."""
        problem, (first, second) = self._problem, self._free[-2:]
        observable, inner = problem.observables[index], self._team.inner
        problem.hamiltonian.apply(psi, first)
        if check:
            self._watch(0, psi, first)
        observable.apply(first, second)
        slope = -inner(second, phi, observable.length).imag
        observable.apply(psi, first)
        problem.target_hamiltonian.apply(phi, second)
        if check:
            self._watch(index + 1, phi, second)
        sums = self._tally.sums[index][node]
        sums[0] += inner(first, phi, observable.length).real
        sums[1] += slope + inner(first, second, observable.length).imag

    def _watch(self, index: int, state: np.ndarray, h_state: np.ndarray) -> None:
        tally, (low, high) = self._tally, self._problem.bounds
        length = self._hamiltonians[index].length
        norm, energy = (self._team.inner(state, ket, length).real for ket in (state, h_state))
        if not tally.initial[index]:
            tally.initial[index] = [norm, energy]
        first_norm, first_energy = tally.initial[index]
        scale = first_norm or 1.0
        drifts = abs(norm - first_norm) / scale, abs(energy - first_energy) / (scale * (high - low))
        if not all(drift <= LARGEST_DRIFT for drift in drifts):
            raise UserError(
                f"the propagation is unstable: the norm drifted by {drifts[0]:.1e} and the energy "
                f"by {drifts[1]:.1e}. Either the spectral bounds are wrong, which is a bug to "
                "report, or the time is too long for single precision; choose a shorter one."
            )
        tally.norm_drift = max(tally.norm_drift, drifts[0])
        tally.energy_drift = max(tally.energy_drift, drifts[1])
