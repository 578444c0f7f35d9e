"""The strings next to the space: finding those that draw the most flux, and writing them out."""

import numpy as np

from lanczos_pascal.propagation.kernels.algebra import (
    children,
    images,
    is_within_reach,
    multiply,
    weigh_children,
)
from lanczos_pascal.propagation.kernels.index import (
    ABSENT,
    entry_of,
    following,
    home,
    least_key,
    look_ahead,
)
from lanczos_pascal.propagation.kernels.layout import (
    OVERFLOW,
    Box,
    Candidates,
    Group,
    Scratch,
    Strings,
    Terms,
)
from lanczos_pascal.runtime.jit import kernel

_LOOK_AHEAD = 8


@kernel
def propose(
    box: Box,
    terms: Terms,
    group: Group,
    scratch: Scratch,
    strings: Strings,
    parents: np.ndarray,
    flow: np.ndarray,
    relevance: np.ndarray,
    least: float,
    table: np.ndarray,
    with_keys: bool,
    out: Candidates,
) -> int:
    """List each child outside the table that gets more than `least` of flux from one parent.

    Returns their number, or OVERFLOW. Without keys only the scores count, which is much faster.
    Unless `relevance` is empty, the flux is multiplied by that of each factor of the child.
    """
    count = 0
    for parent in parents:
        string = strings.codes[strings.starts[parent] : strings.starts[parent + 1]]
        odd = parent >= strings.even
        found = children(box, terms, scratch, string, odd)
        if count + found > len(out.key):
            return OVERFLOW
        if len(relevance):
            weigh_children(box, terms, scratch, string, relevance)
        for i in range(found):
            if flow[parent] * scratch.value[i] * scratch.value[i] > least:
                look_ahead(table, scratch.key[i])
        place = 0
        for i in range(found):
            score = flow[parent] * scratch.value[i] * scratch.value[i]
            if score <= least or entry_of(table, scratch.key[i]) != ABSENT:
                continue
            while scratch.ends[place] <= i:
                place += 1
            term = scratch.term[i]
            if with_keys:
                child = scratch.child[: multiply(box, terms, string, place, term, scratch.child)]
                if not is_within_reach(box, child):
                    continue
                images(box, group, scratch, child, not odd)
                out.key[count] = least_key(scratch)
            out.score[count] = score
            out.parent[count] = parent
            out.factor[count] = place
            out.term[count] = term
            count += 1
    return count


@kernel
def add_up(seen: np.ndarray, keys: np.ndarray, scores: np.ndarray, earlier: int) -> None:
    """Move the scores of equal keys to the first of them, in a fixed order.

    The table `seen` has met `earlier` keys in other calls. A repeat of those loses its score.
    """
    for i in range(len(keys)):
        look_ahead(seen, keys[min(i + _LOOK_AHEAD, len(keys) - 1)])
        slot = home(seen, keys[i])
        while seen[slot, 0] and seen[slot, 0] != keys[i]:
            slot = following(seen, slot)
        if seen[slot, 0]:
            leader = np.int64(seen[slot, 1]) - earlier
            if leader >= 0:
                scores[leader] += scores[i]
            scores[i] = 0
        else:
            seen[slot, 0] = keys[i]
            seen[slot, 1] = earlier + i


@kernel
def write_out(box: Box, terms: Terms, parents: Strings, chosen: Candidates, out: Strings) -> None:
    """Write the strings of some candidates."""
    for i in range(len(chosen.parent)):
        parent = chosen.parent[i]
        string = parents.codes[parents.starts[parent] : parents.starts[parent + 1]]
        room = out.codes[out.starts[i] :]
        length = multiply(box, terms, string, chosen.factor[i], chosen.term[i], room)
        out.starts[i + 1] = out.starts[i] + length


@kernel
def copy_strings(
    source: Strings, numbers: np.ndarray, targets: np.ndarray, out: np.ndarray
) -> None:
    """Copy the codes of the strings with these numbers to out[target:]."""
    for i in range(len(numbers)):
        start = source.starts[numbers[i]]
        for k in range(source.starts[numbers[i] + 1] - start):
            out[targets[i] + k] = source.codes[start + k]
