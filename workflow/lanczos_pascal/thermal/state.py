"""The expectations of strings in one thermal state, from ever larger linear systems.

The unknowns are the classes of some strings, the *members*. Any other string counts as 0. To make
that a good guess in a field, each letter is taken less its mean, its *centre*.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import gmres

from lanczos_pascal.model.algebra.pauli import Terms
from lanczos_pascal.thermal.ensemble import Ensemble
from lanczos_pascal.thermal.equations import Candidates, Effort, equations_of
from lanczos_pascal.thermal.identities import Point, Recursion, identities_of
from lanczos_pascal.thermal.kernels.layout import ACTING, BLANK, ORIGIN, SITE_SHIFT
from lanczos_pascal.thermal.multiplier import centred_terms
from lanczos_pascal.thermal.phases import MeanField
from lanczos_pascal.thermal.strings import Classified, StringSet, padded
from lanczos_pascal.thermal.tables import algebra_of, most_letters, spaces_of

_PRODUCTS_PER_MEMBER = 150
_FADING = 1.2
"""Two more generators make a usual expectation smaller by this times β and the strongest bond, …"""
_FADING_RANGE = (0.01, 0.6)
"""… but by a factor in this range."""
_HIGHEST_DEGREE = 1024
_KEPT_SCORES = 0.05
"""Of the score with which the last member has joined."""
_LEAST_SIZE = 0.1
"""A member's size counts as at least this share of what is usual for its degree."""
_INHERITED_EFFECT = 0.3
"""A member's effect counts as at least this share of what it has without cancellations."""
_ACCURACY = 1e-9
_ROUGH_ACCURACY = 1e-2
_RESTART = 40
_MOST_RESTARTS = 5
_PILOT_SIZES = (30, 60, 120, 240)
_PILOTS = 3
_LEAST_CENTRE = 0.02


class Expectations(NamedTuple):
    """Of the strings that have been asked for, in the order of their numbers."""

    values: np.ndarray
    slopes: np.ndarray
    """Their derivatives by β at a fixed filling, if the state has them."""
    members: int
    residual: float
    """What the identities lack, as a share of T. It is infinite if the system has no solution."""
    is_complete: bool
    """Whether the equations of the members have no other string."""

    def of(self, matrix: sparse.csr_array) -> np.ndarray:
        """Those of the rows of a matrix from `State.rows_of`."""
        return np.asarray(matrix @ self.values[: matrix.shape[1]])

    def slope_of(self, matrix: sparse.csr_array) -> np.ndarray:
        """Their derivatives."""
        return np.asarray(matrix @ self.slopes[: matrix.shape[1]])


