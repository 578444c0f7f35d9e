"""One Lanczos step, w = scale · i[H, source] + copy_scale · previous, within a memory budget."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from lanczos_pascal.krylov.encoding import Encoding
from lanczos_pascal.krylov.kernels.layout import HASH_BITS, LINK_BYTES
from lanczos_pascal.krylov.kernels.links import (
    distribute_links,
    gather_links,
    write_copy_links,
    write_links,
)
from lanczos_pascal.krylov.kernels.merge import merge_links
from lanczos_pascal.krylov.kernels.noise import add_noise
from lanczos_pascal.krylov.storage import Part, Store, Vector, allocate
from lanczos_pascal.krylov.workers import Workers, Workspace
from lanczos_pascal.model import Observable

SOURCE_SHARE = 0.7
"""The share of the room that the source may take; a larger one is read slab by slab."""
_LINK_SHARE = 0.15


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
        self._links_per_block, self._salt = 64.0, 0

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
        scale, copy_scale = 1 / source.norm, source.norm / previous.norm
        slabs = list(_slabs(source.parts, SOURCE_SHARE * room))
        for slab in slabs:
            link_bytes = 1.1 * LINK_BYTES * self._links_per_block * sum(p.blocks for p in slab)
            # Links for all targets at once are fastest, but not worth more than the vector itself.
            link_room = min(_LINK_SHARE * room, max(source.size / 2, 1 << 28))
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
        parts = max(1, min(load / (1 << 18), 32), min(load / (1 << 21), 512), load / (1 << 25))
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
        tasks, task_bits = len(previous.parts), _bits(previous)
        work, parts, norms = Work(), [], []
        if noise := self._encoding.noise:
            self._salt = int(noise[1].integers(1 << 62))
        for index in range(passes):
            first, last = tasks * index // passes, tasks * (index + 1) // passes
            hashes = (first << HASH_BITS - task_bits, (last << HASH_BITS - task_bits) - 1)
            linked = self._workers.map(partial(self._link, hashes, task_bits, seeding), slab)
            bounds = np.array([addresses for _, addresses in linked]).T.copy()
            work.links += int((bounds[-1] - bounds[0]).sum()) // LINK_BYTES
            merge = partial(self._merge, bounds, previous, scales, bits, keep)
            for results in self._workers.map(merge, range(first, last)):
                for part, norm, strings, terms in results:
                    parts.append(part)
                    norms.append(norm)
                    work.strings += strings
                    work.terms += terms
            del linked
        return Vector(parts, math.sqrt(math.fsum(norms))), work

    def _link(
        self, hashes: tuple[int, int], bits: int, seeding: bool, space: Workspace, part: Part
    ) -> tuple[np.ndarray, np.ndarray]:
        """The links of one source part, and the address at which each task's share starts."""
        start = self._store.load(part).ctypes.data
        count = space.call(write_links, self._rules, start, start + part.size, *hashes, seeding)
        links, bounds = allocate(count * LINK_BYTES), np.zeros((1 << bits) + 1, np.int64)
        address = links.ctypes.data
        distribute_links(space.output.ctypes.data, count, bits, address, bounds.ctypes.data)
        return links, address + LINK_BYTES * bounds

    def _merge(
        self,
        bounds: np.ndarray,
        previous: Vector,
        scales: tuple[float, float],
        bits: int,
        keep: bool,
        space: Workspace,
        task: int,
    ) -> list[tuple[Part, float, int, int]]:
        """The new parts that replace one part of `previous`."""
        old = previous.parts[task]
        data = self._store.read(old)
        starts, stops = bounds[task], bounds[task + 1]
        links = np.empty((old.blocks + (stops - starts).sum() // LINK_BYTES, 4), np.int64)
        address, start = links.ctypes.data, data.ctypes.data
        write_copy_links(start, start + old.size, address)
        gather_links(
            starts.ctypes.data, stops.ctypes.data, len(starts), address + LINK_BYTES * old.blocks
        )
        hashes = links[:, 0].copy()
        order = hashes.argsort()
        pieces = 1 << bits - _bits(previous)
        edges = [task * pieces + piece << HASH_BITS - bits for piece in range(1, pieces)]
        results = []
        for share in (
            np.split(order, hashes.searchsorted(edges, sorter=order)) if edges else [order]
        ):
            size, norm, blocks, strings, terms = space.call(
                merge_links, self._rules, address, share.ctypes.data, len(share), *scales, keep
            )
            if noise := self._encoding.noise:
                output = space.output.ctypes.data
                add_noise(output, output + size, self._rules.components, noise[0], self._salt)
            part = self._store.add(space.output[:size], blocks if keep else 0)
            results.append((part, norm, strings, terms))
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
