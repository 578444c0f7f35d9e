"""The Liouvillian among the members, and what leaks out of each.

A link is found from its longer string, or from the odd one of two equally long strings. The other
direction follows, since A is antisymmetric once each amplitude is multiplied by √orbit.
"""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels.commutators import (
    make_child,
    shorter_children,
    unmake_child,
)
from lanczos_pascal.propagation.kernels.copies import copy_record
from lanczos_pascal.propagation.kernels.drafts import begin, spread_out, wipe
from lanczos_pascal.propagation.kernels.index import LOOK_AHEAD, look_ahead, member_of
from lanczos_pascal.propagation.kernels.layout import (
    NO_MEMBER,
    OVERFLOW,
    SLICE,
    WINDOW,
    Box,
    Group,
    Rows,
    Scratch,
    Strings,
    Terms,
    at,
    string_of,
)
from lanczos_pascal.propagation.kernels.orientation import (
    passing_sign,
    placement_of,
    sign_of,
    stored_image,
)
from lanczos_pascal.runtime.jit import inline, kernel

LENGTH_CLASSES = 256
"""Longer rows are rare, and need no sorting."""
_WEAKEST = 1e-30
"""The least Σ |A|² of links that exist. Rounding must not make a space look closed."""


class Members(NamedTuple):
    """One entry for each member. `inside` and `outside` are Σ |A|² over the links that stay in
    the space, and that leave it. `anchor` is the first member that it is linked to."""

    orbit: np.ndarray
    inside: np.ndarray
    outside: np.ndarray
    anchor: np.ndarray
    row: np.ndarray


class Tally(NamedTuple):
    """For the members of one piece, the number of their children and Σ |A|² over those."""

    first: int
    children: np.ndarray
    square: np.ndarray


class Found(NamedTuple):
    """Room for links, and for the keys of their targets."""

    links: np.ndarray
    keys: np.ndarray


@inline
def _keep_members(table: np.ndarray, out: Found, count: int) -> int:
    kept = 0
    for i in range(count):
        look_ahead(table, out.keys[at(min(i + LOOK_AHEAD, count - 1))])
        target = member_of(table, out.keys[at(i)])
        copy_record(out.links[at(kept)], out.links[at(i)])
        out.links[at(kept)].target = target
        kept += target != NO_MEMBER
    return kept


@kernel
def find(
    box: Box,
    terms: Terms,
    group: Group,
    scratch: Scratch,
    strings: Strings,
    table: np.ndarray,
    tally: Tally,
    out: Found,
) -> int:
    """List the links that are found from one piece. Returns their number, or OVERFLOW."""
    count = 0
    for i in range(len(tally.square)):
        string = string_of(strings, tally.first + i)
        is_odd = strings.is_odd[tally.first + i]
        spread_out(box, scratch, string)
        listed, tally.children[i], tally.square[i] = shorter_children(
            box, terms, scratch, string, is_odd
        )
        if count + listed > len(out.keys):
            wipe(box, scratch, string)
            return OVERFLOW
        begin(box, group, scratch, string)
        for k in range(listed):
            position, change = scratch.position[k], scratch.change[k]
            length = make_child(box, terms, group, scratch, string, position, change)
            image = stored_image(box, group, scratch, length, not is_odd)
            sign = sign_of(box, group, scratch, image, length)
            sign *= passing_sign(box, group, scratch, string, length)
            unmake_child(box, terms, scratch, string, position, change)
            out.keys[at(count)] = image.key
            link = out.links[at(count)]
            link.source = tally.first + i
            link.value = scratch.value[k] * sign
            link.placement = placement_of(image)
            count += 1
        wipe(box, scratch, string)
    return _keep_members(table, out, count)


@inline
def _add_link(
    members: Members, left: Tally, lengths: np.ndarray, link: np.void, own: int, other: int
) -> None:
    """Seen from its target, a link stands for as many children as the source has more images."""
    times = np.float64(members.orbit[at(link["source"])]) / members.orbit[at(own)]
    i = at(own - left.first)
    left.children[i] -= times
    left.square[i] -= times * np.float64(link["value"]) ** 2
    lengths[i] += 1
    members.anchor[at(own)] = min(members.anchor[at(own)], other)


@kernel
def count_links(
    outgoing: np.ndarray, incoming: np.ndarray, tally: Tally, members: Members, lengths: np.ndarray
) -> None:
    """Count the links of each member of one piece, and find what leaks. The tally is used up."""
    for i in range(len(lengths)):
        lengths[i] = 0
        members.inside[tally.first + i] = tally.square[i]
        members.anchor[tally.first + i] = len(members.anchor)
    for link in outgoing:
        _add_link(members, tally, lengths, link, link.source, link.target)
    for link in incoming:
        _add_link(members, tally, lengths, link, link.target, link.source)
    for i in range(len(lengths)):
        member = tally.first + i
        outside = max(tally.square[i], _WEAKEST) if round(tally.children[i]) else 0.0
        members.outside[member] = outside
        members.inside[member] = max(members.inside[member] - outside, 0) if lengths[i] else 0


@inline
def _class_of(length: int) -> np.uint64:
    return at(LENGTH_CLASSES - 1 - min(length, LENGTH_CLASSES - 1))


@kernel
def sort_rows(
    lengths: np.ndarray,
    first: int,
    first_row: int,
    places: np.ndarray,
    members: Members,
    member_of_row: np.ndarray,
    widths: np.ndarray,
) -> None:
    """Give the members of one piece their rows, and each slice the length of its longest row.

    `places` is scratch, with one entry for each class of lengths.
    """
    for start in range(0, len(lengths), WINDOW):
        end = min(start + WINDOW, len(lengths))
        for kind in range(LENGTH_CLASSES):
            places[kind] = 0
        for i in range(start, end):
            places[_class_of(lengths[i])] += 1
        row = first_row + start
        for kind in range(LENGTH_CLASSES):
            places[kind], row = row, row + places[kind]
        for i in range(start, end):
            row = places[_class_of(lengths[i])]
            places[_class_of(lengths[i])] += 1
            members.row[first + i] = row
            member_of_row[row] = first + i
            widths[row // SLICE] = max(widths[row // SLICE], lengths[i])


@inline
def _append(
    members: Members, rows: Rows, filled: np.ndarray, first: int, link: np.void, is_reversed: bool
) -> None:
    source, target = link["source"], link["target"]
    own, other = (target, source) if is_reversed else (source, target)
    row = at(members.row[at(own)])
    k = at(rows.starts[row // at(SLICE)] + SLICE * filled[at(own - first)]) + row % at(SLICE)
    filled[at(own - first)] += 1
    value = link["value"] * np.sqrt(members.orbit[at(source)] / members.orbit[at(target)])
    rows.values[k] = -value if is_reversed else value
    rows.columns[k] = members.row[at(other)]
    if len(rows.phases):
        rows.phases[k] = 2 * link["placement"] + is_reversed


@kernel
def fill_rows(
    outgoing: np.ndarray,
    incoming: np.ndarray,
    first: int,
    members: Members,
    filled: np.ndarray,
    rows: Rows,
) -> None:
    """Write the links of one piece into rows of zeros. `filled` is scratch, and must be 0 too."""
    for link in outgoing:
        _append(members, rows, filled, first, link, False)
    for i in range(len(filled)):
        rows.found[members.row[first + i]] = filled[i]
    for link in incoming:
        _append(members, rows, filled, first, link, True)
