"""When a symmetry makes C(t) real, and so even in time, and its spectrum even in frequency."""

import itertools
import math
from collections.abc import Iterable

from lanczos_pascal.model.algebra.pauli import PauliString
from lanczos_pascal.model.description import BaseModel, Observable
from lanczos_pascal.model.symmetry import is_real

Signs = dict[str, int]
"""What a map multiplies each letter by."""


def time_reversals(model: BaseModel) -> list[Signs]:
    """The changes of sign of X, Y and Z that turn i[H, ·] into its negative.

    With an odd number of minus signs, such a map is antiunitary and must keep H. With an even
    number it is a rotation, and must turn H into -H.
    """
    strings = [*model.cell_strings, *model.impurity]
    maps = (dict(zip("XYZ", signs, strict=True)) for signs in itertools.product((1, -1), repeat=3))
    return [signs for signs in maps if _signs_of(strings, signs) == {-math.prod(signs.values())}]


def is_even(model: BaseModel, observable: Observable) -> bool:
    """Whether (O(t)|O) is known to be real."""
    if observable.has_real_terms and is_real(observable.q, model.geometry):
        return True
    if any(len(_signs_of(observable.terms, signs)) == 1 for signs in time_reversals(model)):
        return True
    return any(symmetry.conjugates for symmetry in model.symmetries(observable))


def _signs_of(strings: Iterable[PauliString], signs: Signs) -> set[int]:
    return {math.prod(signs[letter] for _, letter in string) for string in strings}
