"""What a space has not reached yet. Sizes that agree prove nothing about that."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.model.pauli import sites_of, size_of
from lanczos_pascal.model.precession import Precession
from lanczos_pascal.propagation.kernels import index
from lanczos_pascal.propagation.kernels.layout import LETTER_BITS
from lanczos_pascal.propagation.probes import entries_of
from lanczos_pascal.propagation.space import Problem, Space


class Reach(NamedTuple):
    """The first two are Σ |b| over some strings of the normalised second observable."""

    unheld: float = 0.0
    """Of those that are no members."""
    unreached: float = 0.0
    """Of those among them that act on a site which no member acts on."""
    front: float = 0.0
    """How many ranges of H the members span, if an edge or an impurity may reflect them."""
    precessions: Sequence[Precession] = ()
    """Those whose revival takes more strings than a small space has."""
    escaped: float = 1.0
    """No string outside the space can have more amplitude than has left it."""


def reach_of(problem: Problem, space: Space, escaped: float) -> Reach:
    """For one round."""
    probe, codes = problem.probe, problem.codes
    if not isinstance(probe, Observable) and not codes.front_step:
        return Reach(precessions=codes.precessions)
    held = np.zeros(len(codes.box.cell_hash) << (codes.box.inner_bits - LETTER_BITS), bool)
    held[space.strings.codes >> LETTER_BITS] = True
    front = np.count_nonzero(held) / codes.front_step if codes.front_step else 0.0
    if not isinstance(probe, Observable):
        return Reach(front=front, precessions=codes.precessions)

    sizes = np.abs(list(probe.terms.values())) / size_of(probe.terms)
    absent = entries_of(problem, probe, space) == index.ABSENT
    is_unheld = absent.all(axis=0) if codes.is_reversible else absent.any(axis=0)
    sites = sites_of(probe.terms) if probe.local else []
    far = {s for s in sites if not any(held[code >> LETTER_BITS] for code in codes.images(s))}
    is_far = [any(site in far for site, _ in string) for string in probe.terms]
    unheld, unreached = float(sizes[is_unheld].sum()), float(sizes[is_far].sum())
    return Reach(unheld, unreached, front, codes.precessions, escaped)


def front_speed(problem: Problem) -> float:
    """The root of Σ |A|² over the links by which one factor of a string spreads, at its largest."""
    terms = problem.codes.terms
    squares = terms.coupling.astype(float) ** 2 * (np.diff(terms.others) > 0)
    per_factor = np.diff(np.append(0, np.cumsum(squares))[terms.first])
    return float(problem.codes.unit * np.sqrt(per_factor.max()))
