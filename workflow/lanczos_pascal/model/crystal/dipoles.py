"""The secular dipolar couplings of nuclei in a strong field, and their sums over the lattice.

With b = (μ0/4π) γ_i γ_j ħ (1 - 3 cos²θ)/r³, like spins have b (3 Iz Iz - I · I)/2, and unlike ones
b Iz Iz. The second moment is Van Vleck's, Phys. Rev. 74, 1168 (1948).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import constants

from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.model.algebra.pauli import PauliSum, collect
from lanczos_pascal.model.crystal.nuclei import Nucleus
from lanczos_pascal.model.lattice.directions import directions
from lanczos_pascal.model.lattice.geometry import SAME_DISTANCE, Bond, Vector
from lanczos_pascal.model.parse.notation import MOST_TERMS, Names, parse_key
from lanczos_pascal.runtime.errors import UserError

_CONSTANT = (
    constants.mu_0 / (4 * math.pi) * constants.hbar * constants.micro / constants.angstrom**3
)
"""It gives b in radians for each µs."""
_LIKE, _UNLIKE = "(3 Sz_i Sz_j - S_i . S_j) / 2", "Sz_i Sz_j"
_SUMMED_SITES = 4000
"""A sum takes so many sites around each, and an integral for the others."""
_MEAN_SQUARE = 4 / 5
"""Of 1 - 3 cos²θ, over a sphere."""
_FIRST_SHARE = 0.1
_NEAR_SITES = 30
_TINY_SHARE = 0.005
"""So many neighbours of each site always count exactly, unless less than this share is left."""
_SHARE_RATIO = 0.5
"""Each range leaves out at most this times the share of the second moment that the last one did."""
_DIGITS = 11
"""Equal couplings must not differ by their rounding."""
_SEARCHED_ORDER = 11


class _Around(NamedTuple):
    """The sites of one species within `radius` of one site, and how many there are in each Å³."""

    site: int
    other: Nucleus
    units: np.ndarray
    lengths: np.ndarray
    radius: float
    density: float

    def squares(self, direction: Vector | None) -> np.ndarray:
        """(1 - 3 cos²θ)²/r⁶. Without a direction, its mean over all."""
        if direction is None:
            return _MEAN_SQUARE / self.lengths**6
        return np.asarray((1 - 3 * (self.units @ direction) ** 2) ** 2 / self.lengths**6)


@dataclass(frozen=True, eq=False)
class Dipoles:
    """`nuclei` has that of each site. A powder has no `direction` of the field.

    `rotations` take a direction to others with the same dynamics. `others` is the rest of H.
    """

    spaces: LocalSpaces
    nuclei: Sequence[Nucleus]
    direction: Vector | None
    rotations: np.ndarray
    others: PauliSum
    _operators: dict[float, list[tuple[Bond, PauliSum]]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Those of the nuclei, each once."""
        return [*dict.fromkeys(nucleus.name for nucleus in self.nuclei)]

    @cached_property
    def widest_direction(self) -> Vector:
        """That of the field. For a powder, the one with about the widest line."""
        return self.direction or max(
            directions(_SEARCHED_ORDER, self.rotations),
            key=lambda own: sum(self.second_moment(name, own) for name in self.names),
        )

    def hamiltonian(self, direction: Vector, cutoff: float) -> PauliSum:
        """With the pairs up to a distance."""
        terms = [*self.others.items()]
        for bond, operator in self._pairs(cutoff):
            cosine = np.dot(bond.vector, direction) / bond.length
            gammas = self.nuclei[bond.i.s].gamma * self.nuclei[bond.j.s].gamma
            size = float(f"{_CONSTANT * gammas / bond.length**3:.{_DIGITS}g}")
            coupling = size * round(float(1 - 3 * cosine**2), _DIGITS)
            terms += [(string, coupling * value) for string, value in operator.items()]
        return {string: value for string, value in sorted(collect(terms).items()) if value}

    def second_moment(self, name: str, direction: Vector | None, beyond: float = 0) -> float:
        """Of the line of one nucleus, from the pairs beyond a distance. It is in (rad/µs)²."""
        total = 0.0
        for around in self._surroundings:
            if (own := self.nuclei[around.site]).name == name:
                factor = (3 / 4 if around.other == own else 1 / 3) * around.other.squared_spin
                total += factor * self._squared_couplings(around, direction, beyond)
        return float(total) / sum(nucleus.name == name for nucleus in self.nuclei)

    def squared_energy(self, beyond: float) -> float:
        """tr H² for one cell, of the pairs beyond a distance. It is in (rad/µs)²."""
        total = 0.0
        for around in self._surroundings:
            own = self.nuclei[around.site]
            spins = own.squared_spin * around.other.squared_spin / 9
            factor = (3 / 2 if around.other == own else 1) * spins / 2  # a pair has two ends
            total += factor * self._squared_couplings(around, self.direction, beyond)
        return total

    def _squared_couplings(self, around: _Around, direction: Vector | None, beyond: float) -> float:
        """Σ b² of one site."""
        near = around.squares(direction)[around.lengths > _with_slack(beyond)].sum()
        far = around.density * 4 * math.pi * _MEAN_SQUARE / (3 * around.radius**3)
        return float(
            (_CONSTANT * self.nuclei[around.site].gamma * around.other.gamma) ** 2 * (near + far)
        )

    def checked_range(self, cutoff: float) -> float:
        """The same, if a model can hold the pairs within it."""
        shortest = min(around.lengths.min() for around in self._surroundings)
        if not shortest <= _with_slack(cutoff) or cutoff > _with_slack(self._lengths[-1]):
            raise UserError(
                f"found {cutoff:g}. Give a distance from {math.ceil(100 * shortest) / 100:g} to "
                f"{math.floor(100 * self._lengths[-1]) / 100:g} Å."
            )
        return cutoff

    def flow_share(self, name: str, along: np.ndarray, cutoff: float) -> float:
        """That of the squared current of Σ Iz along a unit vector, from the pairs within."""
        assert self.direction
        legendre = (3 * np.dot(along, self.direction) ** 2 - 1) / 2
        mean = 4 / 15 + 16 / 105 * legendre  # of (1 - 3 cos²θ)² cos²φ, with φ from that vector
        kept = whole = 0.0
        for around in self._surroundings:
            if self.nuclei[around.site].name == around.other.name == name:
                flows = (
                    around.squares(self.direction) * (around.lengths * (around.units @ along)) ** 2
                )
                kept += flows[around.lengths <= _with_slack(cutoff)].sum()
                whole += flows.sum() + around.density * 4 * math.pi * mean / around.radius
        return float(kept / whole)

    def share_beyond(self, cutoff: float) -> float:
        """The largest share of any second moment that this range leaves out."""
        return max(
            self.second_moment(name, self.direction, cutoff)
            / self.second_moment(name, self.direction)
            for name in self.names
        )

    @cached_property
    def _lengths(self) -> np.ndarray:
        """Of the pairs, as seen from both ends, up to the last shell whose terms fit a model."""
        lengths = np.sort(np.concatenate([around.lengths for around in self._surroundings]))
        most = 2 * MOST_TERMS // 3  # a pair has three terms
        return lengths[: _shell_ends(lengths[: most + 1])[-2] + 1]

    @cached_property
    def ranges(self) -> list[float]:
        """Ever longer cut-offs, up to the last whose terms fit into a model."""
        lengths = self._lengths
        ends = lengths[_shell_ends(lengths)].tolist()
        ranges, allowed = [], _FIRST_SHARE
        for cutoff in ends:
            share = self.share_beyond(cutoff)
            is_far = np.count_nonzero(lengths <= cutoff) >= _NEAR_SITES * len(self.nuclei)
            if share <= allowed and (is_far or share < _TINY_SHARE):
                ranges.append(cutoff)
                allowed = _SHARE_RATIO * share
        return ranges or ends[-1:]

    def _pairs(self, cutoff: float) -> list[tuple[Bond, PauliSum]]:
        if cutoff not in self._operators:
            lattice, pairs = self.spaces.lattice, []
            for bond in lattice.bonds(cutoff):
                key = _LIKE if self.nuclei[bond.i.s] == self.nuclei[bond.j.s] else _UNLIKE
                names = Names(lattice, spaces=self.spaces, places={"i": bond.i, "j": bond.j})
                terms = parse_key(key, names).times(1)
                pairs.append((bond, {string: value.real for string, value in terms.items()}))
            self._operators[cutoff] = pairs
        return self._operators[cutoff]

    @cached_property
    def _surroundings(self) -> list[_Around]:
        vectors, sites = np.array(self.spaces.lattice.vectors), np.array(self.spaces.lattice.sites)
        volume = abs(np.linalg.det(vectors))
        radius = (3 * _SUMMED_SITES * volume / (4 * math.pi * len(sites))) ** (1 / 3)
        steps = np.ceil(radius * np.linalg.norm(np.linalg.inv(vectors), axis=0)).astype(int) + 1
        cells = (np.indices(2 * steps + 1).reshape(3, -1).T - steps) @ vectors
        found = []
        for other in dict.fromkeys(self.nuclei):
            own = sites[[nucleus == other for nucleus in self.nuclei]]
            ends = (cells[:, None] + own).reshape(-1, 3)
            for site, start in enumerate(sites):
                lengths = np.linalg.norm(ends - start, axis=1)
                is_near = (lengths > 0) & (lengths <= radius)
                units = (ends[is_near] - start) / lengths[is_near, None]
                found.append(
                    _Around(site, other, units, lengths[is_near], radius, len(own) / volume)
                )
        return found


def _shell_ends(lengths: np.ndarray) -> np.ndarray:
    """The place of the last of each length, among sorted ones."""
    return np.flatnonzero(np.append(np.diff(lengths) > 2 * SAME_DISTANCE * lengths[1:], True))


def _with_slack(cutoff: float) -> float:
    """As the lattice has it, when it lists its bonds."""
    return cutoff * (1 + SAME_DISTANCE)
