"""The letters behind the codes, and the commutators of coded terms with them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model import Site
from lanczos_pascal.model.algebra.local_commutators import Table, commutator_table
from lanczos_pascal.model.algebra.local_space import is_odd
from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.propagation.kernels.layout import (
    Box,
)

NO_CODE = -1
"""What fills the row of a term that has fewer factors than the longest."""


class Alphabets:
    """The letters of all places in one list, of which the first four are those of a spin 1/2."""

    def __init__(self, spaces: LocalSpaces, places: Sequence[Site]) -> None:
        self.letters = [letter for space in spaces.distinct for letter in space.letters]
        self.letter_bits = spaces.letter_bits
        self.inner_bits = self.letter_bits + (len(places) - 1).bit_length()
        numbers = np.zeros((len(spaces.distinct), 1 << self.letter_bits), np.int64)
        for row, space in zip(numbers, spaces.distinct, strict=True):
            row[1 : len(space.letters)] = [*map(self.letters.index, space.letters[1:])]
        kinds = np.zeros(1 << self.inner_bits - self.letter_bits, np.int64)
        if not spaces.are_spins_half:
            kinds[: len(places)] = [spaces.distinct.index(spaces.at(site)) for site in places]
        self.of_factor = numbers[kinds].ravel()
        """The place in that list of each factor's letter."""
        odd = np.array([*map(is_odd, self.letters)])
        self.is_odd = odd[self.of_factor] if odd.any() else odd[:0]

    def of_codes(self, codes: np.ndarray) -> np.ndarray:
        """The same for codes. NO_CODE stands for the identity."""
        return np.where(codes == NO_CODE, 0, self.of_factor[codes % (1 << self.inner_bits)])


class Commutators(NamedTuple):
    """-i[h, ·] for the terms h on equally many sites. Each row of `sites` is one support."""

    sites: np.ndarray
    table: Table


def commutators_of(
    box: Box, alphabets: Alphabets, codes: np.ndarray, couplings: np.ndarray, repeats: bool
) -> Commutators:
    """Those of some terms with equally many factors. Repeated ones start in the cell 0."""
    sites = codes >> box.letter_bits
    if repeats:
        sites = sites - (sites[:, :1] & -1 << box.inner_bits - box.letter_bits)
    supports, support_of = _distinct_rows(sites)
    numbers, word_of = _distinct_rows(alphabets.of_codes(codes))
    words = [tuple(alphabets.letters[number] for number in row) for row in numbers]
    table = commutator_table(words, word_of, support_of, -2 * couplings)
    return Commutators(supports, table._replace(value=table.value.astype(np.float32)))


def _distinct_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In ascending order, and the place of each row among them."""
    order = np.lexsort(rows.T[::-1])
    is_new = np.append(True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    places = np.empty(len(rows), np.int64)
    places[order] = np.cumsum(is_new) - 1
    return rows[order[is_new]], places


def place_count(box: Box) -> int:
    """How many a cell has room for."""
    return 1 << box.inner_bits - box.letter_bits
