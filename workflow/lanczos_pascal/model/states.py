"""Product states, from which a quench starts."""

import cmath
import logging
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lanczos_pascal.model.algebra.pauli import TOLERANCE, Terms, fold
from lanczos_pascal.model.description import BaseModel, Observable
from lanczos_pascal.model.distances import distance_to_expectation
from lanczos_pascal.model.lattice.geometry import NAMED, Lattice, Site, Vector, padded
from lanczos_pascal.model.parse.arithmetic import evaluate
from lanczos_pascal.model.parse.mappings import inside, plain
from lanczos_pascal.model.symmetry import Symmetry
from lanczos_pascal.runtime.errors import UserError

log = logging.getLogger(__name__)
_DIRECTION = re.compile(r"([+\-\N{MINUS SIGN}]?)([xyz])", re.IGNORECASE)
_INNER_LIST = re.compile(r"\[([^][]*)\]")
_UNIT_LENGTH = 1e-3
"""A Bloch vector this close to the length 1 stands for a pure state, typed with few digits."""
_SAME_VECTOR = 1e-12
_WHOLE_TURN = 1e-12
_FORMS = (
    "Give a direction such as +x or -z, a Bloch vector such as [0.6, 0, 0.8], or a list of these."
)


@dataclass(frozen=True)
class ProductState:
    """The Bloch vector (⟨X⟩, ⟨Y⟩, ⟨Z⟩) of each site of the cell, and of each extra spin."""

    lattice: Lattice
    cell: tuple[Vector, ...]
    extra_spins: Mapping[str, Vector]
    kind = "quench"

    @property
    def observables(self) -> list[Observable]:
        """A state needs no site of its own."""
        return []

    @property
    def physics(self) -> list[Any]:
        """All that a result depends on, as plain data."""
        return ["state", self.vectors]

    @property
    def vectors(self) -> list[Vector]:
        """Those of the cell, and then those of the extra spins."""
        return [*self.cell, *self.extra_spins.values()]

    @property
    def is_pure(self) -> bool:
        return all(math.isclose(math.hypot(*vector), 1) for vector in self.vectors)

    def bloch(self, site: Site) -> Vector:
        """The vector of one spin."""
        return self.extra_spins[site.name] if site.name else self.cell[self.lattice.index(site)]

    def expectation(self, terms: Terms) -> float:
        """The value of a Hermitian sum in this state."""
        return sum(
            value.real * math.prod(self.bloch(site)["XYZ".index(letter)] for site, letter in string)
            for string, value in terms.items()
        )

    def distance(self, model: BaseModel, observable: Observable) -> float:
        """How far O has to spread before it has an expectation."""
        return distance_to_expectation(model, observable, self)

    def lined_up(self, sites: Sequence[Site]) -> "ProductState":
        """The same on a chain whose sites stand for these."""
        chain = replace(NAMED["chain"], period=(len(sites), 1, 1))
        return ProductState(chain, tuple(map(self.bloch, sites)), self.extra_spins)

    def allows(self, symmetry: Symmetry) -> bool:
        """Whether every Pauli string of O adds as much to the expectation as its image."""
        if not cmath.isclose(symmetry.phase, 1):
            return False
        for site in [*self.lattice.cell, *(Site(name=name) for name in self.extra_spins)]:
            target = self.bloch(symmetry.site_map(site))
            for letter, component in zip("XYZ", self.bloch(site), strict=True):
                image, sign = symmetry.rotation.of(letter)
                if abs(sign * target["XYZ".index(image)] - component) > _SAME_VECTOR:
                    return False
        return True


def read_state(written: object, model: BaseModel) -> ProductState:
    """One direction or Bloch vector for all spins, or one for each site of the cell.

    >>> from lanczos_pascal.model import parse_model
    >>> pairs = parse_model({"lattice": "ladder", "hamiltonian": {"X(0,0) X(0,1) Z(1,0)": 1},
    ...                      "observables": {}})
    >>> read_state("+x, -z", pairs).cell
    ((1.0, 0.0, 0.0), (0.0, 0.0, -1.0))
    """
    sites = len(model.geometry.cell)
    extras = model.extra_spins
    with inside("state"):
        vectors = [_bloch_vector(entry, model.parameters) for entry in _entries(plain(written))]
        if len(vectors) == 1:
            vectors *= sites + len(extras)
        if len(vectors) != sites + len(extras):
            raise UserError(_wrong_count(len(vectors), model))
    named = dict(zip(extras, vectors[sites:], strict=True))
    return ProductState(model.geometry, tuple(vectors[:sites]), named)


