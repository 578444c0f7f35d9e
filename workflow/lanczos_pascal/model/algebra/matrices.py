"""Strings as matrices on some sites, of which the first is the highest digit of a basis state.

An odd letter carries the parities of all earlier sites, as by Jordan and Wigner.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import sparse

from lanczos_pascal.model.algebra.local_space import LocalSpace, is_odd, matrix_of
from lanczos_pascal.model.algebra.pauli import PauliString, Terms, odd_sites, sorting_sign
from lanczos_pascal.model.lattice.geometry import Site


def factors_of(
    string: PauliString, sites: Sequence[Site], spaces: Sequence[LocalSpace]
) -> tuple[complex, list[np.ndarray]]:
    """A number, and a matrix for each site, whose Kronecker product is the string."""
    odd = [sites.index(site) for site in odd_sites(string)]
    letters, later_odd, factors = dict(string), len(odd), []
    for site, space in zip(sites, spaces, strict=True):
        matrix = matrix_of(letters[site]) if site in letters else np.eye(space.dimension)
        later_odd -= site in letters and is_odd(letters[site])
        factors.append(matrix * space.parities ** (later_odd % 2))
    return 1j ** (len(odd) // 2) * sorting_sign(odd), factors


def dense_matrix(terms: Terms, sites: Sequence[Site], spaces: Sequence[LocalSpace]) -> np.ndarray:
    """That of a sum."""
    total = np.zeros([math.prod(space.dimension for space in spaces)] * 2, complex)
    for string, value in terms.items():
        phase, factors = factors_of(string, sites, spaces)
        matrix = reduce(lambda a, b: sparse.kron(a, b, "coo"), map(sparse.coo_array, factors))
        total[matrix.coords] += value * phase * matrix.data
    return total


def state_weights(spaces: Sequence[LocalSpace]) -> np.ndarray:
    """w = (ρ · dimension)^(1/4) for each basis state. (A|B) is the plain trace of w A† w · w B w,
    over the dimension."""
    own = [(space.populations * space.dimension).astype(float) ** 0.25 for space in spaces]
    return np.asarray(reduce(np.kron, own))
