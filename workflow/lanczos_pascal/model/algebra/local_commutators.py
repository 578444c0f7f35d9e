"""(i/2) [h, ·] as a table, for the terms h on a few sites.

Among fermions, an entry lacks one sign. Each site whose letter changes its parity gives -1 for
every odd letter that the whole string has on earlier sites.
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lanczos_pascal.model.algebra.local_space import is_odd, number_of, space_of
from lanczos_pascal.model.algebra.pauli import POWERS_OF_I
from lanczos_pascal.runtime.errors import UserError

MOST_ROW_BITS = 18
"""A table has at most 2 to this power rows."""
_ROUNDING = 1e-13
_KEPT_TABLES = 1024

Word = tuple[str, ...]
"""The letters of a term, site by site."""


class Table(NamedTuple):
    """The terms on each `support` turn the letters before[i, site] into after[i, site].

    The entries are sorted by their support, and then by their letters before.
    """

    support: np.ndarray
    before: np.ndarray
    after: np.ndarray
    value: np.ndarray


def commutator_table(
    words: Sequence[Word], word_of: np.ndarray, support_of: np.ndarray, couplings: np.ndarray
) -> Table:
    """For terms on equally many sites. Those of one support add up, so that they can cancel."""
    bits = max((len(space_of(a).letters) - 1).bit_length() for word in words for a in word)
    width = len(words[0])
    check_width(width, bits)
    keys, values = [], []
    for number, word in enumerate(words):
        terms = np.flatnonzero(word_of == number)
        changes, factors = _of_word(word, bits)
        keys.append(np.add.outer(support_of[terms] << 2 * width * bits, changes).ravel())
        values.append(np.outer(couplings[terms], factors).ravel())
    distinct, places = np.unique(np.concatenate(keys), return_inverse=True)
    parts = np.concatenate(values)
    totals, sizes = np.bincount(places, parts), np.bincount(places, abs(parts))
    is_kept = abs(totals) > _ROUNDING * sizes
    kept = distinct[is_kept]
    letters = kept[:, None] >> bits * np.arange(2 * width)[::-1] & (1 << bits) - 1
    return Table(kept >> 2 * width * bits, letters[:, :width], letters[:, width:], totals[is_kept])


def check_width(width: int, letter_bits: int) -> None:
    """Refuse a term whose table would be too large."""
    if width * letter_bits > MOST_ROW_BITS:
        raise UserError(
            f"a term of H acts on {width} sites, and on such sites the infinite lattice allows "
            f"{MOST_ROW_BITS // letter_bits}. Leave it out, or use typicality."
        )


@lru_cache(_KEPT_TABLES)
def _of_word(word: Word, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """The letters before and after as one number, and the values, for a coupling of 1."""
    spaces = [space_of(letter) for letter in word]
    by_site = (
        sparse.coo_array(s.structure[number_of(a)]) for s, a in zip(spaces, word, strict=True)
    )
    product = reduce(lambda a, b: sparse.kron(a, b, "coo"), by_site)
    shape = [len(space.letters) for space in spaces]
    before, after = (np.unravel_index(places, shape) for places in product.coords)
    were_odd, are_odd = (
        np.array([space.is_odd[own] for space, own in zip(spaces, letters, strict=True)], int)
        for letters in (before, after)
    )
    pairs = sum(map(is_odd, word)) // 2 + (were_odd.sum(axis=0) - are_odd.sum(axis=0)) // 2
    values = -(product.data * np.array(POWERS_OF_I)[pairs % 4]).imag
    changes = np.ravel_multi_index((*before, *after), [1 << bits] * (2 * len(word)))
    return changes[values != 0], values[values != 0]
