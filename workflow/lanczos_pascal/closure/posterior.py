"""Draws from a posterior with a Gaussian prior, by sequential Monte Carlo."""

from collections.abc import Callable

import numpy as np

_STAGES = 10
_MOVES = 4
"""Metropolis steps after each stage."""
_MOVING_SHARE = 0.4
"""Of the coordinates, in one such step."""
_JUMP = 0.9
_LEAST_JUMP = 0.03
"""A jump is this share of the draws' scatter, plus this many standard deviations of the prior."""
_WIDEST = 7
"""No draw lies farther from the prior's centre, in standard deviations."""
_RESAMPLING_LOSS = 3
"""A stage may reduce the effective number of draws by at most this factor."""


def draw_posterior(
    evidence: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    spread: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """One row per draw. `evidence` gives the log-likelihood of each row.

    The likelihood is switched on in stages, between which the draws are resampled and moved.

    >>> rng, one = np.random.default_rng(0), np.ones(1)
    >>> draws = draw_posterior(lambda x: -((x[:, 0] - 2) ** 2) / 2, 0 * one, one, 4000, rng)
    >>> round(float(draws.mean()), 1), round(float(draws.var()), 1)
    (1.0, 0.5)
    """
    z = rng.standard_normal((count, len(centre)))
    logs, heat = evidence(centre + spread * z), 0.0
    for stage in range(1, _STAGES + 1):
        step = _tolerable_step(logs, 1 - heat) if stage < _STAGES - 1 else 1 - heat
        weights = np.cumsum(np.exp(step * (logs - logs.max())))
        kept = np.searchsorted(weights, (np.arange(count) + rng.random()) / count * weights[-1])
        z, logs, heat = z[kept], logs[kept], heat + step
        for _ in range(_MOVES):
            moving = rng.random(z.shape) < _MOVING_SHARE
            jumps = moving * rng.standard_normal(z.shape) * (_JUMP * z.std(axis=0) + _LEAST_JUMP)
            trial = np.clip(z + jumps, -_WIDEST, _WIDEST)
            new = evidence(centre + spread * trial)
            gain = heat * (new - logs) + ((z**2).sum(axis=1) - (trial**2).sum(axis=1)) / 2
            taken = np.log(rng.random(count)) < gain
            z[taken], logs[taken] = trial[taken], new[taken]
    return centre + spread * z


def _tolerable_step(logs: np.ndarray, step: float) -> float:
    """The largest halving of the step that leaves enough of the draws effective."""
    while True:
        weights = np.exp(step * (logs - logs.max()))
        if weights.sum() ** 2 >= (weights**2).sum() * len(logs) / _RESAMPLING_LOSS:
            return step
        step /= 2
