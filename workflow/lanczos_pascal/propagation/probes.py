"""What a round reads off O(t): its overlap with O itself, with a second observable, or a state.

The last two are Re (p|x(t)), for a vector p with one entry for each member of the space.
"""

from abc import ABC, abstractmethod

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.model.algebra.pauli import sites_of, size_of
from lanczos_pascal.model.probes import Partner
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.propagation.arrival import Reach, reach_of, unreached_sites
from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels import index
from lanczos_pascal.propagation.kernels.layout import FULL_TURN, Strings
from lanczos_pascal.propagation.relevance import NO_RELEVANCE, by_factor, fitted_relevance
from lanczos_pascal.propagation.scratch import longest_of
from lanczos_pascal.propagation.series import Series
from lanczos_pascal.propagation.space import Problem, Space


class Readout:
    """That of an autocorrelation, which needs no p."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def relevance_by_factor(self, relevance: np.ndarray) -> np.ndarray:
        """What multiplies the flux into a string, for each code within a cell."""
        return NO_RELEVANCE

    def reach(self, space: Space, escaped: float) -> Reach:
        """What this space may miss."""
        return reach_of(self.problem.codes, space)


class ProbedReadout(Readout, ABC):
    """One that has a p."""

    @property
    @abstractmethod
    def unit(self) -> float:
        """The factor that turns Re (p|x) into the signal."""

    @abstractmethod
    def vector(self, space: Space) -> np.ndarray:
        """For each member, what the amplitudes of its whole orbit add to the signal."""

    def relevance(
        self, series: Series, vector: np.ndarray, weights: list[np.ndarray], steps: int
    ) -> np.ndarray:
        """What the next round needs to choose its strings, beside their weights."""
        return NO_RELEVANCE


class StateReadout(ProbedReadout):
    """⟨O(t)⟩ in a product state."""

    def __init__(self, problem: Problem, state: ProductState) -> None:
        super().__init__(problem)
        self._state = state

    @property
    def unit(self) -> float:
        return self.problem.largest_amplitude

    def vector(self, space: Space) -> np.ndarray:
        return space.orbit * expectations(self.problem.codes, self._state, space.strings)

    def relevance(
        self, series: Series, vector: np.ndarray, weights: list[np.ndarray], steps: int
    ) -> np.ndarray:
        return fitted_relevance(series, self._state, vector, weights, steps)

    def reach(self, space: Space, escaped: float) -> Reach:
        return reach_of(self.problem.codes, space)._replace(escaped=escaped)

    def relevance_by_factor(self, relevance: np.ndarray) -> np.ndarray:
        return by_factor(self.problem.codes, self._state, relevance)


class PartnerReadout(ProbedReadout):
    """The normalised correlation with a second observable B."""

    def __init__(self, problem: Problem, partner: Partner) -> None:
        super().__init__(problem)
        self._partner = partner

    @property
    def unit(self) -> float:
        problem = self.problem
        return self._partner.length * problem.largest_amplitude / size_of(problem.codes.start)

    def vector(self, space: Space) -> np.ndarray:
        return _overlaps(self.problem, self._partner, space)

    def reach(self, space: Space, escaped: float) -> Reach:
        codes, terms = self.problem.codes, self._partner.terms
        sizes = np.abs(list(terms.values())) / size_of(terms)
        absent = _entries(self.problem, self._partner, space) == index.ABSENT
        is_unheld = absent.all(axis=0) if codes.is_reversible else absent.any(axis=0)
        far = unreached_sites(codes, space, sites_of(terms)) if self._partner.local else set()
        is_far = [any(site in far for site, _ in string) for string in terms]
        return reach_of(codes, space)._replace(
            unheld=float(sizes[is_unheld].sum()),
            unreached=float(sizes[is_far].sum()),
            escaped=escaped,
        )


def readout_of(problem: Problem) -> Readout:
    """The one for the problem's probe."""
    match problem.probe:
        case ProductState() as state:
            return StateReadout(problem, state)
        case Partner() as partner:
            return PartnerReadout(problem, partner)
    return Readout(problem)


def expectations(codes: Codes, state: ProductState, strings: Strings) -> np.ndarray:
    """⟨P⟩ for each string: the product of one component of each of its spins' Bloch vectors."""
    by_factor = np.array([[1, *state.bloch(site)] for site in codes.places], np.float32).ravel()
    return np.multiply.reduceat(by_factor[codes.factors(strings)], strings.starts[:-1])


def _entries(problem: Problem, other: Observable, space: Space) -> np.ndarray:
    """For each side and each string of B, its entry in the table of members, or index.ABSENT."""
    codes = problem.codes
    even = codes.strings(other.terms)
    scratch = problem.thread_scratch.for_length(longest_of(even))
    entries = np.empty((2, len(other.terms)), np.int64)
    for strings, row in zip((even, even._replace(even=0)), entries, strict=True):
        index.look_up(codes.box, codes.group, scratch, strings, space.table, row)
    return entries


def _overlaps(problem: Problem, other: Observable, space: Space) -> np.ndarray:
    """Each string of B is an image of at most one member on each side, with a known phase."""
    codes, box = problem.codes, problem.codes.box
    values = np.array(list(other.terms.values()), complex) / size_of(other.terms)
    # An entry is that of the translate whose lowest code lies in the cell at the centre.
    strings = codes.strings(other.terms)
    translations = box.cell_angle[strings.codes[strings.starts[:-1]] >> box.inner_bits]
    vector = np.zeros(len(space), complex)
    for entries in _entries(problem, other, space):
        is_member = entries != index.ABSENT
        columns, angles = np.divmod(entries[is_member], FULL_TURN)
        members, is_conjugated = np.divmod(columns, 2)
        turns = (angles + translations[is_member]) / FULL_TURN
        parts = values[is_member] * np.exp(-2j * np.pi * turns)
        np.add.at(vector, members, np.where(is_conjugated, parts.conj(), parts))
    return vector.real if codes.is_real else vector
