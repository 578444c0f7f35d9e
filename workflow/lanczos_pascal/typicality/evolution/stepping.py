"""Random states, carried through time in long steps and measured at evenly spaced nodes."""

import logging
import threading
import time
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from lanczos_pascal.runtime.checkpoints import Checkpoint, Interrupted, deferred_termination
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.units import format_duration
from lanczos_pascal.typicality.evolution.estimators import Estimator

log = logging.getLogger(__name__)
LARGEST_DRIFT = 1e-3
GRACE_SECONDS = 10.0
"""How long after SIGTERM a long step may go on, if there is nothing to save before it ends."""
_WORK_PER_SAVE = 50


@dataclass(frozen=True)
class Schedule:
    """Nodes 0 … `nodes`, of which one long step serves `stride`.

    The operators act on `batch` states of `dimension` amplitudes side by side.
    """

    nodes: int
    stride: int
    dimension: int
    batch: int
    samples: int
    seed: tuple[int, ...]
    real_states: bool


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
    """One resumable run."""

    def __init__(self, estimator: Estimator, schedule: Schedule, checkpoint: Checkpoint) -> None:
        self._estimator, self._propagator = estimator, estimator.propagator
        self._schedule, self._checkpoint = schedule, checkpoint
        self._tally = Tally(np.zeros((len(estimator.observables), schedule.nodes + 1, 2)).tolist())

    def run(self, checkpoint_seconds: float) -> Tally:
        """Evolve all samples, or what a checkpoint has left of them."""
        if state := self._checkpoint.read_arrays(self._propagator.live()):
            self._tally = Tally(**state)
            log.info("resuming at %.0f%%", 100 * self._fraction())
        tally, schedule = self._tally, self._schedule
        log.info("evolving %d × %d amplitudes", schedule.samples, schedule.dimension)
        started = time.monotonic()
        start_fraction = self._fraction()
        save_at = started + checkpoint_seconds
        report_at = started + 1
        with deferred_termination() as terminated:
            while tally.done < schedule.samples:
                self._long_step(terminated)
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
                if fraction < 1 and now >= save_at and not terminated.is_set():
                    self._checkpoint.write_arrays(vars(tally), self._propagator.live())
                    cost = time.monotonic() - now
                    save_at = now + cost + max(checkpoint_seconds, _WORK_PER_SAVE * cost)
                if terminated.is_set():
                    self._stop(self._propagator.live())
        return tally

    def _long_step(self, terminated: threading.Event) -> None:
        """The tally moves only once the step is whole, so that one cut short leaves no trace."""
        tally = self._tally
        schedule = self._schedule
        start = self._propagator.live()
        undisturbed = time.monotonic()

        def check() -> None:
            nonlocal undisturbed
            if not terminated.is_set():
                undisturbed = time.monotonic()
            elif self._propagator.keeps_start:
                self._stop(start)
            elif time.monotonic() > undisturbed + GRACE_SECONDS:
                raise Interrupted("stopped on request. The last timed checkpoint stands.")

        norm, first = 0.0, np.zeros((len(tally.sums), 2))
        if tally.node == 0:
            tally.initial = [[] for _ in self._propagator.states]
            norm, first = self._estimator.begin(self._draw, self._watch)
        nodes = min(schedule.stride, schedule.nodes - tally.node)
        later = self._estimator.long_step(nodes, check, self._watch)
        window = slice(tally.node, tally.node + nodes + 1)
        for sums, head, rest in zip(tally.sums, first, later, strict=True):
            sums[window] = (sums[window] + np.vstack([head, rest])).tolist()
        tally.norm, tally.node = tally.norm + norm, tally.node + nodes
        if tally.node == schedule.nodes:
            tally.done, tally.node = tally.done + self._batch(), 0

    def _stop(self, live: list[np.ndarray]) -> NoReturn:
        saved = self._checkpoint.write_arrays(vars(self._tally), live)
        raise Interrupted(
            "stopped on request, with a checkpoint" if saved else "stopped on request"
        )

    def _batch(self) -> int:
        return min(self._schedule.batch, self._schedule.samples - self._tally.done)

    def _fraction(self) -> float:
        tally, schedule = self._tally, self._schedule
        return (tally.done + self._batch() * tally.node / schedule.nodes) / schedule.samples

    def _draw(self, psi: np.ndarray) -> None:
        """The next batch of random states."""
        schedule = self._schedule
        length = self._batch() * schedule.dimension
        seed = (*schedule.seed, self._tally.done)
        self._propagator.pool.randomise(psi, length, seed, schedule.real_states)

    def _watch(self, index: int, energy: float) -> None:
        tally, propagator = self._tally, self._propagator
        length, (low, high) = propagator.hamiltonians[index].length, propagator.bounds
        norm = sum(propagator.pool.inner(part, part, length) for part in propagator.states[index])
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
