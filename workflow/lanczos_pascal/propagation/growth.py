"""The next space: the members and neighbours with the largest flux into them.

The flux into Q is Σ_P |A_QP|² w_P / Γ_P, for the weights w of the last evolution. A string's own
weight would be the wrong measure: one whose amplitude cancels by a conservation law has none, yet
its parents leak as soon as it is dropped. In a quench, `relevance.py` weighs the flux.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels import candidates, links
from lanczos_pascal.propagation.kernels.layout import Candidates, Strings
from lanczos_pascal.propagation.pool import pieces
from lanczos_pascal.propagation.probes import readout_of
from lanczos_pascal.propagation.scratch import filled, longest_of, most_added
from lanczos_pascal.propagation.space import Problem, Space, empty_table

_PINNED = np.float32(1e20)
"""The flow out of the core, which gives its neighbours a score that nothing else reaches."""
_NEXT_TO_CORE = 1e12
_TIE = 1e-4
"""Scores this close count as equal, so that rounding does not part strings that are alike."""
_PROPOSALS = 1.5
"""How many links out of the space are followed, for each string of the next space."""
_INHERITANCE = 3
"""A new string has no weight yet. It is given this many times the flux into it."""
_SHELLS = 30
"""A round adds at most this many shells, or one for every so many strings if that is more."""
_SHELL_SHARE = 0.25
"""The most that a further shell may take of the room that is left for such shells."""
_LEAST_PRODUCT = np.float32(1e-20)
"""Of the relevances of one string. It keeps single precision clear of zero."""
_SAMPLE = 512
_PARENTS_AT_ONCE = 2048


class Shell(NamedTuple):
    """Strings with their scores. Strings of close `position` are stored close together."""

    strings: Strings
    score: np.ndarray
    position: np.ndarray


def grow(
    problem: Problem, space: Space, weight: np.ndarray, relevance: np.ndarray, size: int
) -> Strings:
    """About `size` strings. Where much flux leaves, the space grows by many shells at once."""
    total = space.inside + space.outside
    flow = np.divide(weight, total, out=np.zeros_like(weight), where=total > 0)
    flow[: len(problem.amplitudes)] = _PINNED
    search = _Search(problem, space, readout_of(problem).relevance_by_factor(relevance))
    shells = search.shells(flow, weight.max(), size)
    return _merged(shells, _threshold([shell.score for shell in shells], size))


class _Search:
    """The scores of the strings in and around one space. `relevance` has one entry a factor."""

    def __init__(self, problem: Problem, space: Space, relevance: np.ndarray) -> None:
        self._problem, self._space, self._relevance = problem, space, relevance
        self._codes = problem.codes

    def shells(self, flow: np.ndarray, heaviest: float, size: int) -> list[Shell]:
        """The members, their best children, the best children of those, and so on."""
        space, members = self._space, self._members(flow)
        flow = flow * space.orbit
        least = min(self._least_flux(flow, _PROPOSALS * size), _NEXT_TO_CORE)
        parents = np.flatnonzero(flow * space.outside > least)
        found = self._proposed(space.strings, parents, flow, least)
        seen = empty_table(len(found.key) + size)
        candidates.add_up(seen, found.key, found.score, 0)
        threshold = _threshold([members.score, found.score], size)

        shells = [members]
        met = len(found.key)
        room = size
        strongest_link = np.float32(abs(self._codes.terms.coupling).max() ** 2)
        while len(found.key) and len(shells) <= max(_SHELLS, size // _SHELLS):
            shell = _written(self._codes, shells[-1], found, threshold)
            shells.append(shell)
            flow = self._inherited_flow(shell, heaviest)
            parents = np.flatnonzero(flow * strongest_link > threshold)
            found = self._proposed(shell.strings, parents, flow, threshold)
            found = _best(found, int(_SHELL_SHARE * room))
            candidates.add_up(seen, found.key, found.score, met)
            met += len(found.key)
            room -= len(found.key)
        return shells

    def _relevance_of(self, strings: Strings) -> np.ndarray | np.float32:
        if not len(self._relevance):
            return np.float32(1)
        by_code = self._relevance[self._codes.factors(strings)]
        return np.multiply.reduceat(by_code, strings.starts[:-1]).clip(min=_LEAST_PRODUCT)

    def _inherited_flow(self, shell: Shell, heaviest: float) -> np.ndarray:
        """w/Γ for strings that have not been evolved. Γ is estimated factor by factor."""
        if not len(shell.score):
            return shell.score
        terms, strings = self._codes.terms, shell.strings
        squares = np.append(0, np.cumsum(terms.coupling.astype(float) ** 2))
        per_factor = np.diff(squares[terms.first]).astype(np.float32)
        total = np.add.reduceat(per_factor[self._codes.factors(strings)], strings.starts[:-1])
        flux = shell.score / self._relevance_of(strings)
        return (_INHERITANCE * np.minimum(flux, heaviest) / total).astype(np.float32)

    def _members(self, flow: np.ndarray) -> Shell:
        space = self._space
        score = np.empty(len(space), np.float32)
        rows = [piece.rows for piece in space.even + space.odd]
        self._problem.pool.map(lambda part: links.inflow(part, flow, score), rows)
        score *= space.orbit * self._relevance_of(space.strings)
        even = space.strings.even
        core = len(self._problem.amplitudes)
        position = np.concatenate(
            [np.arange(n, dtype=np.float32) / n for n in (even, len(space) - even)]
        )
        score[:core] = np.inf
        position[:core] = -1
        return Shell(space.strings, score, position)

    def _least_flux(self, flow: np.ndarray, count: float) -> float:
        """The flux that about this many links out of the space exceed, judged by a sample."""
        leaking = np.flatnonzero(flow * self._space.outside)
        stride = 1 + len(leaking) // _SAMPLE
        sample = leaking[::stride].copy()
        scores = self._proposed(self._space.strings, sample, flow, least=0, with_keys=False).score
        return _threshold([scores], int(count / stride) + 1)

    def _proposed(
        self,
        strings: Strings,
        parents: np.ndarray,
        flow: np.ndarray,
        least: float,
        with_keys: bool = True,
    ) -> Candidates:
        """The children of these parents that are no members, in the order of their parents."""
        problem = self._problem
        codes = self._codes
        longest = longest_of(strings)

        def work(bounds: tuple[int, int]) -> list[np.ndarray]:
            problem.pool.check_memory()
            tables = codes.box, codes.terms, codes.group, problem.thread_scratch.for_length(longest)
            sources = strings, parents[slice(*bounds)], flow, self._relevance
            wanted = float(least), self._space.table, with_keys
            found, count = filled(
                _candidates, lambda out: candidates.propose(*tables, *sources, *wanted, out)
            )
            return [column[:count].copy() for column in found]

        parts = problem.pool.map(work, pieces(0, len(parents), _PARENTS_AT_ONCE))
        return Candidates(*map(np.concatenate, zip(*parts, strict=True)))


def _best(found: Candidates, count: int) -> Candidates:
    """Those with the highest scores, in the order given."""
    if len(found.key) <= count:
        return found
    kept = np.sort(np.argsort(-found.score, kind="stable")[:count])
    return Candidates(*(column[kept] for column in found))


def _threshold(scores: Sequence[np.ndarray], count: int) -> float:
    """What this many scores exceed, and all that are pinned."""
    every = np.concatenate(scores)
    if len(every) <= count:
        return 0.0
    every.partition(-count)
    return min(float(every[-count]) * (1 - _TIE), _NEXT_TO_CORE)


def _candidates(room: int) -> Candidates:
    kinds = np.uint64, np.float32, np.int32, np.int32, np.int32
    return Candidates(*(np.empty(room, kind) for kind in kinds))


def _written(codes: Codes, parents: Shell, found: Candidates, threshold: float) -> Shell:
    """The candidates above the threshold as strings, with the children of odd parents first."""
    good = found.score > threshold
    of_odd = found.parent >= parents.strings.even
    even = np.flatnonzero(good & of_odd)
    odd = np.flatnonzero(good & ~of_odd)
    order = np.concatenate([even, odd])
    chosen = Candidates(*(column[order] for column in found))
    room = np.diff(parents.strings.starts)[chosen.parent].sum() + len(order) * most_added(codes)
    out = Strings(np.zeros(len(order) + 1, np.int64), np.empty(room, np.int32), len(even))
    candidates.write_out(codes.box, codes.terms, parents.strings, chosen, out)
    strings = out._replace(codes=out.codes[: out.starts[-1]])
    return Shell(strings, chosen.score, np.maximum(parents.position[chosen.parent], 0))


def _merged(shells: Sequence[Shell], threshold: float) -> Strings:
    """The strings above the threshold: the even side and then the odd, each sorted by position."""
    kept = [np.flatnonzero(shell.score > threshold) for shell in shells]
    pairs = list(zip(shells, kept, strict=True))
    is_odd = np.concatenate([numbers >= shell.strings.even for shell, numbers in pairs])
    position = np.concatenate([shell.position[numbers] for shell, numbers in pairs])
    lengths = np.concatenate([np.diff(shell.strings.starts)[numbers] for shell, numbers in pairs])
    order = np.argsort(np.where(is_odd, position + 2.0, position), kind="stable")
    starts = np.append(0, np.cumsum(lengths[order]))
    targets = np.empty(len(order), np.int64)
    targets[order] = starts[:-1]
    codes, done = np.empty(starts[-1], np.int32), 0
    for shell, numbers in pairs:
        candidates.copy_strings(shell.strings, numbers, targets[done : done + len(numbers)], codes)
        done += len(numbers)
    return Strings(starts, codes, len(order) - int(is_odd.sum()))