def check_measurable(observable: Observable, lattice: Lattice) -> None:
    """Refuse an observable whose expectation in a cell is not one real number."""
    turns = np.multiply(observable.q, lattice.period) / (2 * math.pi)
    if abs(turns - turns.round()).max() > _WHOLE_TURN:
        raise UserError(
            "the observable's q does not repeat with the cell, as the state does, so its "
            "expectation is zero. Set `period` to a whole wavelength, or remove `q`."
        )
    terms = observable.terms if observable.local else fold(observable.terms, lattice)
    values = [*terms.values(), observable.constant]
    if max(abs(value.imag) for value in values) <= TOLERANCE * max(map(abs, values)):
        return
    if any(observable.q):
        raise UserError(
            "the observable's q makes it complex. Remove `q`, and write the wave into its "
            "coupling, as in Sz_i: cos(2*pi*x_i/3)."
        )
    raise UserError(
        "the observable is not Hermitian, so its expectation is complex. Add `+ h.c.` to its "
        "terms, or ask for its two parts in turn, such as Sx and Sy for S+."
    )


def _entries(written: Any) -> list[Any]:
    """One for each spin that is named. On the command line, lists are text with commas."""
    if isinstance(written, str):
        written = _split(written)
    if not isinstance(written, list) or not written:
        raise UserError(f"found {written!r:.60}. {_FORMS}")
    is_one_vector = not any(isinstance(part, list) or _is_direction(part) for part in written)
    return [written] if is_one_vector else written


def _split(text: str) -> list[Any]:
    """
    >>> _split("+z,-z"), _split("[[1,0,0], -z]")
    (['+z', '-z'], [['1', '0', '0'], '-z'])
    """
    text = text.strip()
    if text.startswith("[") and text.endswith("]") and not _INNER_LIST.match(text[:-1]):
        text = text[1:-1]
    entries: list[Any] = []
    for place, part in enumerate(_INNER_LIST.split(text)):
        words = [word.strip() for word in part.split(",") if word.strip()]
        was_in_brackets = place % 2 == 1
        entries += [words] if was_in_brackets else words
    return entries


def _is_direction(written: Any) -> bool:
    return isinstance(written, str) and bool(_DIRECTION.fullmatch(written.strip()))


def _bloch_vector(written: Any, parameters: Mapping[str, float]) -> Vector:
    if isinstance(written, str) and (match := _DIRECTION.fullmatch(written.strip())):
        sign = 1 if match[1] in ("", "+") else -1
        return padded([sign if axis == match[2].lower() else 0 for axis in "xyz"])
    if not isinstance(written, list) or len(written) != len("xyz"):
        raise UserError(f"cannot read {written!r:.60}. {_FORMS}")
    vector = [evaluate(part, parameters) for part in written]
    length = math.hypot(*vector)
    if length < 1 - _UNIT_LENGTH:
        log.warning(
            "the Bloch vector %s has the length %.3g, so it is a mixed state", vector, length
        )
        return padded(vector)
    if length > 1 + _UNIT_LENGTH:
        log.warning("the Bloch vector %s is longer than 1, so only its direction is used", vector)
    return padded(np.divide(vector, length))


def _wrong_count(count: int, model: BaseModel) -> str:
    sites = len(model.geometry.cell)
    wanted = f"the cell has {sites} site{'s' if sites > 1 else ''}"
    if model.extra_spins:
        wanted += f", followed by {', '.join(model.extra_spins)}"
    return (
        f"it lists {count} spins, and {wanted}. List one for each. For a longer pattern such as "
        "the Néel state, raise the model's `period`, and write its terms with `over`."
    )
