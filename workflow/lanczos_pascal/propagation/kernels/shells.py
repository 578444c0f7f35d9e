"""Candidates become strings, and may at once be the parents of a further shell."""

from typing import NamedTuple

import numpy as np

from lanczos_pascal.propagation.kernels.candidates import Parents, add_up, keep_best, propose
from lanczos_pascal.propagation.kernels.commutators import make_child, relevance_of
from lanczos_pascal.propagation.kernels.copies import copy_record
from lanczos_pascal.propagation.kernels.drafts import begin, spread_out, wipe
from lanczos_pascal.propagation.kernels.index import LOOK_AHEAD, add_key, look_ahead
from lanczos_pascal.propagation.kernels.layout import (
    OVERFLOW,
    Box,
    Group,
    Scratch,
    Strings,
    Terms,
    at,
    factor_of,
    string_of,
)
from lanczos_pascal.propagation.kernels.orientation import stored_image, write_image
from lanczos_pascal.runtime.jit import inline, kernel

SHELL_SHARE = 0.25
"""The most that a further shell may take of the room that is left for such shells."""
SLOTS_PER_CANDIDATE = 4
_INHERITANCE = 3
"""A new string has no weight yet. It is given this many times the flux into it."""


class Shell(NamedTuple):
    """Strings with their scores and flows. `anchor` is the first member that each is linked to."""

    strings: Strings
    score: np.ndarray
    flow: np.ndarray
    anchor: np.ndarray


class Admission(NamedTuple):
    """A candidate that scores above the threshold is entered in the table `chosen`.

    It inherits at most the weight `heaviest`. Its Γ is estimated from the `squares` of its factors.
    """

    threshold: float
    chosen: np.ndarray
    heaviest: float
    squares: np.ndarray
    relevance: np.ndarray


class Workspace(NamedTuple):
    """Room for the candidates of one shell, for adding them up, and for ranking them."""

    candidates: np.ndarray
    seen: np.ndarray
    bins: np.ndarray


class Progress(NamedTuple):
    """The last shell has the strings from `first` to `last`. So many more may follow."""

    first: int
    last: int
    shells: int
    strings: int


@inline
def _inherited_flow(box: Box, admission: Admission, string: np.ndarray, score: float) -> float:
    total = 0.0
    for code in string:
        total += admission.squares[factor_of(box, code)]
    flux = score / relevance_of(box, admission.relevance, string)
    return float(_INHERITANCE * min(flux, admission.heaviest) / total)


@kernel
def write_out(
    box: Box,
    terms: Terms,
    group: Group,
    scratch: Scratch,
    parents: Strings,
    candidates: np.ndarray,
    admission: Admission,
    out: Shell,
    first: int,
) -> int:
    """Write those that are admitted and fit into the box, from the string `first` on.

    Returns where they end. The list of candidates is used up.
    """
    starts, codes, sides = out.strings
    last = first
    for candidate in candidates:
        if candidate.score <= admission.threshold:
            continue
        string = string_of(parents, candidate.parent)
        spread_out(box, scratch, string)
        begin(box, group, scratch, string)
        parts = make_child(box, terms, group, scratch, string, candidate.position, candidate.change)
        wipe(box, scratch, string)
        sides[last] = not parents.is_odd[candidate.parent]
        image = stored_image(box, group, scratch, parts, sides[last])
        length = write_image(box, group, scratch, image, parts, codes[starts[last] :])
        if length:
            starts[last + 1] = starts[last] + length
            out.score[last] = candidate.score
            out.flow[last] = _inherited_flow(
                box, admission, string_of(out.strings, last), candidate.score
            )
            out.anchor[last] = candidate.parent
            copy_record(candidates[last - first], candidate)
            last += 1
    for i in range(last - first):
        look_ahead(admission.chosen, candidates[min(i + LOOK_AHEAD, last - first - 1)].key)
        add_key(admission.chosen, candidates[i].key, 0)
    return last


@kernel
def deepen(
    box: Box,
    terms: Terms,
    group: Group,
    scratch: Scratch,
    parents: Parents,
    table: np.ndarray,
    admission: Admission,
    work: Workspace,
    out: Shell,
    progress: Progress,
) -> tuple[int, int, int, int]:
    """Add shell after shell to `out`, whose strings are the parents, while they have room.

    That spares small shells a return to Python. It gives the new `Progress`.
    """
    first, last, shells, strings = progress
    while shells and first < last:
        listed = propose(
            box,
            terms,
            group,
            scratch,
            parents,
            first,
            last,
            admission.threshold,
            table,
            admission.chosen,
            work.candidates,
        )
        if listed == OVERFLOW:
            break
        listed = add_up(work.candidates[:listed], work.seen[: SLOTS_PER_CANDIDATE * listed])
        listed = keep_best(work.candidates[:listed], int(SHELL_SHARE * strings), work.bins)
        codes = out.strings.starts[last] + listed * len(scratch.parts)
        if last + listed > len(out.score) or codes > len(out.strings.codes):
            break
        found = work.candidates[:listed]
        end = write_out(box, terms, group, scratch, out.strings, found, admission, out, last)
        first, last, shells, strings = last, end, shells - 1, strings - listed
    return first, last, shells, strings


@kernel
def copy_strings(source: Strings, numbers: np.ndarray, first: int, out: Strings) -> None:
    """Copy the codes of the strings with these numbers to the strings from `first` on."""
    for i in range(len(numbers)):
        start = at(out.starts[first + i])
        for code in string_of(source, numbers[i]):
            out.codes[start] = code
            start += at(1)
