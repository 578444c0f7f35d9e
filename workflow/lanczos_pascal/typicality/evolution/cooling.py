"""exp(-βH/2) on random states, by Chebyshev steps in imaginary time.

For a spectrum within b ± a,

    exp(-τ(H - b + a)) = exp(-τa) Σ_k (2 - δ_k0) (-1)^k I_k(τa) T_k((H - b)/a).

The result is far shorter than the terms of the series, so single precision needs short steps.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ive

from lanczos_pascal.typicality.evolution.chebyshev import TOLERANCE, Output, expand
from lanczos_pascal.typicality.evolution.estimators import Paired, Watch
from lanczos_pascal.typicality.evolution.propagators import Propagator
from lanczos_pascal.typicality.operators.products import Operator
from lanczos_pascal.typicality.operators.vectors import padded

_LONGEST_STEP = 3.0
"""Of τa."""
_MOST_TERMS = 24


class Cooling:
    """ψ ← exp(-βH/2) ψ / √`exp(log_scale)`, with a scale that the first ψ sets for all."""

    def __init__(self, bounds: tuple[float, float], beta: float) -> None:
        self._bounds = bounds
        length = beta * (bounds[1] - bounds[0]) / 4
        self._steps = math.ceil(length / _LONGEST_STEP)
        orders = np.arange(_MOST_TERMS)
        weights = ive(orders, length / self._steps) * np.where(orders, 2, 1) * (-1) ** orders
        self._weights = weights[: (np.flatnonzero(abs(weights) > TOLERANCE / 10)[-1] | 1) + 1]
        self._factors: list[float] = []
        self.log_scale = -beta * bounds[0]

    def apply(self, hamiltonian: Operator, psi: np.ndarray, work: Sequence[np.ndarray]) -> None:
        """It needs three vectors to work in."""
        pool, length = hamiltonian.pool, hamiltonian.length
        psi, even, odd, spare = (v[: padded(length, psi.dtype)] for v in (psi, *work))
        is_odd = np.arange(len(self._weights)) % 2
        outputs = [
            Output(even, 0.0, self._weights * (1 - is_odd)),
            Output(odd, 0.0, self._weights * is_odd),
        ]
        for step in range(self._steps):
            before = pool.inner(psi, psi, length)
            expand(hamiltonian, self._bounds, psi, (spare, psi), outputs, lambda: None)
            np.multiply(odd, -1j if np.iscomplexobj(psi) else 1, out=psi)
            psi += even
            if step == len(self._factors):
                self._factors.append(math.sqrt(before / pool.inner(psi, psi, length)))
                self.log_scale -= 2 * math.log(self._factors[-1])
            psi *= self._factors[step]


Preparation = Callable[[Operator, np.ndarray, Sequence[np.ndarray]], None]
"""Makes a random state thermal, given H, the state, and three vectors to work in."""


class Cooled(Paired):
    """Each ψ is made thermal before O acts on it."""

    def __init__(
        self, propagator: Propagator, observables: Sequence[Operator], prepare: Preparation
    ) -> None:
        super().__init__(propagator, observables)
        self._prepare = prepare

    def begin(self, draw: Callable[[np.ndarray], None], watch: Watch) -> tuple[float, np.ndarray]:
        propagator = self.propagator

        def draw_cooled(psi: np.ndarray) -> None:
            draw(psi)
            work = [propagator.states[1][0], *propagator.spare()]
            self._prepare(propagator.hamiltonians[0], psi, work)

        return super().begin(draw_cooled, watch)
