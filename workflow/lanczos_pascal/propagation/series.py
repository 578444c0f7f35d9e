"""Running the damped Chebyshev recurrence of `evolution.py`, on one thread or on many."""

from collections.abc import Callable

import numpy as np

from lanczos_pascal.propagation.kernels import steps
from lanczos_pascal.propagation.kernels.layout import LANES, WINDOW
from lanczos_pascal.propagation.space import Piece, Problem, Space

_LANE_STRENGTHS = np.array([1, 0.5])
"""The second lane is damped less. What differs between the lanes depends on the damping."""
_UNSTABLE_FROM = 10
"""The growth of the squared norm that shows Ω to be too small."""
_LINKS_AT_ONCE = 20_000_000
"""A kernel returns after about this much work, so that Ctrl-C and the deadline are noticed."""
_STEPS_AT_ONCE = 16


class Unstable(Exception):
    """A mode of frequency ω has at most the squared size 1/(1 - ω²/Ω²). Beyond Ω it explodes."""


def leak_of(space: Space) -> np.ndarray:
    """Γ_out / √Γ: the rate at which each string decays, but for the factor κ."""
    total = space.inside + space.outside
    return space.outside / np.sqrt(np.maximum(total, np.finfo(np.float32).tiny))


class Series:
    """The recurrence in one space. `scale` is Ω in the unit of the couplings."""

    def __init__(self, problem: Problem, space: Space, kappa: float, scale: float) -> None:
        self.problem, self.space, self._scale = problem, space, scale
        self.frequency = scale * problem.codes.unit
        self.dampings = kappa * _LANE_STRENGTHS / scale
        self._leak = leak_of(space)
        self._gain = 1 / (1 + self._leak[:, None] * self.dampings.astype(np.float32))
        self._gain[space.vanishes] = 0
        self._sides = [[_flat(piece) for piece in side] for side in (space.even, space.odd)]

    def begin(self, start: np.ndarray, probe: np.ndarray | None = None) -> steps.State:
        """x_0 = c/(1 + g), and x_(-1) = 0. `start` holds c for the first members."""
        space, is_real = self.space, self.problem.codes.is_real
        kind = np.float32 if is_real else np.complex64
        x = np.zeros(self._gain.shape, kind)
        x[: len(start)] = (start.real if is_real else start)[:, None] * self._gain[: len(start)]
        return steps.State(
            x=x.view(np.float32).ravel(),
            gain=self._gain.ravel(),
            orbit=space.orbit,
            leak=self._leak,
            mirror=space.mirror,
            weight=abs(x[:, 0]) ** 2,
            probe=np.asarray([] if probe is None else probe, kind).view(np.float32),
            two_by_scale=np.float32(2 / self._scale),
        )

    def run(
        self,
        state: steps.State,
        ramps: np.ndarray,
        stages: int = 1,
        after_stage: Callable[[], None] = lambda: None,
    ) -> np.ndarray:
        """The sums of every step. Step n adds ramps[n] · |x_n|² to the weights."""
        sums = np.zeros((len(ramps), steps.SUMS))
        sums[0] = self._first_sums(state)
        n = 1
        for stage in range(1, stages + 1):
            end = min(len(ramps) * stage // stages | 1, len(ramps))  # a batch starts on an odd step
            while n < end:
                n = self._advance(state, ramps[:end], sums, n)
                if not sums[n - 1, steps.NORMS].max() <= _UNSTABLE_FROM * sums[0, 0]:
                    raise Unstable
            after_stage()
        return sums

    def _first_sums(self, state: steps.State) -> np.ndarray:
        filled = np.flatnonzero(state.weight)
        x = state.x.reshape(len(self.space), LANES, -1)[filled].astype(float)
        squares = (x**2).sum(axis=2) * self.space.orbit[filled, None]
        sums = np.zeros(steps.SUMS)
        sums[steps.NORMS] = squares.sum(axis=0)
        sums[steps.LOSSES] = (squares * self._leak[filled, None]).sum(axis=0)
        if len(state.probe):
            probe = state.probe.reshape(len(self.space), 1, -1)[filled]
            sums[steps.OVERLAPS] = (probe * x).sum(axis=(0, 2))
        return sums

    def _advance(self, state: steps.State, ramps: np.ndarray, sums: np.ndarray, n: int) -> int:
        """One step of a large space, or a batch of a small one. Returns the next step's number."""
        even, odd = self._sides
        if len(even) > 1 or len(odd) > 1:
            sums[n] = self._step(self._sides[n % 2], state, ramps[n])
            return n + 1
        self.problem.pool.check_time()
        batch = max(_STEPS_AT_ONCE, 2 * (_LINKS_AT_ONCE // (self.space.link_count + WINDOW)))
        # Batches start short, since an unstable recurrence soon shows.
        end = min(n + min(batch, n - 1 + _STEPS_AT_ONCE), len(ramps))
        steps.steps(even[0].rows, odd[0].rows, state, ramps[n:end], _room(), sums[n:end])
        return end

    def _step(self, side: list[Piece], state: steps.State, ramp: float) -> np.ndarray:
        def work(piece: Piece) -> np.ndarray:
            sums = np.zeros(steps.SUMS)
            steps.step(piece.rows, piece.first, state, ramp, _room(), sums)
            return sums

        return np.sum(self.problem.pool.map(work, side), axis=0)


def _flat(piece: Piece) -> Piece:
    return Piece(piece.first, piece.rows._replace(values=piece.rows.values.ravel()))


def _room() -> np.ndarray:
    return np.empty(2 * LANES * WINDOW, np.float32)
