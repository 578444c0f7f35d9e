"""How far a signal has to travel before the probe can see it."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from lanczos_pascal.model.algebra.pauli import PauliString, translated
from lanczos_pascal.model.description import BaseModel
from lanczos_pascal.model.lattice.geometry import Lattice, Site
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.symmetry import Rotation, sign_rotations_of

Means = Callable[[Site], Mapping[str, float]]
"""The expectation of each letter of a site."""
_BITS_PER_SITE = 16
"""One for each rotation that only turns signs."""
_SPARE_RANGES = 2
_MOST_TERMS = 20_000


def distance_to_partner(model: BaseModel, observable: Observable, other: Observable) -> float:
    """That of the nearest string of B that one term of H cannot reach from O, or else 0."""
    own = _lattice_sites([*observable.terms], model)
    farthest = (
        _distances(model.geometry, own, _lattice_sites([string], model)).max()
        for string in other.terms
    )
    return float(min((length for length in farthest if length > model.range), default=0))


def distance_to_expectation(model: BaseModel, observable: Observable, means: Means) -> float:
    """How far O must spread until one of its strings can have an expectation. It may be infinite.

    A commutator multiplies a string by a term of H. The signs that rotations give a string are a
    vector of bits, and in a product these add up. So a string gets an expectation only if some
    terms add up to it, apart from letters that have one. The terms are tried by their distance.
    """
    own = _lattice_sites([*observable.terms], model)
    span = _Span(means, sign_rotations_of(model.spaces))
    if any(span.holds(string) for string in observable.terms):
        return 0.0
    for distance, term in _terms_by_distance(model, own):
        if span.add(term) and any(span.holds(string) for string in observable.terms):
            return distance
    return math.inf


class _Span:
    """The products of some strings, and of all letters that have an expectation in the state."""

    def __init__(self, means: Means, rotations: Sequence[Rotation]) -> None:
        self._means, self._rotations = means, rotations
        self._offsets: dict[Site, int] = {}
        self._basis: dict[int, int] = {}
        """The vectors by their highest bit."""

    def add(self, string: PauliString) -> bool:
        """Whether the string was new."""
        return self._insert(self._vector(string))

    def holds(self, string: PauliString) -> bool:
        return not self._reduced(self._vector(string))

    def _vector(self, string: PauliString) -> int:
        for site, _ in string:
            if site not in self._offsets:
                self._offsets[site] = _BITS_PER_SITE * len(self._offsets)
                for letter, mean in self._means(site).items():
                    if mean:
                        self._insert(self._bits(site, letter))
        return sum(self._bits(site, letter) for site, letter in string)

    def _bits(self, site: Site, letter: str) -> int:
        flips = (rotation.of(letter)[1] < 0 for rotation in self._rotations)
        return sum(flip << bit for bit, flip in enumerate(flips)) << self._offsets[site]

    def _reduced(self, vector: int) -> int:
        while vector.bit_length() in self._basis:
            vector ^= self._basis[vector.bit_length()]
        return vector

    def _insert(self, vector: int) -> bool:
        if rest := self._reduced(vector):
            self._basis[rest.bit_length()] = rest
        return bool(rest)


def _terms_by_distance(model: BaseModel, own: list[Site]) -> Iterator[tuple[float, PauliString]]:
    """Those of the cells around O and the impurity. All that lie farther repeat them."""
    lattice = model.geometry
    around = own + (_lattice_sites([*model.impurity], model) if model.impurity else [])
    corners = np.array([lattice.corner(site) for site in around])
    per_length = np.linalg.norm(np.linalg.pinv(lattice.vectors), axis=0)
    steps = []
    for axis, period in enumerate(lattice.period[: lattice.dimension]):
        spare = period * (1 + math.ceil(_SPARE_RANGES * model.range * per_length[axis] / period))
        low, high = corners[:, axis].min() - spare, corners[:, axis].max() + spare
        steps.append(range(low, high + 1, period))
    shifts = [*itertools.product(*steps)]
    cells = [Site().shifted(*shift) for shift in shifts]
    nearest = np.argsort(_distances(lattice, around, cells), kind="stable")
    strings, terms = model.cell_strings, [*model.impurity]
    for number in nearest[: _MOST_TERMS // max(1, len(strings))]:
        terms += [translated(string, shifts[number]) for string in strings]
    distances = [_distances(lattice, own, _lattice_sites([term], model)).max() for term in terms]
    return iter(sorted(zip(map(float, distances), terms, strict=True)))


def _lattice_sites(strings: Sequence[PauliString], model: BaseModel) -> list[Site]:
    """An extra spin counts as lying where the impurity first meets the lattice."""
    for candidates in (strings, model.impurity):
        if sites := [site for string in candidates for site, _ in string if not site.name]:
            return [*dict.fromkeys(sites)]
    return [Site()]


def _distances(lattice: Lattice, own: Sequence[Site], sites: Sequence[Site]) -> np.ndarray:
    """From each of the sites to the nearest of O's own."""
    gaps = lattice.positions(sites)[:, None] - lattice.positions(own)
    return np.asarray(np.linalg.norm(gaps, axis=2).min(axis=1))
