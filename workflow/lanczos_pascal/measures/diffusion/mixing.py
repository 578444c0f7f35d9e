"""The conserved densities that a given one spreads together with.

For orthonormal densities, ∂ρ_a/∂t = Σ_b D_ab ∇²ρ_b. An entry D_ab vanishes if a symmetry keeps one
of the two and turns the other's sign.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from lanczos_pascal.model import Model, Observable, PauliString, PauliSum
from lanczos_pascal.model.algebra.commutators import total_current
from lanczos_pascal.model.algebra.pauli import fold
from lanczos_pascal.model.conserved import conserved_sums, is_conserved, late_times
from lanczos_pascal.model.filling import holds_filling, staggered_signs, with_potential
from lanczos_pascal.model.frames import without_conserved_field
from lanczos_pascal.model.lattice.geometry import Lattice, Vector, padded
from lanczos_pascal.model.symmetry import (
    Symmetry,
    hamiltonian_symmetries,
    relations,
)

_NEGLIGIBLE = 1e-8
"""A smaller coefficient of a normalised density is rounding."""
_DIGITS = 9
"""Rounding must not tell equal coefficients apart."""


class Mixture(NamedTuple):
    """Orthonormal densities, their overlaps with the given one, and the pairs that may couple."""

    densities: list[Observable]
    overlaps: np.ndarray
    pairs: list[tuple[int, int]]


def mixture_of(
    model: Model, total: Observable, direction: Vector, is_warm: bool = False
) -> Mixture:
    """Those that the given density overlaps, and all that these are coupled to by diffusion.

    A field that commutes with H has no effect on the currents. But it has on a thermal state, in
    which any two densities overlap that no symmetry parts.
    """
    given = fold(total.terms, model.geometry)
    sums = [*_charge(model), *conserved_sums(model), {s: value.real for s, value in given.items()}]
    strings = [*dict.fromkeys(string for terms in sums for string in terms)]
    rows = np.array([[terms.get(string, 0) for string in strings] for terms in sums])
    basis = _orthonormal(rows)
    overlaps = basis @ rows[-1] / np.linalg.norm(rows[-1])
    is_overlapped = abs(overlaps) > _NEGLIGIBLE
    densities = [_density(strings, row, model.geometry) for row in basis]
    if len(basis) == 1:
        return Mixture(densities, overlaps, [])

    bare = without_conserved_field(model)
    if is_warm:
        bare = with_potential(model, 0) if holds_filling(model) else model
    signs = _signs(bare, densities, direction)
    is_coupled = ~(signs[:, None] * signs < 0).any(axis=2)
    is_partner = is_coupled[is_overlapped].any(axis=0) & ~is_overlapped
    for a in [] if is_warm else np.flatnonzero(is_partner):
        flow = total_current(model, densities[a], direction)
        if not flow or late_times(model, Observable(flow)).plateau:  # it does not diffuse
            is_coupled[a] = is_coupled[:, a] = False
    labels = connected_components(is_coupled, directed=False)[1]
    kept = np.flatnonzero(np.isin(labels, labels[is_overlapped]))
    pairs = itertools.combinations(range(len(kept)), 2)
    coupled = [(a, b) for a, b in pairs if is_coupled[kept[a], kept[b]]]
    return Mixture([densities[a] for a in kept], overlaps[kept], coupled)


def _charge(model: Model) -> list[PauliSum]:
    """If it is conserved. Put first, it parts the numbers of the two spins into charge and spin."""
    if not model.spaces.has_fermions:
        return []
    return [model.spaces.number] if is_conserved(model, Observable(model.spaces.number)) else []


def _orthonormal(rows: np.ndarray) -> np.ndarray:
    """By Gram and Schmidt, in the order given. Rows that add nothing are dropped."""
    basis = np.zeros((0, rows.shape[1]))
    for row in rows / np.linalg.norm(rows, axis=1)[:, None]:
        rest = row - basis.T @ (basis @ row)
        if np.linalg.norm(rest) > _NEGLIGIBLE**0.5:
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return basis


def _density(strings: list[PauliString], row: np.ndarray, lattice: Lattice) -> Observable:
    """Each term lies at the centre of its sites."""
    pieces: dict[Vector, PauliSum] = defaultdict(dict)
    for string, value in zip(strings, row.tolist(), strict=True):
        if abs(value) > _NEGLIGIBLE:
            centre = lattice.positions([site for site, _ in string]).mean(axis=0)
            pieces[padded(centre)][string] = value
    terms = {string: value for piece in pieces.values() for string, value in piece.items()}
    return Observable(terms, pieces=dict(pieces))


def _signs(model: Model, densities: list[Observable], direction: Vector) -> np.ndarray:
    """[density, symmetry]: the factor that it gets, or 0 if it turns into another density."""
    along = direction @ np.linalg.pinv(model.geometry.vectors)
    along /= np.linalg.norm(along)
    dimension = model.geometry.dimension

    def keeps_the_axis(symmetry: Symmetry) -> bool:
        turned = np.array(symmetry.site_map.matrix)[:dimension, :dimension] @ along
        return any(np.allclose(turned, sign * along) for sign in (1, -1))

    symmetries = [*filter(keeps_the_axis, hamiltonian_symmetries(model))]
    signs = np.zeros((len(densities), len(symmetries)))
    for row, density in zip(signs, densities, strict=True):
        rounded = Observable({s: round(value, _DIGITS) for s, value in density.terms.items()})
        found = {
            (s.site_map, s.rotation): s.phase.real
            for s in relations(symmetries, model, rounded, rounded)
        }
        row[:] = [found.get((s.site_map, s.rotation), 0) for s in symmetries]
    return np.column_stack([signs, *staggered_signs(model, [own.terms for own in densities])])