class State:
    """Strings are first asked for with `rows_of`. Each `grow` then gives their expectations."""

    def __init__(
        self, ensemble: Ensemble, recursions: list[Recursion], point: Point, centres: np.ndarray
    ) -> None:
        self._ensemble, self._recursions, self._centres = ensemble, recursions, centres
        self.point, self.is_stable = point, True
        fading = np.clip(_FADING * point.beta * ensemble.bond_strength, *_FADING_RANGE)
        self._usual_sizes = fading ** (np.arange(_HIGHEST_DEGREE) / 2)
        algebra = algebra_of(ensemble.model, centres)
        self._multiplier = replace(ensemble.of_states, algebra=algebra)
        self._members, self._asked = StringSet(), StringSet()
        self._members.add(self._multiplier.classified(np.array([[BLANK]]))[1])
        self._candidates = Candidates()
        self._values, self._importance = np.ones(1), np.zeros(1)
        self._number = self.row_of(ensemble.number)

    def rows_of(self, strings: np.ndarray) -> sparse.csr_array:
        """The matrix that gives the expectations of these strings."""
        return self._multiplier.expansion(strings, self._asked, self._centres)

    def terms_of(self, strings: np.ndarray) -> float:
        """How many entries that matrix would have, before equal ones are added up."""
        return float(centred_terms(strings, self._centres).sum())

    @property
    def hot_values(self) -> np.ndarray:
        """Those of the strings that have been asked for, at infinite temperature."""
        return np.asarray(self._asked.members.degree == 0, float)

    @property
    def progress(self) -> list[np.ndarray]:
        """All that the next round needs of the earlier ones."""
        candidates, scores = self._candidates.every
        numbers = self._values, self._importance, scores, np.array([self.point.log_fugacity])
        return [*numbers, *self._members.members, *candidates]

    def restore(self, progress: Sequence[np.ndarray]) -> None:
        """Go on from there."""
        self._values, self._importance, scores, (log_fugacity,), *columns = progress
        self.point = self.point._replace(log_fugacity=float(log_fugacity))
        self._members, self._candidates = StringSet(), Candidates()
        self._members.add(Classified(*columns[: len(columns) // 2]))
        self._candidates.add(Classified(*columns[len(columns) // 2 :]), scores)

    def row_of(self, terms: Terms) -> sparse.csr_array:
        """The same for one sum."""
        strings, values = self._ensemble.encoded(terms)
        return sparse.csr_array(values[None]) @ self.rows_of(strings)

    def grow(self, count: int, demand: np.ndarray) -> Expectations:
        """With up to so many members. `demand` says how much each string asked for counts."""
        demand = padded(demand, len(self._asked))
        demand += padded(abs(self._number).sum(axis=0), len(demand))
        least_score = self._admit(count, demand)
        identities = identities_of(
            self._recursions, count, self.point, self._centres, self._usual_sizes
        )
        products = _PRODUCTS_PER_MEMBER * count
        effort = Effort(self._importance, products, self._usual_sizes, least_score)
        (matrix, *derivatives), self._candidates, is_complete = equations_of(
            self._members, identities, self._multiplier, effort
        )
        size = len(self._members)
        identity = np.eye(1, size)[0]
        matrix = matrix + sparse.csr_array(([1.0], ([0], [0])), (size, size))
        accuracy = _ACCURACY * min(1, self.point.beta * self._ensemble.model.largest_coupling)
        values, is_solved = self._solved(matrix, identity, padded(self._values, size), accuracy)
        changes = [self._solved(matrix, -(own @ values))[0] for own in derivatives]
        numbers, signs = self._members.find(self._asked.members)
        self._values = values if is_solved else identity
        self._weigh(matrix, np.bincount(numbers, demand * abs(signs), size))

        found = np.array([values, *changes])[:, numbers] * signs
        if self._ensemble.number:
            excess = found[:, : self._number.shape[1]] @ self._number.toarray()[0]
            is_solved &= bool(excess[-1] > 0)
            found = self._at_filling(found, excess) if is_solved else found[:-1]
        residual = identities.residual if is_solved and self.is_stable else np.inf
        return Expectations(found[0], found[-1], size, residual, is_complete and all(signs))

    def _admit(self, count: int, demand: np.ndarray) -> float:
        """Take in the best candidates. Returns the least score that is worth keeping from now."""
        asked = self._asked.members
        missing = np.flatnonzero(self._members.find(asked)[1] == 0)
        scores = demand[missing] * self._usual_sizes[asked.degree[missing]]
        best = np.argsort(-scores, kind="stable")[:count]
        self._candidates.add(asked.part(missing[best]), scores[best])
        room = max(count - len(self._members), 0)
        joining, scores = self._candidates.best(room)
        self._members.add(joining)
        self._importance = np.append(self._importance, scores)
        return _KEPT_SCORES * float(scores[-1]) if len(scores) == room > 0 else 0.0

    def _weigh(self, matrix: sparse.csr_array, demand: np.ndarray) -> None:
        """The adjoint system says how much an error in each equation changes the answer."""
        effects = abs(self._solved(matrix.T, demand, accuracy=_ROUGH_ACCURACY)[0])
        effects[0] = 0
        effects = np.maximum(effects, _INHERITED_EFFECT * (abs(matrix).T @ effects))
        usual = self._usual_sizes[self._members.members.degree]
        self._importance = effects * np.maximum(abs(self._values), _LEAST_SIZE * usual)

    def _solved(
        self,
        matrix: sparse.sparray,
        right: np.ndarray,
        guess: np.ndarray | None = None,
        accuracy: float = _ACCURACY,
    ) -> tuple[np.ndarray, bool]:
        solution, failure = gmres(
            matrix,
            right,
            guess,
            rtol=accuracy,
            restart=_RESTART,
            maxiter=_MOST_RESTARTS,
            callback=lambda _: self._ensemble.pool.check_time(),
            callback_type="pr_norm",
        )
        return solution, not failure

    def _at_filling(self, found: np.ndarray, excess: np.ndarray) -> np.ndarray:
        """A step of Newton's method in ν. The last row of each has the derivatives by ν."""
        steps = -excess[:-1] / excess[-1]
        log_fugacity = self.point.log_fugacity + float(np.clip(steps[0], -1, 1))
        self.point = self.point._replace(log_fugacity=log_fugacity)
        return np.asarray(found[:-1] + np.outer(steps, found[-1]))


def centred_state(
    ensemble: Ensemble, recursions: list[Recursion], mean_field: MeanField, point: Point
) -> State:
    """One whose centres and ν come from a few small systems.

    If those find a metastable phase, they start again in the stable one. If that fails too, as it
    does where the order breaks a symmetry, the state has no solution.
    """
    start = np.zeros((len(spaces_of(ensemble.model)), most_letters(ensemble.model)))
    for _ in range(2):
        centres, found = _piloted(ensemble, recursions, point._replace(by_beta=False), start)
        verdict = mean_field.verdict(centres, found.beta, found.log_fugacity)
        if verdict.better is None:
            break
        start = verdict.better
    state = State(ensemble, recursions, found._replace(by_beta=point.by_beta), centres)
    state.is_stable = verdict.is_stable
    return state


def _piloted(
    ensemble: Ensemble, recursions: list[Recursion], point: Point, start: np.ndarray
) -> tuple[np.ndarray, Point]:
    """The means of the letters and ν, from a guess of both."""
    spaces = spaces_of(ensemble.model)
    sites, numbers = np.transpose(
        [(s, a) for s, space in enumerate(spaces) for a in np.flatnonzero(~space.is_odd)[1:]]
    )
    letters = (ACTING + ORIGIN + (sites << SITE_SHIFT) + numbers)[:, None]
    allowed = ensemble.of_states.classified(letters)[0]

    def centres_at(means: np.ndarray) -> np.ndarray:
        centres = np.zeros(start.shape)
        centres[sites[allowed], numbers[allowed]] = (means * (abs(means) > _LEAST_CENTRE))[allowed]
        return centres

    centres = centres_at(start[sites, numbers])
    for _ in range(_PILOTS if len(allowed) else 0):
        pilot = State(ensemble, recursions, point, centres)
        rows = pilot.rows_of(letters)
        for size in _PILOT_SIZES:
            found = pilot.grow(size, abs(rows).sum(axis=0))
        if np.isinf(found.residual):
            break
        point, earlier, centres = pilot.point, centres, centres_at(found.of(rows))
        if abs(centres - earlier).max() < _LEAST_CENTRE:
            break
    return centres, point
