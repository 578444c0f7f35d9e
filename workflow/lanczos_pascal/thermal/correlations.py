"""What all temperatures share, for the correlations of one observable and its waves."""

from collections.abc import Sequence

import numpy as np

from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.pauli import fold
from lanczos_pascal.model.conserved import conserved_sums
from lanczos_pascal.model.lattice.geometry import ORIGIN, Lattice
from lanczos_pascal.model.symmetry import same_wave
from lanczos_pascal.model.time_reversal import sign_symmetries
from lanczos_pascal.runtime.pool import BoundedPool
from lanczos_pascal.thermal.ensemble import Ensemble
from lanczos_pascal.thermal.identities import recursions_of
from lanczos_pascal.thermal.moments import Moments
from lanczos_pascal.thermal.pairs import Pairs, Seeds

_INDEPENDENT = 1e-8


def is_uniform(wave: Observable, lattice: Lattice) -> bool:
    """Whether it is the same sum in every cell."""
    return not wave.local and same_wave(wave.q, ORIGIN, lattice)


class Correlations:
    """The `moving` observable gets moments, and the `resting` ones just their fluctuations.

    Without `is_dynamic`, the moments serve only the susceptibility. With `has_plateau`, the
    conserved sums that any of them may overlap are resting too.
    """

    def __init__(
        self,
        model: Model,
        moving: Observable,
        pool: BoundedPool,
        *,
        resting: Sequence[Observable] = (),
        is_dynamic: bool = True,
        has_plateau: bool = False,
    ) -> None:
        self.model, self.is_dynamic = model, is_dynamic
        self.ensemble = ensemble = Ensemble(model, pool)
        self.recursions = recursions_of(ensemble)
        terms = fold(ensemble.model.hamiltonian, model.geometry)
        self.energy = Observable({string: value.real for string, value in terms.items()})
        """H as a conserved sum. Its part along the number of fermions is another."""
        sums = self._overlapping([moving, *resting]) if has_plateau else []
        self.conserved = sums
        self.needs_slopes = any(own is self.energy for own in sums)
        others = [own for own in (*resting, *sums) if own is not self.energy]
        self.seeds = Seeds(ensemble, _all_terms(moving), [*map(_all_terms, others)])
        self.pairs = Pairs(ensemble, self.seeds)
        self.moments = Moments(ensemble, self.seeds, self.pairs)
        self.fixed_shells = self.pairs.shells_within(moving) if moving.local else None
        """A local observable has no pairs beyond these."""

    def _overlapping(self, observables: Sequence[Observable]) -> list[Observable]:
        """Independent conserved sums, but for those that a symmetry parts from all observables."""
        changes = sign_symmetries(self.ensemble.symmetric)

        def kinds(observable: Observable) -> set[tuple[int, ...]]:
            return {tuple(c.of(string) for c in changes) for string in _all_terms(observable)}

        present = set().union(*map(kinds, observables))
        sums = [self.energy, *map(Observable, conserved_sums(self.model))]
        sums = [own for own in sums if kinds(own) & present]
        strings = [*dict.fromkeys(string for own in sums for string in own.terms)]
        rows = np.array([[own.terms.get(string, 0) for string in strings] for own in sums])
        kept: list[int] = []
        for number in range(len(sums)):
            trial = rows[[*kept, number]]
            trial /= np.linalg.norm(trial, axis=1, keepdims=True)
            if np.linalg.matrix_rank(trial, _INDEPENDENT) > len(kept):
                kept.append(number)
        return [sums[number] for number in kept]


def _all_terms(observable: Observable) -> dict:
    """With those that cancel in this wave, and not in others."""
    parts = [observable.terms, *observable.pieces.values()]
    return {string: value for part in parts for string, value in part.items()}
