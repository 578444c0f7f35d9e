"""A second observable or a state, as the vector p in the signal Re (p|x(t))."""

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.model.pauli import size_of
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels import index
from lanczos_pascal.propagation.kernels.layout import FULL_TURN, LETTER_BITS, Strings
from lanczos_pascal.propagation.space import Problem, Space
from lanczos_pascal.propagation.workshop import longest_of


def probe_vector(problem: Problem, space: Space) -> np.ndarray:
    """For each member, what the amplitudes of its whole orbit add to the signal."""
    if isinstance(problem.probe, ProductState):
        return space.orbit * expectations(problem.codes, problem.probe, space.strings)
    assert problem.probe is not None
    return _overlaps(problem, problem.probe, space)


def signal_unit(problem: Problem) -> float:
    """The factor that turns Re (p|x) into the expectation or the normalised correlation."""
    if isinstance(problem.probe, ProductState):
        return problem.largest_amplitude
    return problem.largest_amplitude / size_of(problem.codes.start)


def expectations(codes: Codes, state: ProductState, strings: Strings) -> np.ndarray:
    """⟨P⟩ for each string: the product of one component of each of its spins' Bloch vectors."""
    by_factor = np.array([[1, *state.bloch(site)] for site in codes.places], np.float32).ravel()
    return np.multiply.reduceat(by_factor[codes.factors(strings)], strings.starts[:-1])


def has_arrived(problem: Problem, space: Space) -> bool:
    """Whether the space holds a string on each site of a local second observable.

    Until then all rounds give zero, though a front may be on its way.
    """
    probe, codes = problem.probe, problem.codes
    if not isinstance(probe, Observable) or not probe.local:
        return True
    sites = {site for string in probe.terms for site, _ in string}
    held = np.zeros(len(codes.box.cell_hash) << (codes.box.inner_bits - LETTER_BITS), bool)
    held[space.strings.codes >> LETTER_BITS] = True
    return all(any(held[code >> LETTER_BITS] for code in codes.images(site)) for site in sites)


def _overlaps(problem: Problem, other: Observable, space: Space) -> np.ndarray:
    """Each string of B is an image of at most one member on each side, with a known phase."""
    codes = problem.codes
    terms = dict(other.terms)
    values = np.array(list(terms.values()), complex) / size_of(terms)
    even = codes.strings(terms)
    scratch = problem.workshop.scratch(longest_of(even))
    entries = np.empty(len(terms), np.int64)
    vector = np.zeros(len(space), complex)
    for strings in (even, even._replace(even=0)):
        index.look_up(codes.box, codes.group, scratch, strings, space.table, entries)
        is_member = entries != index.ABSENT
        columns, angles = np.divmod(entries[is_member], FULL_TURN)
        members, is_conjugated = np.divmod(columns, 2)
        parts = values[is_member] * np.exp(-2j * np.pi * angles / FULL_TURN)
        np.add.at(vector, members, np.where(is_conjugated, parts.conj(), parts))
    return vector.real if codes.is_real else vector
