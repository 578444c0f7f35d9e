"""Many products of strings, in tasks that the data alone determine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import sparse

from lanczos_pascal.runtime.pool import BoundedPool
from lanczos_pascal.thermal.kernels.layout import (
    BLANK,
    CELL_MASK,
    IMAGINARY_PART,
    LETTER_MASK,
    ORIGIN,
    REAL_PART,
    Algebra,
    Group,
    Jobs,
    Products,
    Work,
)
from lanczos_pascal.thermal.kernels.products import multiply
from lanczos_pascal.thermal.strings import (
    Classified,
    StringSet,
    is_acting,
    only,
    padded,
    sites_in_cell,
)

Result = TypeVar("Result")
_PRODUCTS_PER_TASK = 1 << 15
_TASKS_AT_ONCE = 16
_STRINGS_AT_ONCE = 1 << 16
_COPIES_OF_A_BLOCK = 6
"""About how many are held while its letters are centred."""


class Factors(NamedTuple):
    """The left strings of products, and the parts of their terms that are wanted."""

    strings: np.ndarray
    parts: np.ndarray
    meets_at_anchor: bool = False

    @classmethod
    def of(cls, strings: np.ndarray, part: int, meets_at_anchor: bool = False) -> "Factors":
        """With the same part of each."""
        return cls(strings, np.full(len(strings), part, np.int8), meets_at_anchor)


class Translates:
    """Some strings, placed in every way that has a factor in the cell at the origin.

    `source` says which string each one is.
    """

    def __init__(self, strings: np.ndarray, sites: int) -> None:
        rows, places = np.nonzero(strings != BLANK)
        order = np.argsort(sites_in_cell(strings[rows, places]), kind="stable")
        self.source, anchors = rows[order], strings[rows, places][order]
        own = strings[self.source]
        placed = np.where(own == BLANK, BLANK, own + ORIGIN - (anchors[:, None] & CELL_MASK))
        self.factors = Factors.of(placed, IMAGINARY_PART, meets_at_anchor=True)
        self._starts = np.searchsorted(sites_in_cell(anchors), np.arange(sites + 1))

    def meeting(self, strings: np.ndarray) -> Jobs:
        """The jobs that pair each of these strings with all translates that overlap it."""
        rows, places = np.nonzero(is_acting(strings))
        anchors = strings[rows, places]
        sites = sites_in_cell(anchors)
        return Jobs(rows, anchors, self._starts[sites], self._starts[sites + 1])


@dataclass(frozen=True)
class Multiplier:
    """It multiplies in one algebra, and names the results by their classes under one group."""

    algebra: Algebra
    group: Group
    translations: Group
    pool: BoundedPool

    @property
    def unsymmetric(self) -> "Multiplier":
        """The same with no symmetries but translations."""
        return replace(self, group=self.translations)

    def in_tasks(self, work: Callable[[slice], Result], costs: np.ndarray) -> Iterator[Result]:
        """What `work` makes of successive ranges of some items, which take so many products."""
        tasks = _spans(costs, _PRODUCTS_PER_TASK)
        for start in range(0, len(tasks), _TASKS_AT_ONCE):
            self.pool.check_memory()
            yield from self.pool.map(work, tasks[start : start + _TASKS_AT_ONCE])

    def products(
        self, left: Factors, right: np.ndarray, jobs: Jobs, digest: Callable[[Products], Result]
    ) -> Iterator[Result]:
        """What `digest` makes of the terms of each task, in the order of the jobs."""
        right = np.ascontiguousarray(right)

        def run(span: slice) -> Result:
            terms = self.terms(left, right, Jobs(*(column[span] for column in jobs)))
            return digest(terms._replace(job=terms.job + span.start))

        return self.in_tasks(run, jobs.last - jobs.first)

    def terms(self, left: Factors, right: np.ndarray, jobs: Jobs) -> Products:
        """All of them at once, on this thread."""
        jobs = Jobs(*(np.ascontiguousarray(column, np.int64) for column in jobs))
        batches = list(self._batches(left, np.ascontiguousarray(right), jobs))
        if len(batches) == 1:
            return batches[0]
        return Products(*map(np.concatenate, zip(*batches, strict=True)))

    def classified(self, strings: np.ndarray) -> tuple[np.ndarray, Classified]:
        """The rows that no symmetry forbids, and their classes."""
        rows = np.arange(len(strings))
        jobs = Jobs(rows, np.full_like(rows, ORIGIN), np.zeros_like(rows), np.ones_like(rows))
        terms = self.terms(Factors.of(np.zeros((1, 0), np.int64), REAL_PART), strings, jobs)
        return terms.job, Classified.of(terms)

    def expansion(
        self, strings: np.ndarray, into: StringSet, centres: np.ndarray | None = None
    ) -> sparse.csr_array:
        """Row k writes string k by the members of a set, whose letters are less the centres."""
        counts, blocks = centred_terms(strings, centres), []
        for span in _spans(counts, _STRINGS_AT_ONCE) if len(strings) else []:
            block = strings[span]
            self.pool.check_time()
            self.pool.check_memory(_COPIES_OF_A_BLOCK * counts[span].sum() * block[0].nbytes)
            owners, factors, parts = _centred(block, centres)
            rows, found = self.classified(parts)
            numbers, signs = into.add(found)
            entries = factors[rows] * signs, (owners[rows], numbers)
            blocks.append(sparse.csr_array(entries, (len(block), len(into))))
        for block in blocks:
            block.resize((block.shape[0], len(into)))
        return sparse.vstack(blocks, "csr") if blocks else sparse.csr_array((0, len(into)))

    def commutator(
        self,
        terms: Translates,
        couplings: np.ndarray,
        strings: np.ndarray,
        amplitudes: np.ndarray,
        into: StringSet,
    ) -> np.ndarray:
        """The amplitudes of i[H, ·] on the members of a set, for H with these terms."""
        present = np.flatnonzero(amplitudes)
        total = np.zeros(len(into), amplitudes.dtype)
        for start in range(0, len(present), _STRINGS_AT_ONCE):
            rows = present[start : start + _STRINGS_AT_ONCE]
            jobs = terms.meeting(strings[rows])
            for found in self.products(terms.factors, strings[rows], jobs, lambda found: found):
                numbers, signs = into.add(Classified.of(found))
                if len(into) > len(total):
                    total = padded(total, 2 * len(into))
                factors = -2 * found.value.imag * signs * couplings[terms.source[found.left]]
                np.add.at(total, numbers, factors * amplitudes[rows[jobs.right[found.job]]])
        return total[: len(into)]

    def _batches(self, left: Factors, right: np.ndarray, jobs: Jobs) -> Iterator[Products]:
        width = left.strings.shape[1] + right.shape[1]
        work = Work(
            merged=np.zeros(width, np.int64),
            factors=np.zeros(width, np.int64),
            shared=np.zeros((width, 3), np.int64),
            images=np.zeros(width, np.int64),
            weights=np.zeros(width, np.uint64),
            sums=np.zeros((3, len(self.group.rotations)), np.uint32),
        )
        position, room = np.zeros(3, np.int64), int((jobs.last - jobs.first).sum()) + 1
        while True:
            kinds = np.int64, np.int64, complex, np.uint64, np.int8, np.int16
            columns = [np.empty(room, kind) for kind in kinds]
            out = Products._make([*columns, np.empty((room, width), np.int64)])
            operands = left.strings, left.parts, right, jobs, left.meets_at_anchor
            count = multiply(self.algebra, self.group, *operands, work, position, out)
            yield Products(*(column[:count] for column in out))
            if position[0] == len(jobs.right):
                return
            room *= 2


def _spans(costs: np.ndarray, each: int) -> list[slice]:
    """Successive ranges of some items, which cost about so much each."""
    span_of = np.cumsum(costs) // each
    ends = [0, *np.flatnonzero(np.diff(span_of)) + 1, len(span_of)]
    return [slice(*span) for span in pairwise(ends)]


def centred_terms(strings: np.ndarray, centres: np.ndarray | None) -> np.ndarray:
    """Into how many terms each string falls. Every letter that has a centre doubles them."""
    if centres is None or not centres.any():
        return np.ones(len(strings))
    is_centred = (centres[sites_in_cell(strings), strings & LETTER_MASK] != 0) & is_acting(strings)
    return np.asarray(2.0 ** is_centred.sum(axis=1))


def _centred(
    strings: np.ndarray, centres: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Multiply out (letter - centre) + centre. Returns each term's row, factor and string."""
    owners, factors = np.arange(len(strings)), np.ones(len(strings))
    if centres is None or not centres.any():
        return owners, factors, strings
    for place in range(strings.shape[1]):
        column = strings[:, place]
        centre = centres[sites_in_cell(column), column & LETTER_MASK] * is_acting(column)
        rows = np.flatnonzero(centre)
        shorter = strings[rows]
        shorter[:, place] = BLANK
        strings, owners = np.vstack([strings, shorter]), np.append(owners, owners[rows])
        factors = np.append(factors, factors[rows] * centre[rows])
    return owners, factors, only(strings, strings != BLANK)
