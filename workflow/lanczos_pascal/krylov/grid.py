"""Integer codes for the sites near the origin, with the symmetries as lookup tables."""

import numpy as np

from lanczos_pascal.krylov.symmetry import find_symmetries, is_real
from lanczos_pascal.model import Model, Observable, Site
from lanczos_pascal.runtime.errors import UserError

REACH = {"chain": 2000, "square": 60}
"""How many sites a string may extend from the origin, in each direction."""
LARGEST_CELL = 16


class Grid:
    """Site codes, cell by cell, so that a translation adds a constant to every code.

    The grid is four times as wide as the reach. That leaves room to attach a term to a string,
    mirror the result and shift it back, with no bounds check in the kernels.
    """

    def __init__(self, model: Model, observable: Observable) -> None:
        if max(model.period) > LARGEST_CELL:
            raise UserError(f"the period is longer than {LARGEST_CELL} sites. Use a shorter one.")
        if model.impurity and not observable.local:
            raise UserError(
                "an impurity has no effect on an observable summed over the infinite lattice. "
                "Give the observable `local: true`, or remove the impurity."
            )
        self.model, self.reach = model, REACH[model.lattice]
        px, py = model.period
        self._half = (
            4 * self.reach // px + 4,
            (4 * self.reach // py + 4) * (model.lattice != "chain"),
        )
        self._columns = 2 * self._half[0] + 1
        self._lattice_sites = self._columns * (2 * self._half[1] + 1) * px * py
        self.size = self._lattice_sites + len(model.extra_spins)
        self.origin = self.code(Site())
        self.translates = not observable.local
        self.components = 1 if is_real(observable.q, model.period) else 2
        self.symmetries = find_symmetries(model, observable)
        self.tables = self._tables(observable.q)

    def code(self, site: Site) -> int:
        """The code of a site of the model."""
        if site.name:
            return self._lattice_sites + self.model.extra_spins.index(site.name)
        if max(abs(site.x), abs(site.y)) > self.reach:
            raise UserError(
                f"a term lies more than {self.reach} sites from the origin. Move it closer."
            )
        return int(self._encode(np.array(site.x), np.array(site.y)))

    def _encode(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        px, py = self.model.period
        cell = (y // py + self._half[1]) * self._columns + x // px + self._half[0]
        return (cell * py + y % py) * px + x % px

    def _tables(self, q: tuple[float, float]) -> dict[str, np.ndarray]:
        px, py = self.model.period
        codes = np.arange(self.size)
        on_lattice = codes < self._lattice_sites
        cell, basis = np.divmod(codes, px * py)
        kx = (cell % self._columns - self._half[0]) * px
        ky = (cell // self._columns - self._half[1]) * py
        x, y = kx + basis % px, ky + basis // px
        images = [
            np.where(on_lattice, self._encode(*symmetry.site_map.apply(x, y)), codes)
            for symmetry in self.symmetries
        ]
        wave = np.exp(-1j * (q[0] * kx + q[1] * ky))
        phase = np.array([symmetry.phase for symmetry in self.symmetries], complex)
        if self.components == 1:
            wave, phase = np.round(wave), np.round(phase)
        return {
            "image": np.array(images, np.int32),
            "basis": np.where(on_lattice, basis, -1).astype(np.int32),
            "inside": (~on_lattice | (np.maximum(abs(x), abs(y)) <= self.reach)).astype(np.int32),
            "noise": _splitmix(codes),
            "wave": wave,
            "phase": phase,
            "conjugates": np.array([s.conjugates for s in self.symmetries], np.int32),
            "reverses": np.array([s.site_map.matrix[0] < 0 for s in self.symmetries], np.int32),
        }


def _splitmix(codes: np.ndarray) -> np.ndarray:
    """63 random bits per code (SplitMix64), the same in every NumPy version."""
    state = (codes.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        state = (state ^ state >> np.uint64(shift)) * np.uint64(factor)
    return ((state ^ state >> np.uint64(31)) >> np.uint64(1)).astype(np.int64)
