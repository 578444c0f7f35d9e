"""What a space has not reached yet. Sizes that agree prove nothing about that."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Site
from lanczos_pascal.model.precession import Precession
from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.problem import Problem
from lanczos_pascal.propagation.space import Space
from lanczos_pascal.propagation.terms import squares_by_factor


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


def reach_of(codes: Codes, space: Space) -> Reach:
    """That of a round with no second observable."""
    if not codes.front_step:
        return Reach(precessions=codes.precessions)
    front = np.count_nonzero(_held_sites(codes, space)) / codes.front_step
    return Reach(front=front, precessions=codes.precessions)


def unreached_sites(codes: Codes, space: Space, sites: Iterable[Site]) -> set[Site]:
    """Those on which no member acts, nor any of its images."""
    held = _held_sites(codes, space)
    return {
        s for s in sites if not any(held[code >> codes.box.letter_bits] for code in codes.images(s))
    }


def _held_sites(codes: Codes, space: Space) -> np.ndarray:
    held = np.zeros(
        len(codes.box.cell_hash) << (codes.box.inner_bits - codes.box.letter_bits), bool
    )
    held[space.strings.codes >> codes.box.letter_bits] = True
    return held


def front_speed(problem: Problem) -> float:
    """The root of Σ |A|² over the links by which one factor of a string spreads, at its largest."""
    codes = problem.codes
    return float(
        codes.unit * np.sqrt(squares_by_factor(codes.box, codes.terms, only_spreading=True).max())
    )
