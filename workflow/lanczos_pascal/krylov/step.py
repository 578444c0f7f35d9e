"""One Lanczos step, w = scale · i[H, source] + copy_scale · previous, within a memory budget."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from lanczos_pascal.krylov.encoding import Encoding
from lanczos_pascal.krylov.kernels.calls import SourceLinks, TaskLinks, disturb, merged
from lanczos_pascal.krylov.kernels.layout import HASH_BITS, LINK_BYTES
from lanczos_pascal.krylov.storage import Part, Store, Vector
from lanczos_pascal.krylov.workers import Workers, Workspace
from lanczos_pascal.model import Observable

SOURCE_SHARE = 0.7
"""The share of the room that the source may take; a larger one is read slab by slab."""
_LINK_SHARE = 0.15
"""The share of the room for the links of one pass."""
_SMALL_LINK_BYTES = 1 << 28
_LINK_MARGIN = 1.1
_FIRST_LINKS_PER_BLOCK = 64.0
_PART_LIMITS = ((1 << 18, 32), (1 << 21, 512), (1 << 25, math.inf))
"""A vector is cut into parts of each of these sizes in bytes, but into no more than so many."""


@dataclass
class Work:
    """What a step made."""

    strings: int = 0
    terms: int = 0
    links: int = 0


class Stepper:
    """Applies the Liouvillian. The split into parts never depends on the number of threads."""

    def __init__(self, encoding: Encoding, workers: Workers, store: Store) -> None:
        self._rules, self._workers, self._store = encoding.rules, workers, store
        self._encoding = encoding
        self._links_per_block, self._salt = _FIRST_LINKS_PER_BLOCK, 0

    def seed(self, observable: Observable) -> Vector:
        """The first vector."""
        part = self._store.add(self._encoding.seed(observable), 0)
        vector, _ = self._sweep([part], Vector([Part()]), (0.0, 1.0), 0, 1, True, seeding=True)
        self._store.discard(part)
        return vector

    def regrouped(self, vector: Vector) -> Vector:
        """A vector that was stored under a smaller group of symmetries. Consumes it."""
        if not vector.size:
            return vector

        def sweep(scale: float, keep: bool) -> Vector:
            empty = Vector([Part()])
            return self._sweep(vector.parts, empty, (0.0, scale), _bits(vector), 1, keep, True)[0]

        result = sweep(vector.norm / sweep(1.0, False).norm, True)
        for part in vector.parts:
            self._store.discard(part)
        return result

    def step(
        self, source: Vector, previous: Vector, room: float, keep: bool
    ) -> tuple[Vector, Work]:
        """The next vector, or its norm alone. Consumes `previous`.

        With w_n = b_n O_n, w_n = i[H, O_(n-1)] + b_(n-1) O_(n-2).
        """
        store, total = self._store, Work()
        bits = max(_bits(previous), self._bits_for(source))
        scale = 1 / source.norm
        copy_scale = source.norm / previous.norm
        slabs = list(_slabs(source.parts, SOURCE_SHARE * room))
        for slab in slabs:
            blocks = sum(part.blocks for part in slab)
            link_bytes = _LINK_MARGIN * LINK_BYTES * self._links_per_block * blocks
            # Links for all targets at once are fastest, but not worth more than the vector itself.
            link_room = min(_LINK_SHARE * room, max(source.size / 2, _SMALL_LINK_BYTES))
            passes = min(len(previous.parts), max(1, math.ceil(link_bytes / link_room)))
            store.limit = room - link_bytes / passes
            needed = {id(part) for part in slab}
            store.evict(
                [p for p in (*source.parts, *previous.parts[::-1]) if id(p) not in needed],
                store.limit - sum(part.size for part in slab if part.data is None),
            )
            stored = keep or slab is not slabs[-1]
            previous, work = self._sweep(slab, previous, (scale, copy_scale), bits, passes, stored)
            total = Work(work.strings, total.terms + work.terms, total.links + work.links)
            copy_scale = 1.0
        self._links_per_block = total.links / max(1, source.blocks)
        return previous, total

    def _bits_for(self, source: Vector) -> int:
        """Enough parts to keep many threads busy, and each small against the budget."""
        load = source.size + LINK_BYTES * self._links_per_block * source.blocks
        parts = max(1, *(min(load / size, most) for size, most in _PART_LIMITS))
        return int(math.log2(parts))

    def _sweep(
        self,
        slab: list[Part],
        previous: Vector,
        scales: tuple[float, float],
        bits: int,
        passes: int,
        keep: bool,
        seeding: bool = False,
    ) -> tuple[Vector, Work]:
        """One task per part of `previous`; a pass holds the links for some of the tasks."""
        tasks = len(previous.parts)
        task_bits = _bits(previous)
        work = Work()
        parts = []
        norms = []
        if noise := self._encoding.noise:
            self._salt = int(noise[1].integers(1 << 62))
        for index in range(passes):
            first = tasks * index // passes
            last = tasks * (index + 1) // passes
            hashes = (first << HASH_BITS - task_bits, (last << HASH_BITS - task_bits) - 1)
            link = partial(self._link, hashes, task_bits, seeding)
            links = TaskLinks(self._workers.map(link, slab))
            work.links += links.count
            merge = partial(self._merge, links, previous, scales, bits, keep)
            for results in self._workers.map(merge, range(first, last)):
                for part, norm, strings, terms in results:
                    parts.append(part)
                    norms.append(norm)
                    work.strings += strings
                    work.terms += terms
            del links, merge
        return Vector(parts, math.sqrt(math.fsum(norms))), work

    def _link(
        self, hashes: tuple[int, int], bits: int, seeding: bool, space: Workspace, part: Part
    ) -> SourceLinks:
        source = self._store.load(part)[: part.size]
        return SourceLinks(space, self._rules, source, hashes, bits, seeding)

    def _merge(
        self,
        all_links: TaskLinks,
        previous: Vector,
        scales: tuple[float, float],
        bits: int,
        keep: bool,
        space: Workspace,
        task: int,
    ) -> list[tuple[Part, float, int, int]]:
        """The new parts that replace one part of `previous`."""
        old = previous.parts[task]
        data = self._store.read(old)[: old.size]
        links = all_links.gathered(task, data, old.blocks)
        hashes = links[:, 0].copy()
        order = hashes.argsort()
        pieces = 1 << bits - _bits(previous)
        edges = [task * pieces + piece << HASH_BITS - bits for piece in range(1, pieces)]
        results = []
        for share in (
            np.split(order, hashes.searchsorted(edges, sorter=order)) if edges else [order]
        ):
            new = merged(space, self._rules, links, share, scales, keep)
            if noise := self._encoding.noise:
                disturb(new.data, self._rules, noise[0], self._salt)
            part = self._store.add(new.data, new.blocks if keep else 0)
            results.append((part, new.squared_norm, new.strings, new.terms))
        self._store.discard(old)
        return results


def _bits(vector: Vector) -> int:
    return len(vector.parts).bit_length() - 1


def _slabs(parts: list[Part], limit: float) -> Iterator[list[Part]]:
    """Group the parts, those in memory first, so that each group stays within the limit."""
    slab: list[Part] = []
    size = 0
    if sum(part.size for part in parts) > limit:
        parts = sorted(parts, key=lambda part: part.data is None)
    for part in parts:
        if slab and size + part.size > limit:
            yield slab
            slab, size = [], 0
        slab.append(part)
        size += part.size
    yield slab
