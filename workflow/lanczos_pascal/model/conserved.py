"""The short conserved quantities of H, and what they imply for an observable at late times.

Mazur's bound (P. Mazur, "Non-ergodicity of phase functions in certain systems", 1969) says that
for orthonormal conserved Q_k, the long-time mean of C(t) is at least Σ_k |(Q_k|O)|² / (O|O).
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from lanczos_pascal.model.algebra.commutator_matrix import commutator_matrix
from lanczos_pascal.model.algebra.commutators import commutator_with, commutators, current
from lanczos_pascal.model.algebra.local_space import IDENTITY, LocalSpace
from lanczos_pascal.model.algebra.pauli import (
    TOLERANCE,
    PauliString,
    PauliSum,
    fold,
    in_first_cell,
    odd_sites,
    size_of,
)
from lanczos_pascal.model.description import Model
from lanczos_pascal.model.lattice.connectivity import connectivity
from lanczos_pascal.model.lattice.geometry import ORIGIN, Site, Vector
from lanczos_pascal.model.observable import Observable

MOST_WORK = 60_000
"""The candidates, times the terms that each may meet."""
_NULL_BELOW = 1e-12
"""A combination of strings with a smaller commutator is conserved."""
_NEGLIGIBLE = 1e-12
"""A smaller share of an observable is rounding."""
_LARGEST_BLOCK = 500
"""Of coupled candidates, for a dense decomposition."""

_CONSERVED_BELOW = 1e-12
"""Of the weakest coupling."""


class LateTimes(NamedTuple):
    """C(t) → `plateau` + a tail, of which conserved densities carry the share `tail_weight`.

    A diffusing density decays like t^(-d/2) in d = `tail_dimension`; 0 means no such tail.
    One that spreads ballistically counts as if d were twice as large, up to 3.
    """

    plateau: float = 0.0
    tail_weight: float = 0.0
    tail_dimension: int = 0


def late_times(model: Model, observable: Observable) -> LateTimes:
    """Mazur's bound, from all conserved sums and all conserved local operators of short range.

    >>> from lanczos_pascal.model import parse_model
    >>> ising = parse_model({"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 2, "Z0": 2},
    ...                      "observables": {"x": {"terms": {"X0": 1}}}})
    >>> round(late_times(ising, ising.observable("x")).plateau * 9, 9)  # its overlap with H
    4.0
    """
    if not observable.local:
        terms = fold(observable.terms, model.geometry, observable.q)
        return LateTimes(_share(dict(terms), _conserved(model, observable.terms, observable.q)))
    plateau = _share(observable.terms, _conserved(model, observable.terms, None))
    on_lattice = {s: c for s, c in observable.terms.items() if not any(p.name for p, _ in s)}
    summed = fold(on_lattice, model.geometry)
    size = size_of(observable.terms)
    if not summed or not model.hamiltonian:
        return LateTimes(plateau)
    share = _share(dict(summed), _conserved(model, on_lattice, ORIGIN))
    weight = share * (size_of(summed) / size) ** 2
    if weight < plateau + 1e-9:
        return LateTimes(plateau)
    dimension = max(1, connectivity(model.hamiltonian, model.geometry)[1])
    if share > 1 - 1e-9 and ballistic_share(model, on_lattice) > 0.5:
        dimension = min(3, 2 * dimension)
    return LateTimes(plateau, weight, dimension)


def tail_in_words(dimension: int) -> str:
    """What a conserved density implies for late times, with the assumption behind it.

    >>> tail_in_words(2)[:58]
    'C(t) has a slow tail. It is taken to end like 1/t, as diff'
    """
    if not dimension:
        return ""
    law = "1/t" if dimension == 2 else f"t^(-{dimension}/2)"
    return (
        f"C(t) has a slow tail. It is taken to end like {law}, as diffusion or ballistic motion "
        "would have it. An integrable model may differ: the Heisenberg chain has t^(-2/3)."
    )


def conserved_sums(model: Model) -> list[PauliSum]:
    """A basis of the conserved lattice sums of short range, each with as few terms as can be."""
    sums = []
    for strings, vectors in _conserved(model, model.hamiltonian, ORIGIN, all_blocks=True):
        rows = vectors.T.copy()
        free = list(range(vectors.shape[1]))
        for column in sorted(range(len(strings)), key=lambda place: len(strings[place])):
            pivot = max(free, key=lambda row: abs(rows[row, column]), default=None)
            if pivot is not None and abs(rows[pivot, column]) > 1e-6:
                free.remove(pivot)
                chosen = rows[pivot] / rows[pivot, column]
                rows -= np.outer(rows[:, column], chosen)
                rows[pivot] = chosen
        sums += [
            {s: float(c) for s, c in zip(strings, row, strict=True) if abs(c) > 1e-9}
            for row in rows
        ]
    return sorted(sums, key=lambda terms: (max(map(len, terms)), len(terms)))


def ballistic_share(model: Model, density: PauliSum) -> float:
    """The part of the current along x of a conserved density that is itself conserved."""
    flow = current(model, density)
    return late_times(model, Observable(flow)).plateau if flow else 0.0


def _share(terms: dict, basis: Iterator[tuple[list[PauliString], np.ndarray]]) -> float:
    """The squared length of the projection on orthonormal vectors, relative to the whole."""
    size = size_of(terms)
    share = sum(
        float(linalg.norm(vectors.conj().T @ [terms.get(s, 0) / size for s in strings]) ** 2)
        for strings, vectors in basis
    )
    return min(share, 1.0) if share > _NEGLIGIBLE else 0.0


def _conserved(
    model: Model, near: PauliSum, q: Vector | None, all_blocks: bool = False
) -> Iterator[tuple[list[PauliString], np.ndarray]]:
    """Strings, and their combinations that commute with H: as a wave, or alone if q is None.

    Without `all_blocks`, only those that can overlap `near`.
    """
    strings = [own for own in _candidates(model, near, q is None) if is_undamped(model, own)]
    if not strings:
        return
    matrix = commutator_matrix(model, strings, q)
    scale = model.smallest_coupling
    alive = _without_dead_ends(matrix, _NULL_BELOW * scale)
    pattern = (matrix[:, alive] != 0).astype(int)
    count, labels = connected_components(pattern.T @ pattern, directed=False)
    own = {s if q is None else in_first_cell(s, model.geometry)[0] for s in near}
    wanted = range(count) if all_blocks else np.unique(labels[[strings[i] in own for i in alive]])
    for block in (alive[labels == label] for label in wanted):
        if len(block) <= _LARGEST_BLOCK:
            part = matrix[:, block].tocsr()
            dense = part[np.flatnonzero(np.diff(part.indptr))].toarray() / scale
            yield [strings[i] for i in block], _null_space(dense)


def _without_dead_ends(matrix: sparse.csc_array, least: float) -> np.ndarray:
    """A string that alone leads to some product cannot be part of a conserved quantity."""
    pattern = (abs(matrix) > least).astype(int)
    alive = np.ones(matrix.shape[1], int)
    while (dead := (pattern.T @ (pattern @ alive == 1)) * alive).any():
        alive[dead > 0] = 0
    return np.flatnonzero(alive)


def _null_space(dense: np.ndarray) -> np.ndarray:
    """Each equation is scaled to size 1, so that a weak coupling counts like a strong one."""
    sizes = abs(dense).max(axis=1, initial=0)
    rows = dense[sizes > _NULL_BELOW] / sizes[sizes > _NULL_BELOW, None]
    if not len(rows):
        return np.eye(dense.shape[1])
    return linalg.null_space(linalg.qr(rows, mode="r")[0][: dense.shape[1]], rcond=_NULL_BELOW)


def _candidates(model: Model, near: PauliSum, local: bool) -> list[PauliString]:
    """The terms of H and of O, and all strings on the largest patches that the work allows."""
    given = [*near, *model.hamiltonian, *(model.impurity if local else ())]
    letters = max(len(space.letters) for space in model.spaces.distinct)
    most = MOST_WORK // (letters * (len(model.hamiltonian) + len(model.impurity)))
    extras = [Site(name=name) for name in model.extra_spins] if local else []
    anchor = next(iter(near))[0][0]
    found: dict[PauliString, None] = {}
    for shape in _shapes(model):
        if local:
            start = Site() if anchor.name else anchor
            placed = [(sites, start.minus(p)) for sites in shape for p in sites if p.s == start.s]
        else:
            placed = [(sites, p[:3]) for sites in shape for p in model.geometry.cell if not p.s]
        patches = [tuple(sorted([*extras, *(p.shifted(*k) for p in sites)])) for sites, k in placed]
        spaces = [tuple(map(model.spaces.at, patch)) for patch in patches]
        count = sum(math.prod(len(space.letters) for space in own) for own in spaces)
        if count > max(most, letters * len(patches)):
            break
        found |= dict.fromkeys(itertools.chain(*map(_strings_on, patches, spaces)))
    strings = [*given, *found]
    return list(
        dict.fromkeys(strings if local else (in_first_cell(s, model.geometry)[0] for s in strings))
    )


def _shapes(model: Model) -> Iterator[list[list[Site]]]:
    """Patches of growing size: sites, bonds within a lattice of several sites, and blocks."""
    lattice = model.geometry
    yield [[Site(s=s)] for s in range(len(lattice.sites))]
    if len(lattice.sites) > 1:
        yield [[bond.i, bond.j] for bond in replace(lattice, period=(1, 1, 1)).shell(1)]
    lengths = [range(1, 5 if lattice.dimension == 1 else 3)] * lattice.dimension
    for z, y, x in sorted(itertools.product(*[*lengths, [1], [1]][2::-1]), key=math.prod):
        yield [lattice.block((x, y, z))]


@cache
def _strings_on(sites: tuple[Site, ...], spaces: tuple[LocalSpace, ...]) -> list[PauliString]:
    """All that are even in the fermions."""
    words = itertools.product(*(space.letters for space in spaces))
    strings = (tuple(p for p in zip(sites, w, strict=True) if p[1] != IDENTITY) for w in words)
    return [string for string in strings if string and len(odd_sites(string)) % 2 == 0]


def first_coefficient(model: Model, observable: Observable) -> float:
    """b_1, the root mean square frequency of C(t)."""
    lattice, terms = model.geometry, observable.terms
    moved = commutator_with(model)(terms)
    if observable.local:
        return 2 * size_of(moved) / size_of(terms)
    return (
        2
        * size_of(fold(moved, lattice, observable.q))
        / size_of(fold(terms, lattice, observable.q))
    )


def is_conserved(model: Model, observable: Observable) -> bool:
    """Whether b_1 is no more than rounding, or negligible beside the weakest coupling."""
    limit = max(_CONSERVED_BELOW * model.smallest_coupling, TOLERANCE * model.largest_coupling)
    is_kept = all(is_undamped(model, string) for string in observable.terms)
    return is_kept and first_coefficient(model, observable) <= limit


def is_undamped(model: Model, string: PauliString) -> bool:
    """Whether it commutes with every jump."""
    jumps = model.drive.jumps if model.drive else ()
    return not any(any(commutators(own.terms, {}, model.geometry, string)) for own in jumps)
