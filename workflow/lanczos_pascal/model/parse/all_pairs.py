"""The groups `over: pairs` that have no `within`, and so reach all distances.

Only the size of what their far pairs do is known. A term h moves an operator on one of its sites at
a rate of at most 2‖h‖, and carries it over the pair's distance.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from lanczos_pascal.model.algebra.pauli import PauliSum
from lanczos_pascal.model.far_pairs import (
    Beyond,
    FarPairs,
    shell_ends,
    shrinking_ranges,
    with_slack,
)
from lanczos_pascal.model.lattice.directions import Sphere
from lanczos_pascal.model.lattice.geometry import ORIGIN, Lattice, Vector
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.parse.cutoffs import couplings_of, pairs_around, sum_beyond
from lanczos_pascal.model.parse.notation import MOST_TERMS, OpenKey
from lanczos_pascal.runtime.errors import UserError

_FIRST_SHARE = 0.01
_SHARE_RATIO = 0.25
"""Of Σ J². Each range leaves out at most this times the share that the last one did."""
_LEAST_SHELLS = 4
"""Fewer may have symmetries that the whole model lacks. And a staggered wave on the square lattice
feels neither the second shell nor the third."""
_MOST_PARTNERS = 100
"""Of a site, counting each pair for one of its ends."""
_LARGEST_SHARE = 0.1
_WAVE_FACTOR = 2
"""The two ends of a pair may move a wave in phase."""


class AllPairs(FarPairs):
    """`read` gives H for a cut-off. `written` is all that it depends on."""

    def __init__(
        self,
        keys: Sequence[OpenKey],
        lattice: Lattice,
        parameters: Mapping[str, float],
        read: Callable[[float], PauliSum],
        written: object,
    ) -> None:
        self._read, self._physics = cache(read), [repr(written), repr(parameters)]
        self._cells = len(lattice.cell) / len(lattice.sites)
        self._vectors, self._squares, self._radius = _squared_terms(keys, lattice, parameters)
        self._lengths = np.linalg.norm(self._vectors, axis=1)
        sites = {site for key in keys for kind in key.kinds for site in kind}
        self._terms_per_site = max(len(a) for key in keys for a in key.sizes) / len(sites)
        if math.isinf(self._beyond(0)):
            raise _too_slow("so slowly that Σ J² has no limit")
        self.spreads_diffusively = math.isfinite(self._beyond(0, self._lengths**2))

        terms_per_pair = self._cells * sum(key.terms for key in keys)
        most = int(min(MOST_TERMS / 2 / terms_per_pair, _MOST_PARTNERS * len(sites)))
        lengths = np.sort(self._lengths)[: most + 1]
        self._shells: list[float] = lengths[shell_ends(lengths)][:-1].tolist()
        shells = self._shells[_LEAST_SHELLS - 1 :]
        if not shells or self.share_beyond(shells[-1]) > _LARGEST_SHARE:
            raise _too_slow("so slowly that no model can hold most of Σ J²")
        self.ranges = shrinking_ranges(shells, self.share_beyond, _FIRST_SHARE, _SHARE_RATIO)
        self.ranges = self.ranges or shells[-1:]

    @property
    def sphere(self) -> Sphere:
        """No field chooses the couplings."""
        return Sphere(only=ORIGIN)

    @property
    def physics(self) -> list[Any]:
        return self._physics

    def hamiltonian(self, field: Vector, cutoff: float) -> PauliSum:
        return self._read(cutoff)

    def share_beyond(self, cutoff: float) -> float:
        return self._beyond(cutoff) / (self._beyond(0) or 1)

    def compared_range(self, cutoff: float) -> float | None:
        """At most half as long. A wave may hardly feel the last few shells, and yet the next."""
        least = self._beyond(cutoff) / _SHARE_RATIO
        shorter = (own for own in reversed(self._shells) if own <= with_slack(cutoff / 2))
        return next((own for own in shorter if self._beyond(own) >= least), self._shells[0])

    def moment_beyond(self, observable: Observable, field: Vector, cutoff: float) -> Beyond:
        sites = max(map(len, observable.terms)) * (1 if observable.local else _WAVE_FACTOR)
        return Beyond(0, 4 * sites * self._terms_per_site * self._beyond(cutoff))

    def flow_beyond(self, density: Observable, along: Vector, cutoff: float, near: float) -> Beyond:
        if max(map(len, density.terms)) > 1:
            return Beyond(0, math.inf)
        squares = self._beyond(cutoff, (self._vectors @ along) ** 2)
        return Beyond(0, 2 * self._terms_per_site * squares / near)

    def squared_energy(self, beyond: float) -> float:
        return self._cells * self._beyond(beyond)

    def _beyond(self, cutoff: float, factors: np.ndarray | float = 1) -> float:
        """Σ ‖h‖² over the pairs of one lattice cell."""
        return sum_beyond(with_slack(cutoff), factors * self._squares, self._lengths, self._radius)


def _squared_terms(
    keys: Sequence[OpenKey], lattice: Lattice, parameters: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray, float]:
    """The vectors of the pairs, at least ‖h‖² for each, and how far they reach.

    Keys that join the same sites by the same letters may add up in amplitude.
    """
    vectors, squares = [], []
    for kinds in dict.fromkeys(key.kinds for key in keys):
        starts, own, radius = pairs_around(lattice, math.inf, kinds)
        sizes: dict[tuple[str, ...], Any] = defaultdict(float)
        for key in (key for key in keys if key.kinds == kinds):
            couplings = abs(couplings_of(key.formula, parameters, starts, own))
            for letters, size in key.sizes.items():
                sizes[letters] = sizes[letters] + size * couplings
        vectors.append(own)
        squares.append(sum(size**2 for size in sizes.values()))
    return np.concatenate(vectors), np.concatenate(squares), radius


def _too_slow(how: str) -> UserError:
    return UserError(
        f"the couplings `over: pairs` fall {how}. Add the largest distance as `within`."
    )
