"""The symmetries of a model: maps of the sites, combined with rotations that permute letters."""

from __future__ import annotations

import cmath
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.algebra.local_space import LocalSpace, letter_images, space_of
from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.model.algebra.pauli import TOLERANCE, PauliString, Terms, fold, moved
from lanczos_pascal.model.description import BaseModel, Model
from lanczos_pascal.model.lattice.geometry import ORIGIN, Lattice, Site, Vector, padded
from lanczos_pascal.model.lattice.space_group import (
    WOUND_LATTICES,
    SiteMap,
    space_group,
    wound_maps,
)
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.remembered import once_per_model
from lanczos_pascal.runtime.errors import UserError

_TESTED_BONDS = 12
_UNLIKE_BONDS = 1e-6
"""Of the largest."""


class Rotation(NamedTuple):
    """On every site, the generators become these, with these signs.

    They are X, Y and Z for spins of any size, and the Majorana operators A, B, … for fermions.
    """

    letters: str = "XYZ"
    signs: tuple[int, ...] = (1, 1, 1)

    @property
    def only_turns_signs(self) -> bool:
        return list(self.letters) == sorted(self.letters)

    @property
    def is_identity(self) -> bool:
        return self.only_turns_signs and min(self.signs) > 0

    @property
    def matrix(self) -> np.ndarray:
        """Row k is the image of generator k."""
        generators = sorted(self.letters)
        images = np.eye(len(generators))[[*map(generators.index, self.letters)]]
        return np.asarray(images * np.array(self.signs)[:, None])

    def of(self, letter: str) -> tuple[str, int]:
        """The image of one letter or generator."""
        return _image(self, letter)

    def turned(self, string: PauliString) -> tuple[PauliString, int]:
        """The image of a string, and its sign."""
        factors, total = [], 1
        for site, letter in string:
            image, sign = _image(self, letter)
            factors.append((site, image))
            total *= sign
        return tuple(factors), total

    def after(self, other: Rotation) -> Rotation:
        """The two rotations in turn."""
        letters, signs = zip(*map(self.of, other.letters), strict=True)
        return Rotation(
            "".join(letters), tuple(map(math.prod, zip(signs, other.signs, strict=True)))
        )


ROTATIONS = [
    Rotation(letters, signs)
    for letters in map("".join, itertools.permutations("XYZ"))
    for signs in itertools.product((1, -1), repeat=3)
    if math.prod(signs) == (1 if letters in "XYZXY" else -1)
]
"""The 24 proper rotations of a cube, with the identity first."""


@cache
def _image(rotation: Rotation, letter: str) -> tuple[str, int]:
    generators = sorted(rotation.letters)
    if letter in generators:
        return rotation.letters[generators.index(letter)], rotation.signs[generators.index(letter)]
    images = letter_images(space_of(letter), *rotation)
    assert images
    return images[letter]


def rotations_of(spaces: LocalSpaces) -> list[Rotation]:
    """Those that make every letter a letter. Of larger spins, they keep the z axis."""
    if spaces.has_fermions:
        return _rotations_of_fermions(spaces.cell[0])
    return [r for r in ROTATIONS if all(letter_images(space, *r) for space in spaces.distinct[1:])]


def sign_rotations_of(spaces: LocalSpaces) -> list[Rotation]:
    """Those among them that only turn signs."""
    return [rotation for rotation in rotations_of(spaces) if rotation.only_turns_signs]


@cache
def _rotations_of_fermions(space: LocalSpace) -> list[Rotation]:
    """Each mode becomes a mode."""
    names = "".join(space.generators)
    modes = [names[first : first + 2] for first in range(0, len(names), 2)]
    every = (
        Rotation("".join(letters), signs)
        for order in itertools.permutations(modes)
        for letters in itertools.product(*((mode, mode[::-1]) for mode in order))
        for signs in itertools.product((1, -1), repeat=len(names))
    )
    return [rotation for rotation in every if letter_images(space, *rotation)]


@dataclass(frozen=True)
class Symmetry:
    """O = phase · g(O), with the amplitudes of g(O) conjugated if g turns q round."""

    site_map: SiteMap
    rotation: Rotation
    phase: complex = 1
    conjugates: bool = False


def is_real(q: Vector, lattice: Lattice) -> bool:
    """Whether exp(iq·k) is ±1 for every translation k."""
    return same_wave(q, padded(np.negative(q)), lattice)


def rotations_keeping(sums: Sequence[Terms], spaces: LocalSpaces) -> list[Rotation]:
    """Those that leave each of the sums as it is."""
    return [r for r in rotations_of(spaces) if all(_turns_into(terms, r, terms) for terms in sums)]


@once_per_model
def hamiltonian_symmetries(model: Model) -> list[Symmetry]:
    """Those of the space group that keep the repeated part of H."""
    return _keeping_hamiltonian(model, space_group(model.geometry))


