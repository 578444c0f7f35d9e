"""The maps of a lattice's sites onto themselves."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from lanczos_pascal.model.lattice.geometry import SAME_DISTANCE, Lattice, Shift, Site

Matrix = tuple[Shift, Shift, Shift]
IDENTITY: Matrix = ((1, 0, 0), (0, 1, 0), (0, 0, 1))


_KEPT_GROUPS = 64


@dataclass(frozen=True)
class SiteMap:
    """The sites of the first cell go to `images`, and a translation k becomes matrix·k."""

    matrix: Matrix
    images: tuple[Site, ...]
    lattice: Lattice = field(compare=False)

    def __call__(self, site: Site) -> Site:
        if site.name:
            return site
        x, y, z = self.lattice.corner(site)
        shift = (a * x + b * y + c * z for a, b, c in self.matrix)
        return self.images[self.lattice.index(site)].shifted(*shift)

    @property
    def is_identity(self) -> bool:
        return self.matrix == IDENTITY and list(self.images) == self.lattice.cell

    def shifted(self, shift: Sequence[int]) -> "SiteMap":
        """This map, followed by a translation."""
        return SiteMap(
            self.matrix, tuple(site.shifted(*shift) for site in self.images), self.lattice
        )

    def after(self, other: "SiteMap") -> "SiteMap":
        """The two maps in turn, up to a translation of the model."""
        matrix = as_matrix(np.dot(self.matrix, other.matrix))
        return SiteMap(matrix, tuple(map(self, other.images)), self.lattice).reduced()

    def reduced(self) -> "SiteMap":
        """The one of its translates that keeps the first site in the first cell."""
        return self.shifted([-step for step in self.lattice.corner(self.images[0])])


def as_matrix(rows: np.ndarray) -> Matrix:
    """A square array of whole numbers, filled up with the identity."""
    whole = np.eye(3, dtype=int)
    whole[: len(rows), : len(rows)] = rows
    return tuple(map(tuple, whole.tolist()))  # type: ignore[return-value]


def mirror_matrix(lattice: Lattice, axes: Sequence[int]) -> Matrix:
    """The matrix that turns these lattice vectors round, and keeps the others."""
    return as_matrix(np.diag([-1 if axis in axes else 1 for axis in range(lattice.dimension)]))


@cache
def space_group(lattice: Lattice) -> list[SiteMap]:
    """The rigid motions of the lattice, up to translations of the model. The identity is first.

    >>> from lanczos_pascal.model.lattice.geometry import NAMED
    >>> [len(space_group(lattice)) for lattice in NAMED.values()]
    [2, 4, 8, 12, 12, 12, 48, 48]
    """
    places = lattice.positions(lattice.cell)
    period = np.array(lattice.period)
    maps = []
    for matrix, motion in _point_group(lattice):
        if (np.array(matrix) * period % period[:, None]).any():
            continue  # it would change the translations of the model
        for target in places:
            if images := _sites_at((places - places[0]) @ motion + target, lattice):
                maps.append(SiteMap(matrix, images, lattice))
    return sorted(dict.fromkeys(maps), key=lambda g: not g.is_identity)


WOUND_LATTICES = ("chain", "square")
"""Those on which a ladder or a bilayer can be written with a `period`."""


def wound_maps(lattice: Lattice) -> list[SiteMap]:
    """For a ladder that is wound into a chain: mirrors that turn cells and their sites apart."""
    flips = [*itertools.product(*[(1, -1)] * lattice.dimension)]
    maps = []
    for outer, inner in itertools.product(flips, repeat=2):
        images = [
            [c if sign > 0 else p - 1 - c for c, sign, p in zip(site[:3], inner, lattice.period)]  # noqa: B905
            for site in lattice.cell
        ]
        sites = tuple(Site().shifted(*image) for image in images)
        maps.append(SiteMap(as_matrix(np.diag(outer)), sites, lattice))
    return [*dict.fromkeys(maps)]


def closed_part(maps: Sequence[SiteMap]) -> list[SiteMap]:
    """As large a group as can be grown within these maps, which start with the identity."""
    return _closed_part(tuple(maps), maps[0].lattice)


@lru_cache(_KEPT_GROUPS)
def _closed_part(maps: tuple[SiteMap, ...], _: Lattice) -> list[SiteMap]:
    """Many waves have the same maps. Equal maps may belong to other lattices."""
    given = {g.reduced(): g for g in maps}
    group, generators = [maps[0]], list[SiteMap]()
    for candidate in given:
        if candidate not in group:
            grown, seen = [maps[0]], {maps[0]}
            for member in grown:
                if member not in given:
                    break
                new = {g.after(member) for g in (*generators, candidate)} - seen
                grown += new
                seen |= new
            else:
                group, generators = grown, [*generators, candidate]
    members = set(group)
    return [g for reduced, g in given.items() if reduced in members]


def _point_group(lattice: Lattice) -> Iterator[tuple[Matrix, np.ndarray]]:
    """Matrices that keep all lengths and angles, each with a motion of Cartesian row vectors."""
    vectors = np.array(lattice.vectors)
    dimension = lattice.dimension
    metric = vectors @ vectors.T
    slack = 2 * SAME_DISTANCE * np.sqrt(np.outer(np.diag(metric), np.diag(metric)))
    steps = np.array([*itertools.product(range(-3, 4), repeat=dimension)])
    squares = ((steps @ vectors) ** 2).sum(axis=1)
    alike = [steps[abs(squares - metric[i, i]) < slack[i, i]] for i in range(dimension)]
    rows = np.array([*itertools.product(*alike)])
    inverse = np.linalg.pinv(vectors)
    for turned in rows[(abs(rows @ metric @ rows.mT - metric) < slack).all(axis=(1, 2))]:
        for across in _motions_across(lattice):
            yield as_matrix(turned.T), inverse @ turned @ vectors + across


def _motions_across(lattice: Lattice) -> list[np.ndarray]:
    """Mirrors and quarter turns of the directions in which a ladder or a bilayer is finite."""
    across = np.linalg.svd(lattice.vectors)[2][lattice.dimension :]
    return [
        across.T @ (np.array(signs)[:, None] * across[list(order)])
        for order in itertools.permutations(range(len(across)))
        for signs in itertools.product((1, -1), repeat=len(across))
    ]


def _sites_at(points: np.ndarray, lattice: Lattice) -> tuple[Site, ...]:
    """The sites at these points, or none if one of them is no site."""
    gaps = points[:, None] - lattice.sites
    cells = np.round(gaps @ np.linalg.pinv(lattice.vectors))
    misses = np.linalg.norm(gaps - cells @ lattice.vectors, axis=2)
    if misses.min(axis=1).max() > 3 * SAME_DISTANCE * np.linalg.norm(lattice.vectors, axis=1).min():
        return ()
    nearest = zip(cells.astype(int).tolist(), misses.argmin(axis=1).tolist(), strict=True)
    return tuple(Site(s=s).shifted(*cell[s]) for cell, s in nearest)
