"""How much of a coupling that falls with the distance lies beyond `within`."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.lattice.geometry import Bond, Lattice
from lanczos_pascal.model.lattice.lengths import OF_BOND, bond_lengths, position_lengths
from lanczos_pascal.model.parse.arithmetic import names_in
from lanczos_pascal.model.parse.formulas import Formula
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.units import percent

_OCTAVES = 3
"""The sum is taken up to 2^_OCTAVES times the cut-off, and continued as a geometric series."""
_MOST_CELLS = 40_000
_SLOWEST_FALL = 0.9
"""If an octave adds more than this share of what the one before it did, the sum diverges."""
_WORTH_A_NOTE = 0.005
_TYPICAL_DRAW = 0.75
_LENGTHS = {*OF_BOND, *(f"{axis}_{site}" for axis in "xyz" for site in "ij")}


class Tail(NamedTuple):
    """Σ J² of one key for each lattice cell: over its pairs, and over all that lie farther."""

    kept: float
    beyond: float


def pair_tail(
    written: object,
    strength: float,
    bonds: Sequence[Bond],
    lattice: Lattice,
    parameters: Mapping[str, float],
    kinds: Collection[tuple[int, int]],
) -> Tail:
    """`strength` is the size of the key's operator. It joins these `kinds` of the lattice's sites.

    A coupling that does not depend on the bond, or does not fall, is meant to end where it does.
    """
    if not names_in(written) & _LENGTHS - parameters.keys():
        return Tail(0, 0)
    cutoff = max(bond.length for bond in bonds) * (1 + 1e-9)
    starts, vectors, radius = pairs_around(lattice, 2**_OCTAVES * cutoff, kinds)
    try:
        sizes = abs(strength * couplings_of(written, parameters, starts, vectors))
    except UserError:  # it has no value out there
        return Tail(0, 0)
    lengths = np.linalg.norm(vectors, axis=1)
    with np.errstate(over="ignore"):
        squares = sizes**2
    if (
        not math.isfinite(squares.sum())
        or sizes[lengths > radius / 2].max(initial=0) >= sizes.max()
    ):
        return Tail(0, 0)
    return Tail(
        float(squares[lengths <= cutoff].sum()), sum_beyond(cutoff, squares, lengths, radius)
    )


def couplings_of(
    written: object, parameters: Mapping[str, float], starts: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """The values of a formula on some pairs."""
    values = bond_lengths(vectors)
    values |= position_lengths("i", starts) | position_lengths("j", starts + vectors)
    formula = Formula(written, parameters, names_in(written) & _LENGTHS - parameters.keys())
    found = formula.at(values, lambda _: np.full(len(vectors), _TYPICAL_DRAW))
    return np.broadcast_to(found, len(vectors))


def sum_beyond(cutoff: float, terms: np.ndarray, lengths: np.ndarray, radius: float) -> float:
    """Of some terms that are known up to a radius. Its last octaves tell what lies farther."""
    before, last = (
        float(terms[(end / 2 < lengths) & (lengths <= end)].sum()) for end in (radius / 2, radius)
    )
    if last > _SLOWEST_FALL * before:
        return math.inf
    return float(terms[lengths > cutoff].sum()) + (last * last / (before - last) if last else 0)


def share_beyond(tails: Sequence[Tail]) -> float:
    """Of the Σ J² of all keys that are cut off. It is 1 if the sum diverges."""
    beyond = sum(tail.beyond for tail in tails)
    if math.isinf(beyond):
        return 1.0
    return beyond / (beyond + sum(tail.kept for tail in tails)) if beyond > 0 else 0.0


def cutoff_notes(share: float) -> Iterator[str]:
    """The warning for that share, if it matters."""
    if share == 1:
        yield "Σ J² grows without limit with `within`, so every result depends on that cut-off."
    elif share >= _WORTH_A_NOTE:
        yield (
            f"{percent(share)} of Σ J² lies beyond `within`. No band includes what those pairs "
            "would change. To see that, raise `within`."
        )


def pairs_around(
    lattice: Lattice, radius: float, kinds: Collection[tuple[int, int]]
) -> tuple[np.ndarray, np.ndarray, float]:
    """The first sites and the vectors of the pairs of one lattice cell, and how far they reach."""
    per_length = np.linalg.norm(np.linalg.pinv(lattice.vectors), axis=0)
    most = _MOST_CELLS / len(lattice.sites) ** 2
    radius = min(radius, (most / np.prod(2 * per_length)) ** (1 / lattice.dimension))
    steps = np.ceil(radius * per_length).astype(int) + 1
    cells = np.indices(2 * steps + 1).reshape(lattice.dimension, -1).T - steps
    sites = np.array(lattice.sites)
    ends = ((cells @ lattice.vectors)[:, None] + sites).reshape(-1, 3)
    starts = np.repeat(sites, len(ends), axis=0)
    vectors = np.tile(ends, (len(sites), 1)) - starts
    vectors[abs(vectors) < 1e-12 * radius] = 0
    leading = vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)]
    is_pair = (leading > 0) & (np.linalg.norm(vectors, axis=1) <= radius)
    is_joined = np.zeros((len(sites), 1, len(sites)), bool)
    for first, second in kinds:
        is_joined[first, 0, second] = is_joined[second, 0, first] = True
    is_pair &= is_joined.repeat(len(cells), axis=1).ravel()
    return starts[is_pair], vectors[is_pair], radius
