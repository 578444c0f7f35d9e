"""dc/dt = (A - γ) c within one space, by a Chebyshev series with an absorbing recurrence.

    exp(At) c = Σ_n (J_n + J_(n+2))(Ωt) x_n,    (1 + g) x_(n+1) = (1 - g) x_(n-1) + (2/Ω) A x_n,

with g = γ/Ω and Ω above the norm of A. Without damping the series is exact. With it, a string
decays at the rate γ at low frequencies. Since A is antisymmetric, n steps give 2n moments:

    (c|x_2n) = (-1)^n [(x_n|1 + g|x_n) - (x_(n-1)|1 - g|x_(n-1))].
"""

import math
from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels import steps
from lanczos_pascal.propagation.kernels.layout import LANES, WINDOW
from lanczos_pascal.propagation.lines import Lines, from_moments
from lanczos_pascal.propagation.space import Piece, Problem, Space
from lanczos_pascal.runtime.errors import UserError

KAPPA = 1.4
"""The strength of the damping. `snakemake fit_propagation` finds 1.1 and 1.4 equally good."""
_LANE_STRENGTHS = np.array([1, 0.5])
"""The second lane is damped less. What differs between the lanes depends on the damping."""
_LAST_RAMP = 0.5
"""What the last step counts for in a string's weight. The first counts 1."""
_UNSTABLE_FROM = 10
"""The growth of the squared norm that shows Ω to be too small."""
FIRST_MARGIN = 1.3
"""The first guess of Ω, in units of the longest row of A."""
_WIDENING = 1.1
"""Ω grows by this factor whenever the recurrence proves unstable."""
_LONGEST_PHASE = 1e6
"""Beyond this Ωt, single precision loses the phase of the fastest lines."""
_SAFETY = 10
"""Ω grows with the space, by less than this factor."""
_SPARE_ORDERS = 6
"""J_n(x) is below 1e-6 once n exceeds x by this many times the cube root of x."""
_LINKS_AT_ONCE = 20_000_000
"""A kernel returns after about this much work, so that Ctrl-C and the deadline are noticed."""
_STEPS_AT_ONCE = 16


class Evolution(NamedTuple):
    """`weight` is each string's Σ |x_n|², with early steps counting more. `margin` was stable."""

    lines: Lines
    weight: np.ndarray
    margin: float


def leak_of(space: Space) -> np.ndarray:
    """Γ_out / √Γ: the rate at which each string decays, but for the factor κ."""
    total = space.inside + space.outside
    return space.outside / np.sqrt(np.maximum(total, np.finfo(np.float32).tiny))


def step_count(phase: float) -> int:
    """How many steps reach the time t, for phase = Ωt."""
    return math.ceil((phase + _SPARE_ORDERS * phase ** (1 / 3)) / 2) + 2


def evolve(problem: Problem, space: Space, t_max: float, margin: float, kappa: float) -> Evolution:
    """The curve up to t_max, for κ in the first lane and for a weaker damping in the second."""
    kappas = kappa * _LANE_STRENGTHS
    leak, unit = leak_of(space), problem.codes.unit
    longest_row = math.sqrt(max(space.inside.max(), space.outside[0])) or 1.0
    while True:
        scale = margin * longest_row
        if scale * unit * t_max > _LONGEST_PHASE:
            safe = _LONGEST_PHASE / (_SAFETY * scale * unit)
            raise UserError(
                f"t = {t_max:g} is too long for the propagation: H has frequencies near "
                f"{scale * unit:.2g}. Choose a t_max below {safe:.1g}."
            )
        state = _initial_state(problem, space, leak, kappas / scale, scale)
        ramps = np.linspace(1, _LAST_RAMP, step_count(scale * unit * t_max) + 1)
        sums = _run(problem, space, state, ramps)
        if sums is not None:
            break
        margin *= _WIDENING
    norms, damped = sums[:, :LANES], sums[:, LANES:] * kappas / scale
    moments = norms + damped
    moments[1:] -= (norms - damped)[:-1]
    moments[1::2] *= -1
    return Evolution(from_moments(moments, scale * unit), state.weight, margin)


def _initial_state(
    problem: Problem, space: Space, leak: np.ndarray, dampings: np.ndarray, scale: float
) -> steps.State:
    """x_0 = c/(1 + g), and x_(-1) = 0."""
    gain = 1 / (1 + leak[:, None] * dampings.astype(np.float32))
    gain[space.vanishes] = 0
    core = len(problem.amplitudes)
    x = np.zeros(gain.shape, np.float32 if problem.codes.is_real else np.complex64)
    amplitudes = problem.amplitudes.real if problem.codes.is_real else problem.amplitudes
    x[:core] = amplitudes[:, None] * gain[:core]
    weight = np.zeros(len(space), np.float32)
    weight[:core] = abs(x[:core, 0]) ** 2
    flat = x.view(np.float32).ravel()
    return steps.State(
        flat, gain.ravel(), space.orbit, leak, space.mirror, weight, np.float32(2 / scale)
    )


def _run(
    problem: Problem, space: Space, state: steps.State, ramps: np.ndarray
) -> np.ndarray | None:
    """The sums of every step, or None if the recurrence is unstable."""
    core, sums = len(problem.amplitudes), np.zeros((len(ramps), steps.SUMS))
    first = state.x.reshape(len(space), LANES, -1)[:core].astype(float)
    squares = (first**2).sum(axis=2) * space.orbit[:core, None]
    sums[0] = [*squares.sum(axis=0), *(squares * state.leak[:core, None]).sum(axis=0)]
    sides = [[_flat(piece) for piece in side] for side in (space.even, space.odd)]
    is_small = len(space.even) == len(space.odd) == 1
    batch = max(_STEPS_AT_ONCE, 2 * (_LINKS_AT_ONCE // (space.link_count + WINDOW)))
    n = 1
    while n < len(ramps):
        if is_small:
            problem.team.check_time()
            # Batches start short, since an unstable recurrence soon shows.
            part = slice(n, n + min(batch, n - 1 + _STEPS_AT_ONCE))
            steps.steps(sides[0][0].rows, sides[1][0].rows, state, ramps[part], _room(), sums[part])
            n = min(part.stop, len(ramps))
        else:
            sums[n] = _step(problem, sides[n % 2], state, ramps[n])
            n += 1
        if not _is_stable(sums, n - 1):
            return None
    return sums


def _step(problem: Problem, side: list[Piece], state: steps.State, ramp: float) -> np.ndarray:
    def work(piece: Piece) -> np.ndarray:
        sums = np.zeros(steps.SUMS)
        steps.step(piece.rows, piece.first, state, ramp, _room(), sums)
        return sums

    return np.sum(problem.team.map(work, side), axis=0)


def _is_stable(sums: np.ndarray, n: int) -> bool:
    """A mode of frequency ω has at most the squared size 1/(1 - ω²/Ω²). Beyond Ω it explodes."""
    return bool(sums[n, :LANES].max() < _UNSTABLE_FROM * sums[0, 0])


def _flat(piece: Piece) -> Piece:
    return Piece(piece.first, piece.rows._replace(values=piece.rows.values.ravel()))


def _room() -> np.ndarray:
    return np.empty(2 * LANES * WINDOW, np.float32)
