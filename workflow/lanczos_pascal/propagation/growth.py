"""The next space: the members and neighbours with the largest flux into them.

The flux into Q is Σ_P |A_QP|² w_P / Γ_P, for the weights w of the last evolution. A string's own
weight would be the wrong measure: one whose amplitude cancels by a conservation law has none, yet
its parents leak as soon as it is dropped. In a quench, `relevance.py` weighs the flux.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lanczos_pascal.propagation.exchange import Dealt, Exchange, dealt
from lanczos_pascal.propagation.kernels import candidates, shells
from lanczos_pascal.propagation.kernels.candidates import Parents
from lanczos_pascal.propagation.kernels.layout import CANDIDATE, Box, Group, Scratch, Strings, Terms
from lanczos_pascal.propagation.kernels.shells import Admission, Progress, Shell
from lanczos_pascal.propagation.pieces import piece_bits, pieces
from lanczos_pascal.propagation.probes import readout_of
from lanczos_pascal.propagation.problem import Problem
from lanczos_pascal.propagation.scratch import filled, longest_of
from lanczos_pascal.propagation.space import Space, empty_table
from lanczos_pascal.runtime.pool import BoundedPool

_PINNED = np.float32(1e20)
"""The flow out of the core, which gives its neighbours a score that nothing else reaches."""
_NEXT_TO_CORE = 1e12
_TIE = 1e-4
"""Scores this close count as equal, so that rounding does not part strings that are alike."""
_PROPOSALS = 1.2
"""How many links out of the space are followed, for each string of the next space."""
_SPARE_PROPOSALS = 0.3
_MOST_SPARE = 3000
"""A small space can afford some more."""
_SHELLS = 30
"""A round adds at most this many shells, or one for every so many strings if that is more."""
_FURTHER_SHARE = 0.15
"""Of a large space, the most that the shells after the first may take."""
_LEAST_ROOM = 1000
_SMALL_SHELL = 4096
_SMALL_SHELLS_AT_ONCE = 32
_PROPOSED_AT_ONCE = 4 * _SMALL_SHELL
_SURVEYED_ROWS = 512
_RANKED_SCORES = 200_000
"""Of more scores than this, a sample sets the threshold."""
_COPIED_BITS = 15
_NUMBER = np.dtype([("number", np.int64)])
_BUCKET_BITS = 16
"""The hash tables read the high half of a key, so the buckets read the next so many bits."""


def grow(
    problem: Problem, space: Space, weight: np.ndarray, relevance: np.ndarray, size: int
) -> Strings:
    """About `size` strings. Where much flux leaves, the space grows by many shells at once."""
    total = space.members.inside + space.members.outside
    flow = np.divide(weight, total, out=np.zeros_like(weight), where=total > 0)
    flow[: len(problem.amplitudes)] = _PINNED
    by_factor = readout_of(problem).relevance_by_factor(relevance)
    search = _Search(problem, space, by_factor)
    every = _joined(search.shells(flow, float(weight.max()), size), problem.pool)
    (kept,) = (every.score > _threshold([every.score], size)).nonzero()
    return problem.taken(every.strings, _in_order(every, kept, len(space)))


class _Search:
    """The scores of the strings in and around one space. `relevance` has one entry a factor."""

    def __init__(self, problem: Problem, space: Space, relevance: np.ndarray) -> None:
        self._problem, self._space, self._relevance = problem, space, relevance
        self._codes = problem.codes

    def shells(self, flow: np.ndarray, heaviest: float, size: int) -> list[Shell]:
        """The members, their best children, the best children of those, and so on."""
        space = self._space
        parents = Parents(space.strings, flow, space.members.outside, self._relevance)
        members = self.members(parents)
        proposals = _PROPOSALS * size + min(_SPARE_PROPOSALS * size, _MOST_SPARE)
        least = min(self._least_flux(parents, proposals), _NEXT_TO_CORE)
        found = self.proposed(parents, least, chosen=space.table[:0])
        scores = [part["score"] for part in found]
        threshold = _threshold([members.score, *scores], size)
        admitted = sum(int(np.count_nonzero(part > threshold)) for part in scores)
        chosen = empty_table(admitted + _room_for_shells(size))
        admission = Admission(threshold, chosen, heaviest, self._codes.squares, self._relevance)
        first = self.written(space.strings, found, admission)
        return [members, first, *self._further(first, admission, size)]

    def _further(self, last: Shell, admission: Admission, size: int) -> Iterator[Shell]:
        """The shells after the first. Small ones come many at a time, and large ones in parts."""
        shells_left, room = max(_SHELLS, size // _SHELLS) - 1, _room_for_shells(size)
        while shells_left and len(last.score):
            count, at_once = len(last.score), min(shells_left, _SMALL_SHELLS_AT_ONCE)
            progress = Progress(0, count, at_once, room)
            if count <= _SMALL_SHELL:
                every, progress = self._deepened(last, admission, progress)
            if progress.shells < at_once:
                new = _part(every, count, progress.last)
                last = _part(every, progress.first, progress.last)
                shells_left, room = shells_left - at_once + progress.shells, progress.strings
            else:
                found = self.proposed(self._as_parents(last), admission.threshold, admission.chosen)
                found = _best(found, int(shells.SHELL_SHARE * room))
                shells_left, room = shells_left - 1, room - sum(map(len, found))
                new = last = self.written(last.strings, found, admission)
            new.anchor[:] = len(self._space)
            yield new

    def _deepened(
        self, last: Shell, admission: Admission, progress: Progress
    ) -> tuple[Shell, Progress]:
        """That shell, followed by as many more as one call of the kernel has room for."""
        longest = longest_of(last.strings) + progress.shells * self._codes.most_added
        tables = self._tables(longest)
        room = len(last.score) + min(progress.strings, _SMALL_SHELL)
        every = _empty_shell(room, len(last.strings.codes) + room * len(tables[-1].parts))
        for own, given in zip(
            (*every.strings, *every[1:]), (*last.strings, *last[1:]), strict=True
        ):
            own[: len(given)] = given
        work = shells.Workspace(
            np.empty(_PROPOSED_AT_ONCE, CANDIDATE),
            np.empty(_PROPOSED_AT_ONCE * shells.SLOTS_PER_CANDIDATE, np.int32),
            np.empty(candidates.BINS, np.int64),
        )
        search = self._as_parents(every), self._space.table, admission
        return every, Progress(*shells.deepen(*tables, *search, work, every, progress))

    def _as_parents(self, shell: Shell) -> Parents:
        strongest = np.full(len(shell.flow), self._codes.strongest, np.float32)
        return Parents(shell.strings, shell.flow, strongest, self._relevance)

    def _tables(self, longest: int) -> tuple[Box, Terms, Group, Scratch]:
        codes = self._codes
        return codes.box, codes.terms, codes.group, self._problem.thread_scratch.for_length(longest)

    def members(self, parents: Parents) -> Shell:
        """The space itself. The core comes before all others."""
        space, row_count = self._space, len(self._space.rows.member)
        score = np.empty(len(space), np.float32)

        def work(bounds: tuple[int, int]) -> None:
            orbit = space.members.orbit
            candidates.inflow(self._codes.box, parents, orbit, space.rows, *bounds, score)

        self._problem.pool.map(work, pieces(0, row_count, piece_bits(row_count)))
        core = len(self._problem.amplitudes)
        anchor = space.members.anchor.copy()
        score[:core], anchor[:core] = np.inf, 0
        return Shell(space.strings, score, parents.flow, anchor)

    def _least_flux(self, parents: Parents, count: float) -> float:
        """The flux that about this many links out of the space exceed, judged by a sample."""
        codes, space = self._codes, self._space
        stride = len(space) // _SURVEYED_ROWS | 1
        sample = np.arange(stride // 2, len(space.rows.member), stride)
        scratch = self._problem.thread_scratch.for_length(longest_of(space.strings))
        counts = np.zeros(candidates.BINS)
        rows = space.members.orbit, space.rows, sample
        candidates.survey(codes.box, codes.terms, scratch, parents, *rows, counts)
        enough = np.flatnonzero(stride * np.cumsum(counts[::-1]) > count)
        lowest_bin = len(counts) - 1 - enough[0] if len(enough) else 0
        return float(np.int32(lowest_bin << candidates.BIN_BITS).view(np.float32))

    def proposed(self, parents: Parents, least: float, chosen: np.ndarray) -> list[np.ndarray]:
        """The new children of these parents, each once with its whole score, in some parts."""
        pool = self._problem.pool
        longest, count = longest_of(parents.strings), len(parents.flow)
        tasks = pieces(0, count, piece_bits(count))

        def propose(bounds: tuple[int, int]) -> Dealt:
            pool.check_memory()
            given = *self._tables(longest), parents, *bounds, least, self._space.table, chosen
            room, listed = filled(_candidates, lambda out: candidates.propose(*given, out))
            found = room[:listed]
            shares = (found["key"] >> _BUCKET_BITS).astype(np.uint16).astype(np.int32)
            return dealt(found, shares * len(tasks) >> _BUCKET_BITS, len(tasks))

        def add_up(bucket: int) -> np.ndarray:
            found = exchange.bucket(bucket)
            seen = np.empty(shells.SLOTS_PER_CANDIDATE * len(found), np.int32)
            return found[: candidates.add_up(found, seen)]

        exchange = Exchange(pool.map(propose, tasks))
        return pool.map(add_up, range(len(tasks)))

    def written(self, parents: Strings, found: Sequence[np.ndarray], admission: Admission) -> Shell:
        """The admitted candidates as strings."""
        longest = longest_of(parents)

        def write(part: np.ndarray) -> Shell:
            room = int(np.count_nonzero(part["score"] > admission.threshold)) + 1
            out = _empty_shell(room, room * (longest + self._codes.most_added))
            count = shells.write_out(*self._tables(longest), parents, part, admission, out, 0)
            return _part(out, 0, count)

        return _joined(self._problem.pool.map(write, found), self._problem.pool)


def _room_for_shells(size: int) -> int:
    """Inherited weights are guesses, and may feed on themselves. So their strings are limited."""
    return max(min(size, _LEAST_ROOM), int(_FURTHER_SHARE * size))


def _empty_shell(count: int, codes: int) -> Shell:
    strings = Strings(
        np.zeros(count + 1, np.int64), np.empty(codes, np.int32), np.empty(count, bool)
    )
    return Shell(strings, *(np.empty(count, kind) for kind in (np.float32, np.float32, np.int32)))


def _part(shell: Shell, first: int, last: int) -> Shell:
    """Its codes are a copy, since most of their room may be unused."""
    starts, codes, is_odd = shell.strings
    own_codes = codes[starts[first] : starts[last]].copy()
    strings = Strings(starts[first : last + 1] - starts[first], own_codes, is_odd[first:last])
    return Shell(strings, *(column[first:last] for column in shell[1:]))


def _best(found: list[np.ndarray], count: int) -> list[np.ndarray]:
    """Those with the highest scores, in the order given."""
    if sum(map(len, found)) <= count:
        return found
    every = np.concatenate(found)
    return [every[: candidates.keep_best(every, count, np.empty(candidates.BINS, np.int64))]]


def _threshold(scores: Sequence[np.ndarray], count: int) -> float:
    """What about this many scores exceed, and all that are pinned."""
    total = sum(map(len, scores))
    if total <= count:
        return 0.0
    stride = total // _RANKED_SCORES | 1
    sample = np.concatenate([part[::stride] for part in scores])
    rank = -max(1, count * len(sample) // total)
    sample.partition(rank)
    return float(np.float32(min(float(sample[rank]) * (1 - _TIE), _NEXT_TO_CORE)))


def _candidates(room: int) -> np.ndarray:
    return np.empty(room, CANDIDATE)


def _joined(parts: Sequence[Shell], pool: BoundedPool) -> Shell:
    if len(parts) == 1:
        return parts[0]
    firsts = np.cumsum([0, *(len(part.score) for part in parts)]).tolist()
    offsets = np.cumsum([0, *(len(part.strings.codes) for part in parts)]).tolist()
    out = _empty_shell(firsts[-1], offsets[-1])

    def copy(task: tuple[int, int, int]) -> None:
        number, first, last = task
        part, offset = parts[number], offsets[number]
        starts = part.strings.starts[first : last + 1]
        there = slice(firsts[number] + first, firsts[number] + last)
        out.strings.starts[1:][there] = starts[1:] + offset
        out.strings.codes[offset:][starts[0] : starts[-1]] = part.strings.codes[
            starts[0] : starts[-1]
        ]
        out.strings.is_odd[there] = part.strings.is_odd[first:last]
        for column, own in zip(out[1:], part[1:], strict=True):
            column[there] = own[first:last]

    ranges = [pieces(0, len(part.score), _COPIED_BITS) for part in parts]
    pool.map(copy, [(number, *bounds) for number, own in enumerate(ranges) for bounds in own])
    return out


def _in_order(every: Shell, kept: np.ndarray, members: int) -> np.ndarray:
    """The even side and then the odd, each by its anchors.

    Round by round, that approaches the order of Cuthill and McKee, in which linked strings lie
    close together. A step then takes half the time.
    """
    ranks = every.anchor[kept] + np.int32(members + 1) * every.strings.is_odd[kept]
    return np.asarray(dealt(kept.view(_NUMBER), ranks, 2 * (members + 1)).records["number"])
