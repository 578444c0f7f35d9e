"""What is scattered at one wave vector, or by a powder, as a weighted sum of waves."""

import bisect
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lanczos_pascal.engines.interface import Engine
from lanczos_pascal.measures.listed_waves import waves_of
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.pauli import fold, size_of
from lanczos_pascal.model.conserved import is_conserved
from lanczos_pascal.model.description import NEUTRONS
from lanczos_pascal.model.features import Feature
from lanczos_pascal.model.lattice.directions import NO_ROTATION, ORDERS, Sphere
from lanczos_pascal.model.moments import spin_density
from lanczos_pascal.model.observable import ACROSS, Powder
from lanczos_pascal.model.symmetry import hamiltonian_symmetries, rotations_keeping
from lanczos_pascal.solve.waves import Wave, Waves

if TYPE_CHECKING:
    from lanczos_pascal.model.crystal.ions import Ion

_X, _Y, _Z = np.eye(3)
_ROUNDING = 1e-12
_HALF_TURNS = 4
"""About x, y and z, and the identity."""


class Column(NamedTuple):
    """One q of a table. A powder has its sphere too, and the waves of each null rule."""

    waves: list[Wave]
    null_rules: Sequence[list[Wave]] = ()
    sphere: Sphere | None = None


class Scattering:
    """That of one density. A powder takes one of the directions that `rotations` make equal."""

    def __init__(self, waves: Waves, rotations: np.ndarray = NO_ROTATION) -> None:
        self.waves, self._rotations = waves, rotations

    def at(self, q: np.ndarray) -> list[Wave]:
        """For a Cartesian vector."""
        return [self.waves.at(q)]

    def powder(self, length: float, t_max: float) -> Column:
        """With enough directions for the distance that a correlation diffuses in this time.

        Too few may agree by chance, since they run through the reciprocal lattice's points.
        """
        return self.powder_for(length, self.waves.model.range * math.sqrt(self._rate * t_max / 2))

    def powder_for(self, length: float, distance: float) -> Column:
        """With enough directions for correlations that reach so far."""
        order = ORDERS[1 + bisect.bisect_left(ORDERS[1:-1], length * distance)]
        return self._on_sphere(length, Sphere(self._rotations, order))

    def has_closed_powder(self, engine: Engine) -> bool:
        """Whether the engine takes the mean over all directions by Debye's formula."""
        lattice, pieces = self.waves.model.geometry, self.waves.density.pieces.items()
        placed = [(string, place) for place, piece in pieces for string in piece]
        return Feature.DIRECTIONS in engine.abilities.understood and all(
            len(string) == 1 and np.allclose(lattice.positions([string[0][0]]), place)
            for string, place in placed
        )

    def closed_powder(self, length: float) -> list[Wave]:
        """That mean, as one wave."""
        if not length:
            return self.at(np.zeros(3))
        density = self.waves.density
        terms = fold(density.terms, self.waves.model.geometry)
        powder = Powder(dict(terms), length=length)
        return [self.waves.of_powder(powder, (size_of(terms) / size_of(density.terms)) ** 2)]

    @cached_property
    def _rate(self) -> float:
        return self.waves.one_cell.b_1

    def _on_sphere(self, length: float, sphere: Sphere) -> Column:
        found = {point: self.at(length * np.array(point)) for point in sphere.points}
        mean, *null_rules = (
            [
                wave._replace(weight=weight * wave.weight)
                for point, weight in rule.items()
                for wave in found[point]
            ]
            for rule in (sphere.finer, *sphere.null_rules)
        )
        return Column(mean, null_rules, sphere)

    def refined(self, length: float, column: Column) -> Column:
        """With more directions, if there is a further rule."""
        assert column.sphere
        return self._on_sphere(length, column.sphere.refined())


