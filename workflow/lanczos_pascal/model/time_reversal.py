"""When a symmetry makes C(t) real, and so even in time, and its spectrum even in frequency."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from lanczos_pascal.model.algebra.local_space import matrix_of
from lanczos_pascal.model.algebra.pauli import PauliString, odd_sites
from lanczos_pascal.model.description import BaseModel, Model
from lanczos_pascal.model.disorder.irregular import AnyModel
from lanczos_pascal.model.features import Feature
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.remembered import once_per_model
from lanczos_pascal.model.symmetry import Rotation, find_symmetries, is_real, sign_rotations_of


class SignChange(NamedTuple):
    """A rotation that only turns signs, perhaps after complex conjugation."""

    rotation: Rotation
    is_antiunitary: bool

    def of(self, string: PauliString) -> int:
        """The factor that a string gets."""
        sign = self.rotation.turned(string)[1]
        if self.is_antiunitary:
            sign *= math.prod(_conjugation_sign(letter) for _, letter in string)
            sign *= (-1) ** (len(odd_sites(string)) // 2)
        return sign


@cache
def _conjugation_sign(letter: str) -> int:
    return -1 if matrix_of(letter).imag.any() else 1


def time_reversals(model: BaseModel) -> list[SignChange]:
    """Those that turn i[H, ·] into its negative: antiunitary and keeping H, or turning its sign."""
    return [c for c, signs in _signs_of_h(model) if signs == {1 if c.is_antiunitary else -1}]


def sign_symmetries(model: BaseModel) -> list[SignChange]:
    """Those that keep H."""
    return [change for change, signs in _signs_of_h(model) if signs <= {1}]


@once_per_model
def _signs_of_h(model: BaseModel) -> list[tuple[SignChange, set[int]]]:
    strings = {*model.cell_strings, *model.impurity}
    rotations = sign_rotations_of(model.spaces)
    changes = (SignChange(rotation, kind) for rotation in rotations for kind in (False, True))
    return [(change, _signs_of(strings, change)) for change in changes]


def is_even(model: AnyModel, observable: Observable) -> bool:
    """Whether (O(t)|O) is known to be real."""
    if observable.has_real_terms and is_real(observable.q, model.geometry):
        return True
    if Feature.SEQUENCE in model.features:
        return False
    if any(len(_signs_of(observable.terms, change)) == 1 for change in time_reversals(model)):
        return True
    if isinstance(model, Model):
        return any(symmetry.conjugates for symmetry in find_symmetries(model, observable))
    return any(symmetry.conjugates for symmetry in model.symmetries(observable))


def _signs_of(strings: Iterable[PauliString], change: SignChange) -> set[int]:
    return set(map(change.of, strings))
