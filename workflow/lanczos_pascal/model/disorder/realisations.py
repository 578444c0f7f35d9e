"""One realisation of an irregular model: its spins and terms within a ball around the observable.

The balls are numbered by their *level*, and each holds twice as many lattice sites as the last.
Spins are numbered from the centre outwards, so a spin has the same number at every level.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.local_space import MOST_LETTER_BITS, number_of
from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.model.algebra.pauli import TOLERANCE, PauliString, PauliSum, not_hermitian
from lanczos_pascal.model.disorder.draws import uniforms
from lanczos_pascal.model.disorder.irregular import Family, IrregularModel
from lanczos_pascal.model.lattice.geometry import Site
from lanczos_pascal.model.lattice.lengths import position_lengths, tidied
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.parse.mappings import inside
from lanczos_pascal.runtime.errors import UserError

NO_FACTOR = -1
LETTER_COUNT = 1 << MOST_LETTER_BITS
"""A factor of a term is LETTER_COUNT · spin + letter."""
_FIRST_RADIUS = {1: 16, 2: 3, 3: 2}
"""The least radius of the first ball, in distances between nearest neighbours."""
_MOST_SITES = 4_000_000
"""The most lattice sites that are searched."""
_SEARCHED_FOR_CLUSTER = 200_000
_LARGEST_CLUSTER = 400
_DISTANCE_DIGITS = 8
_MISSING = -1


class Patch(NamedTuple):
    """The terms that act on the first `inner` spins. The other spins are its rim.

    Each row of `factors` is a term, in ascending order and filled up with NO_FACTOR. Its coupling
    is that of the string, whose letters are in the order of their sites.
    """

    spins: list[Site]
    inner: int
    factors: np.ndarray
    couplings: np.ndarray
    spaces: LocalSpaces

    @property
    def has_rim(self) -> bool:
        """Whether any term leads out of the inner spins."""
        return bool(self.factors.max(initial=0) >= LETTER_COUNT * self.inner)

    def string(self, factors: np.ndarray) -> PauliString:
        """One row as a string."""
        pairs = (divmod(factor, LETTER_COUNT) for factor in factors if factor != NO_FACTOR)
        placed = ((self.spins[spin], letter) for spin, letter in pairs)
        return tuple(sorted((site, self.spaces.at(site).letters[a]) for site, a in placed))

    def terms(self) -> PauliSum:
        """All of them."""
        return dict(zip(map(self.string, self.factors), self.couplings.tolist(), strict=True))

    def terms_on(self, sites: Sequence[Site]) -> PauliSum:
        """Those that act on one of these sites, or on an extra spin."""
        spins = [number for number, site in enumerate(self.spins) if site.name or site in sites]
        rows = np.isin(self.factors // LETTER_COUNT, spins).any(axis=1)
        return self._replace(factors=self.factors[rows], couplings=self.couplings[rows]).terms()


class _Ball(NamedTuple):
    """The lattice sites that exist, as rows (x, y, z, s), and their distances from the centre."""

    sites: np.ndarray
    distances: np.ndarray


class Realisation:
    """The sites of the observables and of the impurity exist, whatever `where` says."""

    def __init__(
        self, model: IrregularModel, observables: Sequence[Observable], seed: int, sample: int
    ) -> None:
        for observable in observables:
            model.check_observable(observable)
        self.model, self._lattice = model, model.geometry
        self.draws = (seed, sample) if model.is_random else ()
        """What the random numbers depend on."""
        strings = [*(string for o in observables for string in o.terms), *model.impurity]
        own = [site for string in strings for site, _ in string if not site.name]
        self.own_sites = [*dict.fromkeys(own)] or [Site()]
        positions = self._lattice.positions(self.own_sites)
        self._centre = positions[0]
        self._spacing = self._lattice.shell(1)[0].length
        self._first_radius = max(
            _FIRST_RADIUS[self._lattice.dimension] * self._spacing,
            np.linalg.norm(positions - self._centre, axis=1).max() + model.range,
        )
        if not self.has_level(1):
            raise UserError("the sites of the observable lie too far apart. Move them closer.")

    def has_level(self, level: int) -> bool:
        """Whether that ball can still be searched."""
        steps = self._steps(self._radius(level) + self.model.range)
        return math.prod(2 * n + 1 for n in steps) * len(self._lattice.sites) <= _MOST_SITES

    def spin_count(self, level: int) -> int:
        """How many spins that ball holds, with the extra ones."""
        return len(self.model.extra_spins) + len(self._ball(self._radius(level)).sites)

    def excluded_sites(self) -> list[Site]:
        """Those of its own sites that exist against `where`."""
        allowed = _allowed(self.model, np.array([site[:4] for site in self.own_sites]), self.draws)
        return [site for site, exists in zip(self.own_sites, allowed, strict=True) if not exists]

    def patch(self, level: int) -> Patch:
        """The terms that act on the spins of that ball."""
        radius = self._radius(level)
        ball = self._ball(radius + self.model.range + self._spacing / 2)
        return self._patch(ball.sites, int(np.count_nonzero(ball.distances <= radius)))

    def cluster(self, count: int) -> Patch:
        """The `count` spins nearest to the observable, as if no others existed.

        There may be fewer, if no term leads to more.
        """
        extras, level = len(self.model.extra_spins), 0
        if count < extras + len(self.own_sites):
            raise UserError(f"{count} spins cannot hold the observable. Choose a larger size.")
        while self.spin_count(level) < count and self.has_level(level + 1):
            if not self.patch(level).has_rim:
                break
            level += 1
        sites = self._ball(self._radius(level)).sites[: count - extras]
        return self._patch(sites, len(sites))

    def _radius(self, level: int) -> float:
        return float(self._first_radius * 2 ** (level / self._lattice.dimension))

    def _steps(self, radius: float) -> list[int]:
        """How many steps along each lattice vector a ball can reach."""
        lattice = self._lattice
        across_cell = np.linalg.norm(np.ptp(lattice.sites, axis=0))
        per_length = np.linalg.norm(np.linalg.pinv(lattice.vectors), axis=0)
        return [math.ceil((radius + across_cell) * steps) for steps in per_length]

    def _ball(self, radius: float) -> _Ball:
        steps = np.array([*self._steps(radius), 0, 0][:3])
        block = np.indices([*(2 * steps + 1), len(self._lattice.sites)]).reshape(4, -1).T
        sites = block + np.append(self.own_sites[0][:3] - steps, 0)
        distances = np.linalg.norm(self._lattice.positions(sites) - self._centre, axis=1)
        distances = self._spacing * (distances / self._spacing).round(_DISTANCE_DIGITS)
        sites, distances = sites[distances <= radius], distances[distances <= radius]
        is_own = np.any([(sites == site[:4]).all(axis=1) for site in self.own_sites], axis=0)
        existing = np.flatnonzero(is_own | _allowed(self.model, sites, self.draws))
        order = existing[np.lexsort((distances[existing], ~is_own[existing]))]
        return _Ball(sites[order], distances[order])

    def _patch(self, sites: np.ndarray, inner: int) -> Patch:
        """The first `inner` of these lattice sites are inside, and no further ones exist."""
        model = self.model
        spins = [Site(name=name) for name in model.extra_spins]
        spins += [Site(*row) for row in sites.tolist()]
        numbers = _Numbers(sites, len(model.extra_spins))
        parts = [self._impurity(spins)]
        for family in model.families:
            with inside(f"hamiltonian: {family.key}"):
                parts += self._copies(family, sites[:inner], numbers)
        inner += len(model.extra_spins)
        factors, values = _added(parts)
        touches = factors[:, 0] < LETTER_COUNT * inner
        patch = Patch(spins, inner, factors[touches], values[touches].real, model.spaces)
        if (is_complex := touches & (values.imag != 0)).any():
            row = is_complex.argmax()
            raise not_hermitian(patch.string(factors[row]), abs(values[row].imag), self._lattice)
        return patch

    def _impurity(self, spins: list[Site]) -> tuple[np.ndarray, np.ndarray]:
        impurity = self.model.impurity
        factors = np.full((len(impurity), max(map(len, impurity), default=1)), NO_FACTOR)
        for row, string in zip(factors, impurity, strict=True):
            row[: len(string)] = [
                LETTER_COUNT * spins.index(site) + number_of(letter) for site, letter in string
            ]
        return factors, np.array([*impurity.values()], complex)

    def _copies(
        self, family: Family, inner: np.ndarray, numbers: "_Numbers"
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The terms of all copies of a key that have an inner site, and no missing one.

        Each copy is found from the first of its slots that holds an inner site.
        """
        width = family.sites.shape[1]
        end = numbers.first + len(inner)
        in_cell = self._place_in_cell
        for slot in range(width):
            anchors = family.sites[:, slot]
            site, place = np.nonzero(in_cell(inner)[:, None] == in_cell(anchors))
            shifts = inner[site] - anchors[place]
            spins = np.empty((len(site), 0), np.int64)
            for other in range(width):
                found = numbers.of(family.sites[place, other] + shifts)
                kept = np.flatnonzero(found >= (end if other < slot else 0))
                spins = np.column_stack([spins[kept], found[kept]])
                place, shifts = place[kept], shifts[kept]
            letters = family.letters[place]
            factors = np.where(letters, LETTER_COUNT * spins[:, None] + letters, NO_FACTOR)
            yield factors.reshape(-1, width), self._values(family, place, shifts).ravel()

    def _place_in_cell(self, sites: np.ndarray) -> np.ndarray:
        shape = (*self._lattice.period, len(self._lattice.sites))
        return np.asarray(np.ravel_multi_index(tuple(sites.T), shape, mode="wrap"))

    def _values(self, family: Family, place: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The coefficients of the strings of some copies, as [copy, string]."""
        if family.varying is None or not len(place):
            return family.values[place]
        sites = family.sites[place] + shifts[:, None]
        lengths = {name: values[place] for name, values in family.bond_lengths.items()}
        for slot, name in enumerate("ij"[: sites.shape[1]]):
            lengths |= position_lengths(name, self._lattice.positions(sites[:, slot]))
        rows = sites.reshape(len(place), -1)
        couplings = family.varying.formula.at(
            lengths, partial(_drawn, self.draws, family.name, rows)
        )
        values = couplings[:, None] * family.values[place]
        return 2 * values.real if family.varying.plus_adjoint else values


def _drawn(draws: tuple[int, ...], name: str, places: np.ndarray, number: int) -> np.ndarray:
    """For one draw of a key. That of a parameter depends on neither the key nor the place."""
    if number < 0:
        name, places = "parameters", np.zeros((len(places), 1))
    return uniforms((*draws, name, number), places)


def _allowed(model: IrregularModel, sites: np.ndarray, draws: tuple[int, ...]) -> np.ndarray:
    if model.where is None:
        return np.ones(len(sites), bool)
    positions = model.geometry.positions(sites)
    lengths = position_lengths("i", positions)
    lengths |= {axis: lengths[f"{axis}_i"] for axis in "xyz"}
    lengths["r"] = tidied(np.linalg.norm(positions, axis=1))
    with inside("where"):
        holds = model.where.at(lengths, partial(_drawn, draws, "", sites))
    return np.broadcast_to(holds > 0, len(sites))


def cluster_sites(model: IrregularModel) -> list[Site]:
    """All that exist, if `where` plainly leaves a finite cluster. Else none."""
    lattice = model.geometry
    if model.where is None or model.where.is_random:
        return []
    reach = int((_SEARCHED_FOR_CLUSTER / len(lattice.sites)) ** (1 / lattice.dimension) / 2)
    steps = np.array([*[reach] * lattice.dimension, 0, 0][:3])
    block = np.indices([*(2 * steps + 1), len(lattice.sites)]).reshape(4, -1).T
    sites = block - np.append(steps, 0)
    sites = sites[_allowed(model, sites, ())]
    is_finite = len(sites) <= _LARGEST_CLUSTER and (abs(sites[:, :3]) <= reach / 2).all()
    return [Site(*row) for row in sites.tolist()] if is_finite else []


class _Numbers:
    """The number of each of some lattice sites, counted from `first`."""

    def __init__(self, sites: np.ndarray, first: int) -> None:
        self.first = first
        self._corner = sites.min(axis=0) - 1  # a layer of missing sites surrounds them
        self._grid = np.full(sites.max(axis=0) - self._corner + 2, _MISSING)
        self._grid[tuple((sites - self._corner).T)] = first + np.arange(len(sites))

    def of(self, sites: np.ndarray) -> np.ndarray:
        """Negative for a site that is not among them."""
        offsets = tuple((sites - self._corner).T)
        return self._grid.take(np.ravel_multi_index(offsets, self._grid.shape, mode="clip"))


def _added(parts: Sequence[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """Each string once, with its factors in ascending order. What cancels is dropped."""
    width = max(factors.shape[1] for factors, _ in parts)
    paddings = [((0, 0), (0, width - factors.shape[1])) for factors, _ in parts]
    factors = np.vstack(
        [
            np.pad(rows, pad, constant_values=NO_FACTOR)
            for (rows, _), pad in zip(parts, paddings, strict=True)
        ]
    )
    values = np.concatenate([values for _, values in parts])
    factors, values = factors[values != 0], values[values != 0]
    factors.view(np.uint64).sort(axis=1)  # without its sign, NO_FACTOR is the largest number
    order = np.lexsort(factors.T[::-1])
    factors, values = factors[order], values[order]
    starts = np.flatnonzero(np.diff(factors, axis=0, prepend=NO_FACTOR).any(axis=1))
    totals = np.add.reduceat(values, starts)
    rounding = TOLERANCE * np.maximum.reduceat(abs(values), starts)
    real, imaginary = (
        np.where(abs(part) > rounding, part, 0) for part in (totals.real, totals.imag)
    )
    totals = real + 1j * imaginary
    return factors[starts][totals != 0], totals[totals != 0]


def check_irregular(model: IrregularModel) -> None:
    """Refuse a model of which nothing can be computed, or whose first realisation has a fault."""
    observables = sorted(model.observables.values(), key=lambda observable: not observable.local)
    for observable in observables[:1]:
        if model.is_uniform_on_average:
            observable = replace(observable, local=True)
        Realisation(model, [observable], seed=0, sample=0).patch(0)
