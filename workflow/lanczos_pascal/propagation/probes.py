"""A second observable or a state, as the vector p in the signal Re (p|x(t))."""

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.model.pauli import size_of
from lanczos_pascal.model.probes import BothParts
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.propagation.codes import Codes
from lanczos_pascal.propagation.kernels import index
from lanczos_pascal.propagation.kernels.layout import FULL_TURN, Strings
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
    length = abs(1 + 1j) if isinstance(problem.probe, BothParts) else 1
    return length * problem.largest_amplitude / size_of(problem.codes.start)


def expectations(codes: Codes, state: ProductState, strings: Strings) -> np.ndarray:
    """⟨P⟩ for each string: the product of one component of each of its spins' Bloch vectors."""
    by_factor = np.array([[1, *state.bloch(site)] for site in codes.places], np.float32).ravel()
    return np.multiply.reduceat(by_factor[codes.factors(strings)], strings.starts[:-1])


def entries_of(problem: Problem, other: Observable, space: Space) -> np.ndarray:
    """For each side and each string of B, its entry in the table of members, or index.ABSENT."""
    codes = problem.codes
    even = codes.strings(other.terms)
    scratch = problem.workshop.scratch(longest_of(even))
    entries = np.empty((2, len(other.terms)), np.int64)
    for strings, row in zip((even, even._replace(even=0)), entries, strict=True):
        index.look_up(codes.box, codes.group, scratch, strings, space.table, row)
    return entries


def _overlaps(problem: Problem, other: Observable, space: Space) -> np.ndarray:
    """Each string of B is an image of at most one member on each side, with a known phase."""
    codes, box = problem.codes, problem.codes.box
    values = np.array(list(other.terms.values()), complex) / size_of(other.terms)
    # An entry is that of the translate whose lowest code lies in the cell at the centre.
    strings = codes.strings(other.terms)
    translations = box.cell_angle[strings.codes[strings.starts[:-1]] >> box.inner_bits]
    vector = np.zeros(len(space), complex)
    for entries in entries_of(problem, other, space):
        is_member = entries != index.ABSENT
        columns, angles = np.divmod(entries[is_member], FULL_TURN)
        members, is_conjugated = np.divmod(columns, 2)
        turns = (angles + translations[is_member]) / FULL_TURN
        parts = values[is_member] * np.exp(-2j * np.pi * turns)
        np.add.at(vector, members, np.where(is_conjugated, parts.conj(), parts))
    return vector.real if codes.is_real else vector
