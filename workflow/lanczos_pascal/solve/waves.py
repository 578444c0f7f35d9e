"""The waves of one density, and their propagation."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.pauli import fold, size_of
from lanczos_pascal.model.symmetry import hamiltonian_symmetries, relations
from lanczos_pascal.model.time_reversal import is_even
from lanczos_pascal.propagation.band import is_settled
from lanczos_pascal.propagation.rounds import Round
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.solve.bundles import Strand, strands_of
from lanczos_pascal.solve.question import LatticeQuestion
from lanczos_pascal.solve.runs import stage_of
from lanczos_pascal.solve.solver import Solver, Stage

RINGS = {1: (8, 16, 32, 64, 128, 256), 2: (4, 8, 16), 3: (4, 8)}
"""The sizes for a sum over waves, by dimension. Each has all waves of the one before."""
_NO_WEIGHT = 1e-14
_STAR_STEPS = 720_720 * 16
"""To a turn. Simple fractions fall on a step, and so are not rounded two ways."""


class Wave(NamedTuple):
    """A static weight, and unless that is zero, the number of a distinct wave."""

    weight: float
    number: int | None = None
    is_conjugate: bool = False
    """Whether its curve is the complex conjugate of that wave's, as at -q."""


class Waves:
    """Waves that a symmetry takes into one another share a number, and are computed once."""

    def __init__(self, model: Model, density: Observable, name: str = "the observable") -> None:
        self.model, self.name, lattice = model, name, model.geometry
        self.density = model.wave(density, [0])
        self.dimension, self.cell = lattice.dimension, lattice.cell_vectors
        sites = np.array([site[:3] for string in density.terms for site, _ in string])
        self.extent = (np.ptp(sites, axis=0) / lattice.period).max()
        if 2 * self.extent >= RINGS[self.dimension][-1]:
            raise UserError(f"the terms of {name!r} lie too far apart. Give those of one cell.")
        self.distinct: list[tuple[Observable, float]] = []
        """The waves by their numbers, each with its static weight."""
        self._symmetries = hamiltonian_symmetries(model)
        self._matrices = np.unique([s.site_map.matrix for s in self._symmetries], axis=0)
        self._by_star: dict[bytes, list[int]] = defaultdict(list)
        self._known: dict[tuple[float, ...], Wave] = {}

    @property
    def one_cell(self) -> LatticeQuestion:
        """The density in one cell. Its spectrum spans those of all waves."""
        return LatticeQuestion(self.model, Observable(self.density.terms, local=True))

    @property
    def are_even(self) -> bool:
        """Whether the curves of all waves so far are known to be real."""
        return all(is_even(self.model, wave) for wave, _ in self.distinct)

    def vector(self, turns: np.ndarray) -> np.ndarray:
        """The Cartesian q whose phase turns this often from one cell to the next."""
        return np.asarray(2 * np.pi * np.linalg.pinv(self.cell) @ turns)

    def of_ring(self, length: int) -> dict[tuple[int, ...], Wave]:
        """All that fit a ring or torus of so many cells a side, by their numbers of turns."""
        indices = itertools.product(range(length), repeat=self.dimension)
        return {k: self.at(self.vector(np.array(k) / length)) for k in indices}

    def at(self, q: np.ndarray) -> Wave:
        """The wave of a Cartesian vector."""
        if (key := tuple(q)) not in self._known:
            self._known[key] = self.identified(self.model.wave(self.density, q))
        return self._known[key]

    def identified(self, wave: Observable) -> Wave:
        """Any wave whose strings are among those of the density."""
        terms = fold(wave.terms, self.model.geometry, wave.q)
        weight = (size_of(terms) / size_of(self.density.terms)) ** 2
        if weight < _NO_WEIGHT:
            return Wave(0.0)
        alike = self._by_star[self._star(wave)]
        for number in alike:
            known, same = self.distinct[number]
            if np.isclose(weight, same):
                for symmetry in relations(self._symmetries, self.model, known, wave):
                    return Wave(weight, number, symmetry.conjugates)
        alike.append(len(self.distinct))
        self.distinct.append((wave, weight))
        return Wave(weight, alike[-1])

    def _star(self, wave: Observable) -> bytes:
        """A name for all the vectors that the symmetries make of ±q. Others cannot be related."""
        turns = np.dot(wave.q, self._matrices) * self.model.geometry.period / (2 * np.pi)
        steps = np.rint(np.concatenate([turns, -turns]) * _STAR_STEPS).astype(int) % _STAR_STEPS
        return np.unique(steps, axis=0).tobytes()


class PropagatedWaves:
    """The rounds up to t_max of each wave. Its lines hold the imaginary part as their odd part."""

    def __init__(self, waves: Waves, t_max: float, solver: Solver) -> None:
        self._waves, self._t_max, self._solver = waves, t_max, solver
        self._strands: list[Strand | None] = []
        self._last_rounds: dict[int, list[Round]] = {}

    def advance(self, size: int, numbers: Iterable[int] | None = None) -> None:
        """Bring these waves, or all so far, to a size. That is faster than one by one."""
        strands = self._strands if numbers is None else map(self._strand, numbers)
        self._solver.advance([*dict.fromkeys(strand.run for strand in strands if strand)], size)

    def rounds(self, number: int, size: int) -> list[Round] | None:
        """Those of one wave, or None if it is conserved."""
        if strand := self._strand(number):
            self._last_rounds[number] = strand.within(self._solver.rounds(strand.run, size))
        return self._last_rounds.get(number)

    def conjugate_rounds(self, number: int) -> list[Round] | None:
        """Those of the conjugate of a wave, as far as that was last asked for. None if the same."""
        rounds = self._last_rounds[number]
        if np.isrealobj(rounds[-1].lines.weights):
            return None
        mirrored = (done.lines._replace(weights=done.lines.weights.conj()) for done in rounds)
        return [done._replace(lines=own) for done, own in zip(rounds, mirrored, strict=True)]

    def static(self, wave: Wave) -> float:
        """S(q)."""
        return wave.weight

    def stage(self, answer: Any, width: float) -> Stage[Any]:
        """The answer from the rounds that were last asked for."""
        return stage_of(answer, width, self._last_rounds.values())

    def is_settled(self, number: int) -> bool:
        """Whether the band of a wave rests on enough rounds."""
        return number not in self._last_rounds or is_settled(self._last_rounds[number])

    def _strand(self, number: int) -> Strand | None:
        """All waves that have been named since the last time begin together."""
        if number >= len(self._strands):
            new = self._waves.distinct[len(self._strands) :]
            questions = [LatticeQuestion(self._waves.model, wave) for wave, _ in new]
            in_time = self._solver.pool.while_in_time(questions)
            moving = [wave.with_imaginary_part() for wave in in_time if not wave.is_still]
            strands = iter(strands_of(moving, self._solver, self._t_max))
            self._strands += [None if wave.is_still else next(strands) for wave in questions]
        return self._strands[number]
