"""A model that does not repeat: it has edges, missing sites, or couplings that vary freely.

Its Hamiltonian is a recipe. `realisations.py` follows it, for the sites near an observable.
"""

import hashlib
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lanczos_pascal.model.arithmetic import names_in
from lanczos_pascal.model.couplings import bond_lengths
from lanczos_pascal.model.description import BaseModel, Model, Observable
from lanczos_pascal.model.fields import inside
from lanczos_pascal.model.formulas import Formula
from lanczos_pascal.model.groups import Placed, Varying
from lanczos_pascal.model.lattice import Site
from lanczos_pascal.model.pauli import PauliString, collect
from lanczos_pascal.model.space_group import space_group
from lanczos_pascal.model.symmetry import Rotation, Symmetry, relations, rotations_keeping
from lanczos_pascal.runtime.errors import UserError

LETTER_NUMBERS = {"X": 1, "Y": 2, "Z": 3}
"""0 stands for the identity."""
_POSITION_NAMES = {"x", "y", "z", "r", "x_i", "y_i", "z_i"}
_NEEDS_LOCAL = (
    "A model that does not repeat needs an observable with `local: true`, and works with "
    "correlate, quench, spectrum and typicality."
)


class Family(NamedTuple):
    """One key of the Hamiltonian, at all of its places in the first cell.

    sites[place, slot] is (x, y, z, s), with i and j in the first slots. The key's terms are
    letters[place, string, slot] and values[place, string]. `name` tells its random numbers from
    those of all other keys.
    """

    key: str
    name: str
    sites: np.ndarray
    letters: np.ndarray
    values: np.ndarray
    bond_lengths: dict[str, np.ndarray]
    varying: Varying | None


@dataclass(frozen=True, kw_only=True)
class IrregularModel(BaseModel):
    """A key acts wherever all of its sites exist. `reason` says why the model does not repeat."""

    families: tuple[Family, ...] = field(compare=False)
    where: Formula | None = field(compare=False)
    rotations: tuple[Rotation, ...]
    """Those of the spins that keep every realisation, if it has no impurity."""
    reason: str

    @property
    def formulas(self) -> list[Formula]:
        """All that depend on the place."""
        varying = [family.varying.formula for family in self.families if family.varying]
        return [*varying, self.where] if self.where else varying

    @property
    def is_random(self) -> bool:
        return any(formula.is_random for formula in self.formulas)

    @cached_property
    def range(self) -> float:
        """The largest distance between two sites of one key."""
        widest = 0.0
        for family in self.families:
            points = self.geometry.positions(family.sites).reshape(len(family.sites), -1, 3)
            widest = max(widest, np.linalg.norm(points[:, None] - points[:, :, None], axis=3).max())
        return float(widest)

    def check_local(self, observable: Observable) -> None:
        """Refuse a sum over the lattice."""
        if not observable.local:
            raise UserError(f"{self.reason} {_NEEDS_LOCAL}")

    def symmetries(self, observable: Observable) -> list[Symmetry]:
        """The rotations that also keep the impurity, and the observable up to its sign."""
        identity = space_group(self.geometry)[0]
        candidates = [Symmetry(identity, rotation) for rotation in self.rotations]
        return [*relations(candidates, self, observable, observable)]

    def physics(self, observable: Observable) -> list[Any]:
        """All that results for this observable depend on, as plain data."""
        digest = hashlib.sha256()
        for family in self.families:
            digest.update(family.name.encode())
            for array in (family.sites, family.letters, family.values):
                digest.update(array.tobytes())
        formulas = [formula.physics for formula in self.formulas]
        return [*self._physics({}, observable), digest.hexdigest(), formulas]


AnyModel = Model | IrregularModel


def repeating(model: AnyModel) -> Model:
    """The model, for a method that needs the symmetry of the lattice."""
    if isinstance(model, IrregularModel):
        raise UserError(
            f"{model.reason} Lists of coefficients, areas and transport need a model that "
            f"repeats. {_NEEDS_LOCAL}"
        )
    return model


