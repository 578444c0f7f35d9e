"""The list of coefficients that goes with a size of the propagation, and its closure."""

import math
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.closure.choice import refine
from lanczos_pascal.closure.pascal_chain import PascalChain
from lanczos_pascal.closure.refined import RefinedChain
from lanczos_pascal.krylov import LanczosRun, lanczos_coefficients
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.conserved import LateTimes, late_times
from lanczos_pascal.propagation.rounds import FIRST_SIZE, LARGEST_SIZE
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.jit import working_time
from lanczos_pascal.runtime.messages import muted

Chain = PascalChain | RefinedChain
LONGEST_LIST = 60
_LONGEST_STRING = 150
"""In sites. Free models have few strings, but the cost of each grows steeply with its length."""
_FIRST_DECADE = 10_000
"""All sizes below ten times this share one list."""
_STRINGS_PER_SIZE = 20
"""An exact step costs so much less for each string than the rounds do."""
_USUAL_TERMS = 6
"""With more terms of H for each site, a string costs more, and the list gets fewer."""


def list_budget(size: float) -> int:
    """The most strings in a Krylov vector. It grows tenfold when the size has.

    >>> list_budget(100), list_budget(99_999), list_budget(100_000)
    (200000, 200000, 2000000)
    """
    return _STRINGS_PER_SIZE * 10 ** math.floor(math.log10(max(size, _FIRST_DECADE)))


class ShortLists:
    """The lists of one observable. Each is computed once."""

    def __init__(self, model: Model, observable: Observable, effort: Effort) -> None:
        self._model, self._observable, self._effort = model, observable, effort
        self._budget, self._seconds = 0.0, 0.0
        terms_per_site = len(model.hamiltonian) / len(model.geometry.cell)
        self._dearness = max(1, terms_per_site / _USUAL_TERMS)
        hop = model.sites_in_range if model.geometry.dimension == 1 else 1
        self._longest = min(LONGEST_LIST, math.ceil(_LONGEST_STRING / hop))
        self._run = LanczosRun()
        self._chain: Chain | None = None

    @cached_property
    def late(self) -> LateTimes:
        """What conservation laws say about late times."""
        return late_times(self._model, self._observable)

    @property
    def is_complete(self) -> bool:
        """Whether a larger budget would give the same list as the last."""
        return self._run.ending in ("closed", "precision") or len(self._run.b) == self._longest

    def at(self, size: int) -> LanczosRun:
        """The list for this size. Raises OutOfTime or MemoryError if the limits forbid it."""
        budget = list_budget(size) / self._dearness
        team = self._effort.team
        if budget > self._budget and not self.is_complete:
            team.check_time(self._seconds * budget / max(self._budget, 1))
            started = working_time()
            self._run = self._computed(budget)
            self._chain = None
            self._budget = budget
            self._seconds = working_time() - started
        return self._run

    def chain_at(self, size: int) -> Chain:
        """That list, closed."""
        run = self.at(size)
        if self._chain is None:
            ends = run.ending == "closed"
            late = LateTimes() if ends else self.late
            self._chain = refine(np.array(run.b), ends, late.plateau, late.tail_dimension)
        return self._chain

    def _computed(self, budget: float) -> LanczosRun:
        effort = self._effort
        try:
            with muted("lanczos_pascal.krylov"):
                return lanczos_coefficients(
                    self._model,
                    self._observable,
                    self._longest,
                    effort.resources,
                    effort.folder,
                    on_step=lambda _: effort.team.check_time(),
                    most_strings=budget,
                )
        except UserError as error:
            if self._budget:  # a shorter list has worked, so this one lacks room
                raise MemoryError from error
            raise


def listed_n(model: Model, observable: Observable, effort: Effort) -> int:
    """The n for a question that is to be answered by lists, though none was given."""
    size = effort.limits.strings if effort.limits.strings < LARGEST_SIZE else FIRST_SIZE
    return max(1, len(ShortLists(model, observable, effort).at(int(size)).b))


def one_blas_thread() -> threadpool_limits:
    """BLAS rounds differently on other numbers of threads, and gains nothing on small matrices."""
    return threadpool_limits(1, "blas")