class Neutrons(Scattering):
    """Σ_ab (δ_ab - q_a q_b/q²) ⟨M_a†(t) M_b⟩ for one ion, where M = Σ f(q) exp(iq·r) g·S.

    That is the sum over two directions across q of the autocorrelation of M along them. Where a
    symmetry rules out the cross terms, fewer and more symmetric waves give the same.
    """

    def __init__(self, model: Model) -> None:
        assert model.material
        self._model, self._g = model, model.material.g
        self._ions: list[Ion] = [
            model.material.ions[name] for name in model.material.crystal.species
        ]
        self._has_tensors = not np.allclose(self._g, self._g[:, :1, :1] * np.eye(3), atol=0)
        spins = [
            spin_density(model.spaces, [axis] * len(self._ions)) for axis in (_X, _Z, _X + _Y + _Z)
        ]
        self._keeps = [
            not model.pattern or is_conserved(model, model.wave(own, [0])) for own in spins[:2]
        ]
        kept = rotations_keeping([model.pattern], model.spaces)
        self._is_diagonal = sum(own.only_turns_signs for own in kept) == _HALF_TURNS
        density = spins[1] if all(self._keeps) and not self._has_tensors else spins[2]
        super().__init__(Waves(model, density, NEUTRONS), self._equal_directions())
        self._known: dict[tuple[float, ...], list[Wave]] = {}

    def at(self, q: np.ndarray) -> list[Wave]:
        if (key := tuple(q)) not in self._known:
            self._known[key] = [*self._waves_at(q)]
        return self._known[key]

    def closed_powder(self, length: float) -> list[Wave]:
        if not (length and (moments := self._moments(length)).any()):
            return self.at(length * _Z)
        components = (spin_density(self._model.spaces, axis @ moments) for axis in np.eye(3))
        every = spin_density(self._model.spaces, np.ones((len(moments), 3))).terms
        powder = Powder(every, length=length, components=tuple(own.terms for own in components))
        return [self.waves.of_powder(powder, powder.variance / len(moments))]

    def _moments(self, length: float) -> np.ndarray:
        """g f(q) of each site."""
        return np.asarray(
            self._g * np.reshape([ion.amplitude(length) for ion in self._ions], (-1, 1, 1))
        )

    def _waves_at(self, q: np.ndarray) -> Iterator[Wave]:
        moments = self._moments(float(np.linalg.norm(q)))
        for axis, share in self._polarisations(q):
            vectors = axis @ moments
            if share > _ROUNDING and (largest := abs(vectors).max()) > _ROUNDING:
                unit = (largest * size_of(self.waves.density.terms)) ** 2 / len(moments)
                density = spin_density(self._model.spaces, vectors / largest)
                wave = self.waves.identified(self._model.wave(density, q))
                yield wave._replace(weight=float(share * unit * wave.weight))

    def _polarisations(self, q: np.ndarray) -> list[tuple[np.ndarray, float]]:
        """Directions of the moments, with their weights. q = 0 has the mean over its directions."""
        shares = 1 - q**2 / (q @ q) if q.any() else np.full(3, ACROSS)
        follows_spins = not self._has_tensors
        if follows_spins and all(self._keeps):
            return [(_Z, 2)]
        if follows_spins and self._keeps[1]:
            return [(_X, shares[0] + shares[1]), (_Z, shares[2])]
        if (follows_spins and self._is_diagonal) or not q.any():
            return [*zip((_X, _Y, _Z), shares, strict=True)]
        first = np.cross(q, np.eye(3)[shares.argmax()])
        return [(axis / np.linalg.norm(axis), 1) for axis in (first, np.cross(q, first))]

    def _equal_directions(self) -> np.ndarray:
        """The rotations of q that are known to change nothing."""
        model, material = self._model, self._model.material
        assert material
        if material.is_symmetric:
            return material.crystal.laue_group
        if self._has_tensors or not all(self._keeps):
            return NO_ROTATION
        species, vectors = material.crystal.species, np.transpose(model.geometry.vectors)
        maps = {symmetry.site_map for symmetry in hamiltonian_symmetries(model)}
        kept = [g.matrix for g in maps if tuple(species[site.s] for site in g.images) == species]
        return np.asarray(vectors @ np.unique(kept, axis=0) @ np.linalg.inv(vectors))


def scattering_of(model: Model, name: str) -> Scattering:
    """That of a summed observable, or of a crystal's ions."""
    if not model.is_neutrons(name):
        return Scattering(waves_of(model, name))
    model.check_observable(Observable({}))
    return Neutrons(model)
