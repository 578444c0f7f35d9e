"""Which terms of F and G each equation takes.

The small terms are far too many, and leaving them out would push all equations the same way. So
each equation takes its large terms, and a sample of the others with larger weights. The errors of
different equations are then independent, and they differ from round to round, which the band sees.
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.thermal.identities import Identities

_EVEN_SHARE = 0.2
"""Of the products, which are spread evenly, so that no equation goes without its largest terms."""
_RUNGS = 200
_RUNG_FACTOR = 1.15
"""The thresholds are the rungs of a ladder, each lower than the last by this factor."""
_BISECTIONS = 14


class Picks(NamedTuple):
    """The terms of several uses, one after the other, and how much each counts."""

    starts: np.ndarray
    terms: np.ndarray
    weights: np.ndarray


class Sampling:
    """Each use of a generator's terms has a threshold, in inverse proportion to its importance.

    A term below that is taken with the probability size / threshold. The random numbers depend on
    the number of products alone.
    """

    def __init__(
        self, identities: Identities, generators: np.ndarray, importance: np.ndarray, products: int
    ) -> None:
        self._sizes, starts = identities.sizes, identities.starts
        self._sums = np.append(0, np.cumsum(self._sizes))
        self._first, self._last = starts[generators], starts[generators + 1]

        ladder = self._sizes.max() / _RUNG_FACTOR ** np.arange(_RUNGS)
        blocks = np.split(self._sizes, starts[1:-1])
        above = np.array([np.searchsorted(-sizes, -ladder, "right") for sizes in blocks])
        draws = (self._sums[starts[1:, None]] - self._sums[starts[:-1, None] + above]) / ladder
        rungs = _rungs(above, draws, generators, importance, products)

        self._thresholds, self._whole = ladder[rungs], above[generators, rungs]
        self._offsets = np.random.default_rng(products).random(len(generators))
        self.counts = self._whole + np.ceil(draws[generators, rungs] - self._offsets).astype(int)
        """The terms of each use."""

    @property
    def is_complete(self) -> bool:
        """Whether every use has all of its terms."""
        return bool((self._first + self._whole == self._last).all())

    def picks(self, uses: slice) -> Picks:
        """The small terms are drawn at even steps along the sum of their sizes."""
        counts = self.counts[uses]
        starts = np.append(0, np.cumsum(counts))
        use = np.repeat(np.arange(uses.start, uses.stop), counts)
        terms = np.arange(starts[-1]) + np.repeat(self._first[uses] - starts[:-1], counts)
        first_small = self._first[use] + self._whole[use]
        small = np.flatnonzero(terms >= first_small)
        use, first_small = use[small], first_small[small]
        along = (terms[small] - first_small + self._offsets[use]) * self._thresholds[use]
        drawn = np.searchsorted(self._sums, self._sums[first_small] + along, "right") - 1
        terms[small] = drawn.clip(first_small, self._last[use] - 1)
        weights = np.ones(len(terms))
        weights[small] = self._thresholds[use] / self._sizes[terms[small]]
        return Picks(starts, terms, weights)


def _rungs(
    above: np.ndarray,
    draws: np.ndarray,
    generators: np.ndarray,
    importance: np.ndarray,
    products: int,
) -> np.ndarray:
    """That of each use, from the whole and the drawn terms by generator and rung."""
    counts = above + draws
    even_count = _EVEN_SHARE * products / max(len(generators), 1)
    first = np.maximum((counts <= even_count).sum(axis=1) - 1, (above == 0).sum(axis=1))[generators]
    relative = np.maximum(importance / (importance.max(initial=0) or 1), _RUNG_FACTOR**-_RUNGS)
    heights = np.log(relative) / np.log(_RUNG_FACTOR)
    low, high = 0.0, 2.0 * _RUNGS
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        rungs = np.clip(heights + middle, first, _RUNGS - 1).astype(int)
        low, high = (low, middle) if counts[generators, rungs].sum() > products else (middle, high)
    return np.asarray(rungs)