def _keeping_hamiltonian(model: Model, maps: Sequence[SiteMap]) -> list[Symmetry]:
    lattice = model.geometry
    h = fold(model.pattern, lattice)
    rotations, found = rotations_of(model.spaces), []
    on_site = rotations_keeping([h], model.spaces)
    for g in _keeping_bonds(h, maps, lattice):
        image = fold(moved(h, g), lattice)
        if first := next((r for r in rotations if _turns_into(image, r, h)), None):
            found += [Symmetry(g, first.after(r)) for r in on_site]
    return found


def _keeping_bonds(h: Terms, maps: Sequence[SiteMap], lattice: Lattice) -> Iterator[SiteMap]:
    """A quick first test: a few sets of sites must go to others whose terms are as large."""
    sizes: dict[tuple[Site, ...], float] = defaultdict(float)
    for string, value in h.items():
        sizes[tuple(site for site, _ in string)] += abs(value)
    tested = dict(itertools.islice(sizes.items(), _TESTED_BONDS))

    def image(sites: tuple[Site, ...], g: SiteMap) -> tuple[Site, ...]:
        images = sorted(map(g, sites))
        x, y, z = lattice.corner(images[0])
        return tuple(site.shifted(-x, -y, -z) for site in images)

    slack = _UNLIKE_BONDS * max(sizes.values(), default=0)
    for g in maps:
        if all(abs(sizes.get(image(own, g), 0) - size) <= slack for own, size in tested.items()):
            yield g


def find_symmetries(model: Model, observable: Observable) -> list[Symmetry]:
    """All that keep H and map the observable onto a multiple of itself. The identity is first."""
    lattice = model.geometry
    if not observable.local and not fold(observable.terms, lattice, observable.q):
        raise UserError("the observable cancels when summed over the lattice. Check its signs.")
    if observable.local:
        maps = [*_about(space_group(lattice), [*observable.terms, *model.impurity])]
        return [*relations(_keeping_hamiltonian(model, maps), model, observable, observable)]
    families = [hamiltonian_symmetries(model)]
    if lattice.name in WOUND_LATTICES and len(lattice.cell) > 1:
        # Together, the two may form no finite group.
        families.append(_keeping_hamiltonian(model, wound_maps(lattice)))
    groups = [[*relations(family, model, observable, observable)] for family in families]
    return max(groups, key=lambda group: sum(s.rotation.is_identity for s in group))


def relations(
    symmetries: Sequence[Symmetry], model: BaseModel, source: Observable, target: Observable
) -> Iterator[Symmetry]:
    """Those that take one observable to the other, up to a phase, and keep the impurity."""
    lattice = model.geometry

    def folded(terms: Terms) -> Terms:
        return terms if target.local else fold(terms, lattice, target.q)

    wanted = folded(target.terms)
    needs_both = not (source.has_real_terms and target.has_real_terms)
    tolerance = TOLERANCE * (10 if needs_both else 1)
    for g, group in itertools.groupby(symmetries, lambda symmetry: symmetry.site_map):
        back = padded(np.dot(target.q, g.matrix))
        signs = [s for s in (1, -1) if same_wave(source.q, padded(np.multiply(s, back)), lattice)]
        if not signs:
            continue
        rotations = [s.rotation for s in group]
        impurity = moved(model.impurity, g)
        for sign in signs if needs_both else signs[:1]:
            terms = {s: c if sign > 0 else c.conjugate() for s, c in source.terms.items()}
            image = folded(moved(terms, g))
            if len(image) != len(wanted):
                continue
            largest = max(image, key=lambda string: abs(image[string]))
            for rotation in rotations:
                string, factor = rotation.turned(largest)
                phase = wanted.get(string, 0) / (factor * image[largest])
                if (
                    phase
                    and _turns_into(image, rotation, wanted, phase / abs(phase), tolerance)
                    and _turns_into(impurity, rotation, model.impurity)
                ):
                    yield Symmetry(g, rotation, phase / abs(phase), sign < 0)


def _about(maps: Sequence[SiteMap], strings: Sequence[PauliString]) -> Iterator[SiteMap]:
    """The translates of the maps that keep the sites of these strings, as a set."""
    sites = sorted({site for string in strings for site, _ in string if not site.name}) or [Site()]
    for g in maps:
        shift = sites[0].minus(min(map(g, sites)))
        whole = not np.remainder(shift, g.lattice.period).any()
        if whole and sorted(map(g.shifted(shift), sites)) == sites:
            yield g.shifted(shift)


def _turns_into(
    terms: Terms, rotation: Rotation, other: Terms, phase: complex = 1, tolerance: float = TOLERANCE
) -> bool:
    for string, value in terms.items():
        image, sign = rotation.turned(string)
        if not cmath.isclose(phase * sign * value, other.get(image, 0), rel_tol=tolerance):
            return False
    return len(terms) == len(other)


def same_wave(a: Vector, b: Vector, lattice: Lattice) -> bool:
    """Whether two wave vectors give the same phase to every translation of the model."""
    return all(
        abs(math.remainder((qa - qb) * p, 2 * math.pi)) < TOLERANCE
        for qa, qb, p in zip(a, b, lattice.period, strict=True)
    )


def is_uniform(wave: Observable, lattice: Lattice) -> bool:
    """Whether it is the same sum in every cell."""
    return not wave.local and same_wave(wave.q, ORIGIN, lattice)
