"""The strings next to the space: finding those that draw the most flux.

A member's *flow* is the weight of its orbit over its Γ. A link carries that times |A|².
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels.commutators import (
    children,
    make_child,
    relevance_of,
    unmake_child,
    weigh_children,
)
from lanczos_pascal.propagation.kernels.copies import copy_record
from lanczos_pascal.propagation.kernels.drafts import begin, spread_out, wipe
from lanczos_pascal.propagation.kernels.index import (
    LOOK_AHEAD,
    following,
    home,
    look_ahead,
    member_of,
)
from lanczos_pascal.propagation.kernels.layout import (
    NO_MEMBER,
    OVERFLOW,
    SLICE,
    Box,
    Group,
    Rows,
    Scratch,
    Strings,
    Terms,
    at,
    string_of,
)
from lanczos_pascal.propagation.kernels.orientation import stored_image
from lanczos_pascal.runtime.jit import inline, kernel

BIN_BITS = 20
"""Fluxes share a bin if their floats differ only in so many bits. That makes 8 to an octave."""
BINS = 1 << 31 - BIN_BITS


class Parents(NamedTuple):
    """Strings with their flows. None has a link out of the space whose |A|² exceeds `strongest`.

    Unless `relevance` is empty, a flux is multiplied by that of each factor of its child. None
    of those exceeds 1.
    """

    strings: Strings
    flow: np.ndarray
    strongest: np.ndarray
    relevance: np.ndarray


@inline
def _weighed_children(
    box: Box, terms: Terms, scratch: Scratch, parents: Parents, parent: int, least: float
) -> int:
    """Spread out a parent, and list all children whose flux may exceed `least`."""
    string = string_of(parents.strings, parent)
    spread_out(box, scratch, string)
    count: int = children(box, terms, scratch, string, least / parents.flow[parent])
    if len(parents.relevance):
        weigh_children(box, terms, scratch, string, count, parents.relevance)
    return count


@inline
def _bin_of(flux: float) -> np.uint64:
    return at(np.float32(flux).view(np.int32) >> BIN_BITS)


@kernel
def survey(
    box: Box,
    terms: Terms,
    scratch: Scratch,
    parents: Parents,
    orbit: np.ndarray,
    rows: Rows,
    sample: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Count the links that leave the space from some rows, by the bin of their flux.

    They are all children less the links of the row, so no child has to be looked up.
    """
    for row in sample:
        member = rows.member[row]
        if member == NO_MEMBER or not parents.flow[member] * parents.strongest[member]:
            continue
        flow = parents.flow[member]
        for child in range(_weighed_children(box, terms, scratch, parents, member, 0.0)):
            counts[_bin_of(flow * scratch.value[child] ** 2)] += 1
        wipe(box, scratch, string_of(parents.strings, member))
        start = rows.starts[row // SLICE] + row % SLICE
        for k in range(start, rows.starts[row // SLICE + 1], SLICE):
            if not rows.values[k]:
                break
            other = rows.member[rows.columns[k]]
            ratio = orbit[other] / orbit[member]
            is_own = k < start + SLICE * rows.found[row]
            square = rows.values[k] ** 2 * (ratio if is_own else 1 / ratio)
            square *= relevance_of(box, parents.relevance, string_of(parents.strings, other))
            counts[_bin_of(flow * square)] -= 1 if is_own else ratio


@kernel
def inflow(
    box: Box,
    parents: Parents,
    orbit: np.ndarray,
    rows: Rows,
    first: int,
    last: int,
    out: np.ndarray,
) -> None:
    """The flux from all members into the orbits of those in the rows from `first` to `last`."""
    flow = parents.flow
    for row in range(first, last):
        member = rows.member[row]
        if member == NO_MEMBER:
            continue
        start = rows.starts[row // SLICE] + row % SLICE
        middle = start + SLICE * rows.found[row]
        own = theirs = np.float32(0)
        for k in range(start, middle, SLICE):
            own += rows.values[at(k)] ** 2 * flow[at(rows.member[rows.columns[at(k)]])]
        for k in range(middle, rows.starts[row // SLICE + 1], SLICE):
            other = at(rows.member[rows.columns[at(k)]])
            theirs += rows.values[at(k)] ** 2 * (flow[other] / orbit[other])
        relevance = relevance_of(box, parents.relevance, string_of(parents.strings, member))
        out[member] = (own + theirs * orbit[member]) * relevance


@kernel
def propose(
    box: Box,
    terms: Terms,
    group: Group,
    scratch: Scratch,
    parents: Parents,
    first: int,
    last: int,
    least: float,
    table: np.ndarray,
    chosen: np.ndarray,
    out: np.ndarray,
) -> int:
    """List each child in neither table that gets more than `least` of flux from one parent.

    Returns their number, or OVERFLOW.
    """
    count = 0
    for parent in range(first, last):
        flow = parents.flow[parent]
        if flow * parents.strongest[parent] <= least:
            continue
        listed = _weighed_children(box, terms, scratch, parents, parent, least)
        string = string_of(parents.strings, parent)
        if count + listed > len(out):
            wipe(box, scratch, string)
            return OVERFLOW
        if listed:
            begin(box, group, scratch, string)
        is_odd = not parents.strings.is_odd[parent]
        for k in range(listed):
            candidate = out[at(count)]
            candidate.score = flow * scratch.value[k] ** 2
            if candidate.score > least:
                position, change = scratch.position[k], scratch.change[k]
                length = make_child(box, terms, group, scratch, string, position, change)
                candidate.key = stored_image(box, group, scratch, length, is_odd).key
                unmake_child(box, terms, scratch, string, position, change)
                candidate.parent = parent
                candidate.position = position
                candidate.change = change
                count += 1
        wipe(box, scratch, string)
    count = _without(table, out, count)
    return _without(chosen, out, count) if len(chosen) else count


@inline
def _without(table: np.ndarray, candidates: np.ndarray, count: int) -> int:
    kept = 0
    for i in range(count):
        look_ahead(table, candidates[at(min(i + LOOK_AHEAD, count - 1))].key)
        copy_record(candidates[at(kept)], candidates[at(i)])
        kept += member_of(table, candidates[at(i)].key) == NO_MEMBER
    return kept


@kernel
def add_up(candidates: np.ndarray, seen: np.ndarray) -> int:
    """Merge candidates of equal keys into the first of them, and return how many are left.

    `seen` is room for a hash table, longer than the list. A slot gets 1 + a candidate's place.
    """
    for slot in range(len(seen)):
        seen[slot] = 0
    kept = 0
    for i in range(len(candidates)):
        key = candidates[i].key
        slot = home(seen, key)
        while seen[at(slot)] and candidates[at(seen[at(slot)] - 1)].key != key:
            slot = following(seen, slot)
        if seen[at(slot)]:
            candidates[at(seen[at(slot)] - 1)].score += candidates[i].score
        else:
            copy_record(candidates[kept], candidates[i])
            kept += 1
            seen[at(slot)] = kept
    return kept


@kernel
def keep_best(candidates: np.ndarray, count: int, bins: np.ndarray) -> int:
    """Move at most this many to the front, by the bins of their scores. Returns their number."""
    if len(candidates) <= count:
        return len(candidates)
    for number in range(BINS):
        bins[number] = 0
    for candidate in candidates:
        bins[_bin_of(candidate.score)] += 1
    lowest, left = BINS - 1, count
    while bins[lowest] <= left:
        left -= bins[lowest]
        lowest -= 1
    kept = 0
    for candidate in candidates:
        own = np.int64(_bin_of(candidate.score))
        left -= 1 if own == lowest else 0
        if own > lowest or (own == lowest and left >= 0):
            copy_record(candidates[kept], candidate)
            kept += 1
    return kept
