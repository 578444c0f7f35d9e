"""The short conserved quantities of H, and what they imply for an observable at late times."""

import cmath
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

from lanczos_pascal.krylov.commutators import commutators, current, in_first_cell
from lanczos_pascal.model import Model, Observable, PauliString, PauliSum, Site
from lanczos_pascal.model.pauli import fold

MOST_WORK = 60_000
"""The candidates, times the terms that each may meet."""
_NULL_BELOW, _NEGLIGIBLE, _LARGEST_BLOCK = 1e-12, 1e-12, 500
Wave = tuple[float, float]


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
        terms = fold(observable.terms, model.period, observable.q)
        return LateTimes(_share(dict(terms), _conserved(model, observable.terms, observable.q)))
    plateau = _share(observable.terms, _conserved(model, observable.terms, None))
    on_lattice = {s: c for s, c in observable.terms.items() if not any(p.name for p, _ in s)}
    summed, size = fold(on_lattice, model.period), math.hypot(*observable.terms.values())
    if not summed or not model.hamiltonian:
        return LateTimes(plateau)
    share = _share(dict(summed), _conserved(model, on_lattice, (0.0, 0.0)))
    weight = share * (math.hypot(*map(abs, summed.values())) / size) ** 2
    if weight < plateau + 1e-9:
        return LateTimes(plateau)
    dimension = 1 if model.lattice == "chain" else 2
    if share > 1 - 1e-9 and ballistic_share(model, on_lattice) > 0.5:
        dimension = min(3, 2 * dimension)
    return LateTimes(plateau, weight, dimension)


def ballistic_share(model: Model, density: PauliSum) -> float:
    """The part of the current along x of a conserved density that is itself conserved."""
    flow = current(model, density)
    return late_times(model, Observable(flow)).plateau if flow else 0.0


def _share(terms: dict, basis: Iterator[tuple[list[PauliString], np.ndarray]]) -> float:
    """The squared length of the projection on orthonormal vectors, relative to the whole."""
    size = math.hypot(*map(abs, terms.values()))
    share = sum(
        float(linalg.norm(vectors.conj().T @ [terms.get(s, 0) / size for s in strings]) ** 2)
        for strings, vectors in basis
    )
    return min(share, 1.0) if share > _NEGLIGIBLE else 0.0


def _conserved(
    model: Model, near: PauliSum, q: Wave | None
) -> Iterator[tuple[list[PauliString], np.ndarray]]:
    """Strings, and their combinations that commute with H: as a wave, or alone if q is None."""
    strings = _candidates(model, near, local=q is None)
    once = model.impurity if q is None else {}
    rows: dict[PauliString, int] = defaultdict(itertools.count().__next__)
    entries = []
    for column, string in enumerate(strings):
        for product, value in commutators(model.hamiltonian, once, model.period, string):
            if q is not None:
                product, cells = in_first_cell(product, model.period)
                value *= _phase(
                    sum(k * c * p for k, c, p in zip(q, cells, model.period, strict=True))
                )
            entries.append((value, rows[product], column))
    values, *places = zip(*entries, strict=True) if entries else ([], [], [])
    matrix = sparse.csc_array((values, places), shape=(len(rows) + 1, len(strings)))
    scale = min(map(abs, [*model.hamiltonian.values(), *model.impurity.values()]))
    alive = _without_dead_ends(matrix, _NULL_BELOW * scale)
    pattern = (matrix[:, alive] != 0).astype(int)
    count, labels = connected_components(pattern.T @ pattern, directed=False)
    for block in (alive[labels == label] for label in range(count)):
        if len(block) <= _LARGEST_BLOCK:
            part = matrix[:, block].tocsr()
            dense = part[np.flatnonzero(np.diff(part.indptr))].toarray() / scale
            yield [strings[i] for i in block], _null_space(dense)


def _phase(angle: float) -> complex | float:
    return round(math.cos(angle)) if abs(math.sin(angle)) < 1e-14 else cmath.exp(1j * angle)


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
    (px, py), anchor = model.period, next(iter(near))[0][0]
    given = [*near, *model.hamiltonian, *(model.impurity if local else ())]
    most = MOST_WORK // (4 * (len(model.hamiltonian) + len(model.impurity)))
    extras = [Site(name=name) for name in model.extra_spins] if local else []
    cell = [Site(x, y) for x in range(px) for y in range(py)]
    shapes = [(1, 1), (2, 1), (1, 2), (2, 2)] if model.lattice == "square" else []
    found: dict[PauliString, None] = {}
    for width, height in shapes or [(length, 1) for length in range(1, 5)]:
        offsets = list(itertools.product(range(width), range(height)))
        start = Site() if anchor.name else anchor
        corners = [start.shifted(-x, -y) for x, y in offsets] if local else cell
        patches = [tuple(sorted([*extras, *(c.shifted(*o) for o in offsets)])) for c in corners]
        if sum(4 ** len(patch) for patch in patches) > most:
            break
        found |= dict.fromkeys(string for patch in patches for string in _strings_on(patch))
    strings = [*given, *found]
    return list(
        dict.fromkeys(strings if local else (in_first_cell(s, model.period)[0] for s in strings))
    )


@cache
def _strings_on(sites: tuple[Site, ...]) -> list[PauliString]:
    words = itertools.product(("", "X", "Y", "Z"), repeat=len(sites))
    return [tuple(pair for pair in zip(sites, word, strict=True) if pair[1]) for word in words][1:]