def irregular_model(parts: Sequence[Placed], shared: dict[str, Any]) -> IrregularModel:
    """From the keys of H, and the fields that all models have."""
    source, where = shared["source"], None
    reasons = [f"hamiltonian: {p.key}: {p.varying.reason}" for p in parts if p.varying]
    if "where" in source:
        with inside("where"):
            where = _condition(source["where"], shared["parameters"])
        reasons.append("`where` leaves out sites.")
        for key in sorted({part.key for part in parts if part.mixes_sites and not part.over}):
            raise UserError(
                f"hamiltonian: {key!r} is a sum of terms on different sites, and `where` would "
                "drop all of them if one site is missing. Give each term its own key."
            )
    return IrregularModel(
        families=tuple(_families(parts)),
        where=where,
        rotations=tuple(rotations_keeping(_tied_sums(parts))),
        reason=reasons[0],
        **shared,
    )


def _condition(written: object, parameters: dict[str, float]) -> Formula:
    variables = names_in(written) & _POSITION_NAMES
    for name in sorted(variables & parameters.keys()):
        raise UserError(f"{name} is a position here. Rename the parameter.")
    try:
        condition = Formula(written, parameters, variables)
    except UserError:
        condition = None
    if condition is None or not condition.is_condition:
        raise UserError(
            f"found {written!r:.60}. Write a condition on the position, such as `x >= 0`, "
            "`0 <= x < 8 and y == 0` or `random(0, 1) < 0.1`."
        )
    condition.check_names()
    return condition


def _families(parts: Sequence[Placed]) -> Iterator[Family]:
    """A key that is written twice gets another name, so that its draws are independent."""
    seen: Counter[str] = Counter()
    for _, group in itertools.groupby(parts, lambda part: (part.key, part.over, id(part.varying))):
        same = [part for part in group if any(part.terms.values())]
        if same:
            name = "".join(same[0].key.split())
            if same[0].varying and same[0].varying.formula.is_random:
                seen[name] += 1
                name += f" {seen[name]}"
            yield _family(same, name)


def _slots(part: Placed) -> list[Site]:
    """The sites that must exist: i and j, and then the others of the key."""
    acted_on = sorted({site for string in part.terms for site, _ in string})
    return [*dict.fromkeys([*part.place.sites.values(), *acted_on])]


def _family(parts: Sequence[Placed], name: str) -> Family:
    slots = [_slots(part) for part in parts]
    width, strings = max(map(len, slots)), max(len(part.terms) for part in parts)
    sites = np.array(
        [[site[:4] for site in (*own, *own[:1] * (width - len(own)))] for own in slots]
    )
    letters = np.zeros((len(parts), strings, width), np.int64)
    values = np.zeros((len(parts), strings), complex)
    for place, (part, own) in enumerate(zip(parts, slots, strict=True)):
        for number, (string, value) in enumerate(part.terms.items()):
            values[place, number] = value
            for site, letter in string:
                letters[place, number, own.index(site)] = LETTER_NUMBERS[letter]
    bonds = np.array([part.place.bond for part in parts if part.place.bond]).reshape(-1, 3)
    lengths = bond_lengths(bonds) if len(bonds) else {}
    return Family(parts[0].key, name, sites, letters, values, lengths, parts[0].varying)


def _tied_sums(parts: Sequence[Placed]) -> list[dict[PauliString, complex]]:
    """The terms that always appear together, and with the same factor."""
    tied: dict[object, list[tuple[PauliString, complex]]] = defaultdict(list)
    for number, part in enumerate(parts):
        factor: object = None
        if part.varying:
            formula = part.varying.formula
            own = number if formula.is_random else None
            factor = formula.text, part.varying.plus_adjoint, own
        tied[tuple(_slots(part)), factor] += part.terms.items()
    return [collect(terms) for terms in tied.values()]
