"""A model's letters and symmetries, as the tables that the kernels read."""

import itertools
from collections.abc import Sequence

import numpy as np

from lanczos_pascal.model import Model
from lanczos_pascal.model.algebra.local_space import LocalSpace, number_of
from lanczos_pascal.model.symmetry import Rotation, Symmetry, hamiltonian_symmetries
from lanczos_pascal.model.time_reversal import SignChange, sign_symmetries
from lanczos_pascal.thermal.kernels.layout import Algebra, Group
from lanczos_pascal.thermal.strings import cell_bits, site_bits

_ROUNDING = 1e-12
_SEED = 1
"""Of the random numbers in the keys."""


def spaces_of(model: Model) -> list[LocalSpace]:
    """Those of the cell's sites."""
    return [model.spaces.at(site) for site in model.geometry.cell]


def most_letters(model: Model) -> int:
    """On any site, with the identity."""
    return max(len(space.letters) for space in spaces_of(model))


def algebra_of(model: Model, centres: np.ndarray | None = None) -> Algebra:
    """That of the letters less centres[site, letter]."""
    spaces, size = spaces_of(model), most_letters(model)
    structure = np.zeros((len(spaces), size, size, size), complex)
    is_odd, degrees = np.zeros((2, len(spaces), size), np.int8)
    for site, space in enumerate(spaces):
        count = len(space.letters)
        shift = np.zeros((count, count))
        shift[:, 0] = 0 if centres is None else centres[site, :count]
        into, back = np.eye(count) - shift, np.eye(count) + shift
        own = np.einsum("ai,bj,ijk,kc->abc", into, into, space.structure, back, optimize=True)
        structure[site, :count, :count, :count] = own
        is_odd[site, :count], degrees[site, :count] = space.is_odd, _degrees(space)
    for part in (structure.real, structure.imag):
        part[abs(part) < _ROUNDING] = 0
    terms = np.count_nonzero(structure, axis=3)
    first = terms.cumsum().reshape(terms.shape) - terms
    letters = np.ascontiguousarray(np.nonzero(structure)[3])
    values = structure[structure != 0]
    return Algebra(first, terms, letters, values, is_odd, degrees, bool(is_odd.any()))


def generator_letters(space: LocalSpace) -> list[int]:
    """Those that are Sx, Sy and Sz, or the Majorana operators."""
    return [int(abs(space.components(own)).argmax()) for own in space.generators.values()]


def _degrees(space: LocalSpace) -> np.ndarray:
    degrees = np.where(np.arange(len(space.letters)) == 0, 0, -1)
    while (degrees < 0).any():
        is_reached = space.structure[generator_letters(space)][:, degrees >= 0].any(axis=(0, 1))
        degrees[is_reached & (degrees < 0)] = degrees.max() + 1
    return degrees


def distinct_symmetries(model: Model) -> list[Symmetry]:
    """One of all that differ only by signs. The identity is first."""
    found: dict[object, Symmetry] = {}
    for symmetry in hamiltonian_symmetries(model):
        found.setdefault((symmetry.site_map, symmetry.rotation.letters), symmetry)
    return list(found.values())


def translations_of(model: Model) -> Group:
    """The group that has nothing else."""
    return _group(model, distinct_symmetries(model)[:1], [])


def group_of(model: Model, with_time_reversal: bool) -> Group:
    """All symmetries of H. Time reversal keeps a thermal state, but turns a motion round."""
    changes = [
        own for own in sign_symmetries(model) if with_time_reversal or not own.is_antiunitary
    ]
    return _group(model, distinct_symmetries(model), changes)


def _group(model: Model, symmetries: Sequence[Symmetry], changes: Sequence[SignChange]) -> Group:
    lattice, spaces, size = model.geometry, spaces_of(model), most_letters(model)
    by_map = [[*own] for _, own in itertools.groupby(symmetries, lambda one: one.site_map)]
    maps, period = [own[0].site_map for own in by_map], np.array(lattice.period)
    columns = np.array([np.transpose(np.array(g.matrix) * period // period[:, None]) for g in maps])
    cells = np.array([[lattice.corner(image) for image in g.images] for g in maps]) // period
    places = np.array([[lattice.index(image) for image in g.images] for g in maps])

    random = np.random.default_rng(_SEED)
    of_axes, of_sites = (random.integers(1 << 32, size=count) for count in (3, len(spaces)))
    of_letters = random.integers(1 << 64, size=size, dtype=np.uint64)
    rotations = [symmetry.rotation for own in by_map for symmetry in own]
    images = np.array([[_images(r, space, size) for space in spaces] for r in rotations])
    charges = np.zeros((len(spaces), size), np.int64)
    for (bit, change), (s, space) in itertools.product(enumerate(changes), enumerate(spaces)):
        for number, letter in enumerate(space.letters[1:], 1):
            charges[s, number] += (change.of(((lattice.cell[s], letter),)) < 0) << bit
    return Group(
        steps=cell_bits(columns).T.copy(),
        sites=np.array([[site_bits(image, lattice) for image in g.images] for g in maps]).T.copy(),
        probe_steps=(columns @ of_axes).astype(np.uint32).T.copy(),
        probe_sites=(cells @ of_axes + of_sites[places]).astype(np.uint32).T.copy(),
        rotations=np.cumsum([0, *map(len, by_map)]),
        letter_keys=of_letters[images[..., 0]],
        letter_signs=images[..., 1].astype(np.int8),
        charges=charges,
        pair_charge=sum(change.is_antiunitary << bit for bit, change in enumerate(changes)),
    )


def _images(rotation: Rotation, space: LocalSpace, size: int) -> list[tuple[int, int]]:
    """The number of each letter's image, and its sign."""
    images = [(number_of(a), sign) for a, sign in map(rotation.of, space.letters[1:])]
    return [(0, 1), *images, *[(0, 1)] * (size - len(space.letters))]
