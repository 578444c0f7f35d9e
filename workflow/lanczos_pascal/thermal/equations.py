"""The KMS condition as one linear equation for each string.

Take the first site of a string Q, and B = i[A, Q] for each generator A there. The sum of
⟨[F, B]⟩ + ⟨{G, B}⟩ over them holds Q itself, since Σ [A, [A, Q]] is a multiple of Q. Its other
strings are products of B with the strings near that site.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lanczos_pascal.thermal.identities import Identities
from lanczos_pascal.thermal.kernels.layout import IMAGINARY_PART, Jobs, Products
from lanczos_pascal.thermal.multiplier import Factors, Multiplier
from lanczos_pascal.thermal.sampling import Sampling
from lanczos_pascal.thermal.strings import Classified, StringSet, padded, sites_in_cell, trimmed


class Candidates:
    """Strings that are no members, each with a guess of how much it would change the answer."""

    def __init__(self) -> None:
        self._strings, self._scores = StringSet(), np.zeros(0)

    def add(self, strings: Classified, scores: np.ndarray) -> None:
        """The scores of one class add up."""
        numbers, _ = self._strings.add(strings)
        if len(self._strings) > len(self._scores):
            self._scores = padded(self._scores, 2 * len(self._strings))
        np.add.at(self._scores, numbers, scores)

    @property
    def every(self) -> tuple[Classified, np.ndarray]:
        """In the order in which they were added, with their scores."""
        return self._strings.members, self._scores[: len(self._strings)]

    def best(self, count: int) -> tuple[Classified, np.ndarray]:
        """Up to so many, with their scores."""
        scores = self._scores[: len(self._strings)]
        order = np.argsort(-scores, kind="stable")[:count]
        return self._strings.members.part(order), scores[order]


class Effort(NamedTuple):
    """How the work on the equations is spent."""

    importance: np.ndarray
    """Of each member: its effect on the answer, times its size."""
    products: int
    """For all equations together."""
    usual_sizes: np.ndarray
    """Of an expectation, by the degree of its string."""
    least_score: float
    """Of a candidate that is worth keeping."""


class Equations(NamedTuple):
    """matrices[0] · expectations = 0. Its row 0, that of the identity, is empty.

    There is a further matrix for each derivative that the identities have.
    """

    matrices: list[sparse.csr_array]
    candidates: Candidates
    is_complete: bool
    """Whether no term has been left out."""


class _Block(NamedTuple):
    """What one task adds to the equations from `first` on."""

    first: int
    matrices: list[sparse.csr_array]
    wanted: Classified
    scores: np.ndarray
    is_complete: bool


class _Builder:
    """A *use* is one term of one B, which meets the terms of its generator."""

    def __init__(
        self,
        members: StringSet,
        identities: Identities,
        partners: Products,
        multiplier: Multiplier,
        effort: Effort,
    ) -> None:
        self._members, self._multiplier, self._effort = members, multiplier, effort
        self._left, self._amplitudes = identities.factors, identities.amplitudes.conj()
        self._right, self._rows = trimmed(partners.strings), partners.job + 1
        factors = -2 * partners.value.imag
        self._factors = 2 * factors / np.bincount(self._rows, factors**2)[self._rows]
        importance = abs(self._factors) * effort.importance[self._rows]
        self.sampling = Sampling(identities, partners.left, importance, effort.products)

    def block(self, uses: slice) -> _Block:
        """The entries of these uses."""
        members, effort, count = self._members, self._effort, len(self._members)
        rows, values, strings = self._terms(uses)
        columns, signs = members.find(strings)
        inside, outside = np.flatnonzero(signs), np.flatnonzero(signs == 0)
        first, end = (rows[0], rows[-1] + 1) if len(rows) else (0, 1)
        places = (rows[inside] - first).astype(np.int32), columns[inside].astype(np.int32)
        entries = (values * signs)[:, inside]
        matrices = [sparse.csr_array((own, places), (end - first, count)) for own in entries]

        growth = (strings.degree[outside] - members.members.degree[rows[outside]]).clip(min=0)
        scores = abs(values[0, outside]) * effort.importance[rows[outside]]
        scores *= effort.usual_sizes[growth]
        is_kept = scores > effort.least_score
        wanted = strings.part(outside[is_kept])
        return _Block(first, matrices, wanted, scores[is_kept], not len(outside))

    def _terms(self, uses: slice) -> tuple[np.ndarray, np.ndarray, Classified]:
        """Each term of Im (F - iT) B: its row, its value in each matrix, and its string."""
        picks, rows = self.sampling.picks(uses), self._rows[uses]
        left = Factors(self._left.strings[picks.terms], self._left.parts[picks.terms])
        anchors = self._members.members.strings[rows, 0]
        jobs = Jobs(np.arange(uses.start, uses.stop), anchors, picks.starts[:-1], picks.starts[1:])
        terms = self._multiplier.terms(left, self._right, jobs)
        values = (self._amplitudes[:, picks.terms[terms.left]] * terms.value).imag
        values *= self._factors[uses][terms.job] * picks.weights[terms.left]
        return rows[terms.job], values, Classified.of(terms)


def equations_of(
    members: StringSet, identities: Identities, multiplier: Multiplier, effort: Effort
) -> Equations:
    """Those of the members."""
    partners = _partners(members.members.strings, identities, multiplier.unsymmetric)
    builder = _Builder(members, identities, partners, multiplier, effort)
    candidates, pieces, is_complete = Candidates(), [], builder.sampling.is_complete
    for block in multiplier.in_tasks(builder.block, builder.sampling.counts):
        pieces.append([(block.first, matrix) for matrix in block.matrices])
        candidates.add(block.wanted, block.scores)
        is_complete &= block.is_complete
    matrices = [_joined(own, len(members)) for own in zip(*pieces, strict=True)]
    return Equations(matrices, candidates, is_complete)


def _partners(strings: np.ndarray, identities: Identities, multiplier: Multiplier) -> Products:
    """The terms of A · Q that make up each B, for all members but the identity."""
    anchors, sites = strings[1:, 0], sites_in_cell(identities.generators[:, 0])
    first, last = (np.searchsorted(sites, sites_in_cell(anchors), end) for end in ("left", "right"))
    jobs = Jobs(np.arange(1, len(strings)), anchors, first, last)
    return multiplier.terms(Factors.of(identities.generators, IMAGINARY_PART), strings, jobs)


def _joined(pieces: Sequence[tuple[int, sparse.csr_array]], count: int) -> sparse.csr_array:
    """Blocks of ascending rows, each with the number of its first, as one matrix."""
    lengths = np.zeros(count + 1, np.int64)
    for first, block in pieces:
        lengths[first + 1 : first + len(block.indptr)] += np.diff(block.indptr)
    values = np.concatenate([block.data for _, block in pieces])
    columns = np.concatenate([block.indices for _, block in pieces])
    return sparse.csr_array((values, columns, lengths.cumsum(dtype=np.int32)), (count, count))
