"""The error of each coefficient, from shadow recurrences that are given much more noise.

Rounding leaks into sectors that a symmetry forbids, and may grow there much faster than the b_n
let on. A shadow shows that growth long before it matters. So it can trail some steps behind, where
it is cheap; for those steps the fastest possible growth is assumed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lanczos_pascal.krylov.encoding import Encoding, energy_unit
from lanczos_pascal.krylov.recurrence import Recurrence
from lanczos_pascal.krylov.rounding import EPSILON, LARGEST_ERROR, RoundingMonitor
from lanczos_pascal.krylov.storage import Store
from lanczos_pascal.krylov.workers import Workers
from lanczos_pascal.model import Observable

_SAFETY = 3
"""The true error may be this many times what a shadow suggests."""
_STEEP = 10
"""A step that amplifies errors by more has nearly cancelled."""
_REVISED = 12
"""How many earlier errors are estimated again, once the shadows have come closer."""


class _Tier(NamedTuple):
    """A shadow says nothing once it strays by more than `limit`. Two rarely both seem lucky."""

    noise: float
    shadows: int
    limit: float


_TIERS = (_Tier(2.0**-20, 1, 1e-3), _Tier(2.0**-37, 2, 1e-5))


class Guard:
    """`errors` holds the relative error of each accepted coefficient, as far as it is known."""

    def __init__(
        self, encoding: Encoding, observable: Observable, workers: Workers, store: Store
    ) -> None:
        self._encoding, self._observable, self._workers = encoding, observable, workers
        self.store, self._monitor = store, RoundingMonitor()
        model = encoding.grid.model
        bulk, impurity = (
            sum(abs(value) / energy_unit(model) * len(string) for string, value in terms.items())
            for terms in (model.hamiltonian, model.impurity)
        )
        self._load = bulk + impurity
        self._tier = 0
        self._shadows = list[Recurrence]()
        self._strays = list[float]()
        self._b = list[float]()
        self._floors = list[float]()
        self.errors = list[float]()
        self.terms = 0
        """How many terms the shadows have generated."""

    def accepts(self, b: float, room: Callable[[int], float], last: bool) -> bool:
        """Take the next coefficient, in units of the largest coupling. Can it be trusted?

        `room` is told the size of a shadow, and returns the bytes that its next step may use.
        """
        floor = self._monitor.error(b)
        if floor > LARGEST_ERROR:
            return False
        self._b.append(b)
        self._floors.append(floor)
        while self._error(n := len(self._b)) > LARGEST_ERROR:
            if len(self._strays) < n and self._stray(n) <= _TIERS[self._tier].limit:
                self._follow(room, keep=not last or len(self._strays) + 1 < n)
            elif self._tier + 1 < len(_TIERS):
                for shadow in self._shadows:
                    shadow.discard()
                self._tier += 1
                self._shadows = []
                self._strays = []
            else:
                return False
        self.errors.append(self._error(n))
        for k in range(max(0, len(self._strays) - _REVISED), n - 1):
            self.errors[k] = min(self.errors[k], self._error(k + 1))
        return True

    def make_way(self, size: float) -> None:
        """Keep at most `size` bytes of the shadows in memory."""
        for shadow in self._shadows:
            shadow.make_way(size)

    def _stray(self, n: int) -> float:
        """How far the shadows have strayed up to b_n."""
        return max([_TIERS[self._tier].noise, *self._strays[:n]])

    def _error(self, n: int) -> float:
        """Noise shifts b_n in first order, and what leaks into another sector in second order.

        A step that nearly cancels may leave a vector in that very sector. The leak then counts
        in first order too.
        """
        tier = _TIERS[self._tier]
        stray = self._stray(n)
        b = self._b
        if stray > tier.limit:
            return math.inf
        shift, leak = (size * EPSILON / tier.noise for size in (_SAFETY * stray, math.sqrt(stray)))
        for k in range(len(self._strays), n):
            gain = max(1, max([self._load, *b[:k]]) / b[k])
            shift = gain * (shift + leak if gain > _STEEP else shift)
            leak *= ((k + 1) * self._load + (b[k - 1] if k else 0)) / b[k]
        return max(shift + leak * leak, self._floors[n - 1])

    def _follow(self, room: Callable[[int], float], keep: bool) -> None:
        """Take one step with each shadow."""
        tier, grid = _TIERS[self._tier], self._encoding.grid
        while len(self._shadows) < tier.shadows:
            noise = tier.noise, np.random.default_rng([self._tier, len(self._shadows)])
            encoding = Encoding(grid, self._encoding.axes, noise)
            self._shadows.append(Recurrence(encoding, self._observable, self._workers, self.store))
        strays = []
        for shadow in self._shadows:
            self.terms += shadow.advance(room(sum(shadow.sizes[-1:])), keep).terms
            strays.append(abs(shadow.b[-1] / self._b[len(self._strays)] - 1))
        self._strays.append(max(strays))
