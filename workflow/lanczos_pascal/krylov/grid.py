"""Integer codes for the sites near the origin, with the symmetries as lookup tables."""

from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.model import Model, Observable, Site
from lanczos_pascal.model.lattice.space_group import SiteMap, closed_part
from lanczos_pascal.model.symmetry import Rotation, Symmetry, find_symmetries, is_real
from lanczos_pascal.runtime.allocation import allocate
from lanczos_pascal.runtime.errors import UserError

_REACH = {1: 2000, 2: 60, 3: 20}
"""How far a string may extend at most, in lattice vectors and by dimension."""
_HALF_WIDTH = {1: 8000, 2: 240, 3: 44}
"""The same for the grid, which must also hold the images of a string."""
LARGEST_CELL = 16


class Subgroup(NamedTuple):
    """What the kernels use: one symmetry for each site map, and a pure exchange of two letters."""

    members: list[Symmetry]
    exchange: Symmetry | None

    @property
    def order(self) -> int:
        """By how much it cuts the number of strings."""
        return len(self.members) * (2 if self.exchange else 1)


class Grid:
    """Site codes, cell by cell, so that a translation adds a constant to every code.

    Strings stay within `reach`. That leaves room to attach a term to a string, map the result
    and shift it back, with no bounds check in the kernels.
    """

    def __init__(self, model: Model, observable: Observable) -> None:
        lattice = model.geometry
        if max(lattice.period) > LARGEST_CELL:
            raise UserError(f"the period is longer than {LARGEST_CELL} sites. Use a shorter one.")
        model.check_observable(observable)
        self.model = model
        self.translates = not observable.local
        self.components = 1 if is_real(observable.q, lattice) and observable.has_real_terms else 2
        self.symmetries = find_symmetries(model, observable)
        self._period = np.array(lattice.period)
        self._endless = np.arange(3) < lattice.dimension
        crowding = max(1, len(lattice.sites) / 4) ** (1 / lattice.dimension)
        half_width = int(_HALF_WIDTH[lattice.dimension] / crowding)
        self._half = (half_width // self._period + 4) * self._endless
        self._lattice_sites = int(np.prod(2 * self._half + 1)) * len(lattice.cell)
        self.size = self._lattice_sites + len(model.extra_spins)
        self._term_range = max(map(_extent, [(), *model.hamiltonian]))
        self.reach = self._reach()
        self.origin = self.code(Site())
        self.tables = self._tables(observable)
        self._subgroups = dict[str, Subgroup]()
        self._images = dict[Any, np.ndarray]()

    def code(self, site: Site) -> int:
        """The code of a site of the model."""
        if site.name:
            return self._lattice_sites + self.model.extra_spins.index(site.name)
        if max(map(abs, site[:3])) > self.reach:
            raise UserError(
                f"a term lies more than {max(self.reach, 0)} cells from the origin. Move it closer."
            )
        return int(self._encode(np.array(site[:4])))

    def subgroup(self, letter: str) -> Subgroup:
        """The symmetries that keep one axis of the spins, and so take blocks to blocks."""
        if letter not in self._subgroups:
            kept = [s for s in self.symmetries if s.rotation.of(letter)[0] == letter]
            chosen: dict[SiteMap, Symmetry] = {}
            for symmetry in sorted(kept, key=lambda s: s.rotation != Rotation()):
                chosen.setdefault(symmetry.site_map, symmetry)
            exchanges = (
                s
                for s in kept
                if s.site_map.is_identity and s.rotation.letters != "XYZ"
                if not s.conjugates and abs(s.phase.imag) < 1e-12
            )
            # Rounding could let only some elements of a group pass the comparison.
            members = [chosen[g] for g in closed_part(list(chosen))]
            self._subgroups[letter] = Subgroup(members, next(exchanges, None))
        return self._subgroups[letter]

    def images(self, maps: tuple[SiteMap, ...]) -> np.ndarray:
        """For each map, the code of the image of every site that a step can touch."""
        if maps not in self._images:
            table = allocate(4 * len(maps) * self.size, sparse=True).view(np.int32)
            cells = -(-(self.reach + self._term_range) // self._period) * self._endless
            corners = (np.indices(2 * cells + 1).reshape(3, -1).T - cells) * self._period

            def codes(g: SiteMap) -> np.ndarray:
                steps = (corners @ np.array(g.matrix).T // self._period) @ self._strides()
                return steps[:, None] + self._encode(np.array([site[:4] for site in g.images]))

            sources = codes(maps[0])
            extras = np.arange(self._lattice_sites, self.size)
            for row, g in zip(table.reshape(len(maps), -1), maps, strict=True):
                row[sources], row[extras] = codes(g), extras
            self._images[maps] = table
        return self._images[maps]

    def _reach(self) -> int:
        maps = {s.site_map for s in self.symmetries}
        period = int(self._period.max())
        stretch = max(np.abs(g.matrix).sum(axis=1).max() for g in maps)
        offset = max(max(map(abs, site[:3])) for g in maps for site in g.images)
        room = ((self._half - 1) * self._period)[self._endless].min() // (1 + self.translates)
        fits = (room - offset) // stretch - (period - 1) - self._term_range
        return int(min(_REACH[self.model.geometry.dimension], fits))

    def _strides(self) -> np.ndarray:
        return len(self.model.geometry.cell) * np.cumprod([1, *(2 * self._half + 1)[:2]])

    def _encode(self, sites: np.ndarray) -> np.ndarray:
        cells, within = np.divmod(sites[..., :3], self._period)
        steps = len(self.model.geometry.sites) * np.cumprod([1, *self._period[:2]])
        return np.asarray((cells + self._half) @ self._strides() + within @ steps + sites[..., 3])

    def _tables(self, observable: Observable) -> dict[str, np.ndarray]:
        """Arrays over (z, y, x, site of the cell), flattened, and followed by the extra spins."""
        cell = np.array([site[:3] for site in self.model.geometry.cell])
        wave, inside = np.ones(1, complex), np.ones(1, bool)
        for axis, (half, period) in enumerate(zip(self._half, self._period, strict=True)):
            corners = (period * np.arange(-half, half + 1)).reshape(-1, *[1] * (axis + 1))
            wave = wave * np.exp(-1j * observable.q[axis] * corners)
            inside = inside & (abs(corners + cell[:, axis]) <= self.reach)

        def table(values: np.ndarray, extra: int, kind: type) -> np.ndarray:
            flat: np.ndarray = np.full(self.size, extra, kind)
            flat[: self._lattice_sites].reshape(inside.shape)[:] = values
            return flat

        real = is_real(observable.q, self.model.geometry)
        return {
            "basis": table(np.arange(len(cell)), -1, np.int32),
            "inside": table(inside, 1, np.int32),
            "noise": _splitmix(np.arange(self.size)),
            "wave": table(np.round(wave) if real else wave, 1, complex),
        }


def _extent(string: Any) -> int:
    """The most lattice vectors between two sites of a term."""
    return int(np.ptp([site[:3] for site, _ in string], axis=0).max()) if string else 0


def _splitmix(codes: np.ndarray) -> np.ndarray:
    """63 random bits per code (SplitMix64), the same in every NumPy version."""
    state = (codes.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return ((state ^ state >> np.uint64(31)) >> np.uint64(1)).astype(np.int64)
