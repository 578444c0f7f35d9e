"""From the keys of a Hamiltonian that does not repeat to an `IrregularModel`."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from lanczos_pascal.model.algebra.local_space import number_of
from lanczos_pascal.model.algebra.pauli import PauliString, collect
from lanczos_pascal.model.disorder.irregular import Family, IrregularModel
from lanczos_pascal.model.lattice.geometry import Site
from lanczos_pascal.model.lattice.lengths import bond_lengths
from lanczos_pascal.model.parse.arithmetic import names_in, with_names_replaced
from lanczos_pascal.model.parse.formulas import Formula
from lanczos_pascal.model.parse.groups import Placed
from lanczos_pascal.model.parse.mappings import inside
from lanczos_pascal.model.symmetry import rotations_keeping
from lanczos_pascal.runtime.errors import UserError

_POSITION_NAMES = {"x", "y", "z", "r", "x_i", "y_i", "z_i"}


def irregular_model(
    parts: Sequence[Placed], shared: dict[str, Any], drawn: Mapping[str, str]
) -> IrregularModel:
    """From the keys of H, the fields that all models have, and the random parameters."""
    source, where = shared["source"], None
    reasons = [f"hamiltonian: {p.key}: {p.varying.reason}" for p in parts if p.varying]
    if "where" in source:
        with inside("where"):
            where = _condition(with_names_replaced(source["where"], drawn), shared["parameters"])
        reasons.append("`where` leaves out sites.")
        if mixed := [part.key for part in parts if part.mixes_sites and not part.over]:
            raise UserError(
                f"hamiltonian: {mixed[0]!r} is a sum of terms on different sites, and `where` "
                "would drop all of them if one site is missing. Give each term its own key."
            )
    return IrregularModel(
        families=tuple(_families(parts)),
        where=where,
        rotations=tuple(rotations_keeping(_tied_sums(parts), shared["spaces"])),
        reason=next(iter(reasons), "the state depends on the position."),
        **shared,
    )


def _condition(written: object, parameters: dict[str, float]) -> Formula:
    variables = names_in(written) & _POSITION_NAMES
    if clashes := variables & parameters.keys():
        raise UserError(f"{min(clashes)} is a position here. Rename the parameter.")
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


def slots_of(part: Placed) -> list[Site]:
    """The sites that must exist: i and j, and then the others of the key."""
    acted_on = sorted({site for string in part.terms for site, _ in string})
    return [*dict.fromkeys([*part.place.sites.values(), *acted_on])]


def _family(parts: Sequence[Placed], name: str) -> Family:
    slots = [slots_of(part) for part in parts]
    width = max(map(len, slots))
    strings = max(len(part.terms) for part in parts)
    sites = np.array(
        [[site[:4] for site in (*own, *own[:1] * (width - len(own)))] for own in slots]
    )
    letters = np.zeros((len(parts), strings, width), np.int64)
    values = np.zeros((len(parts), strings), complex)
    for place, (part, own) in enumerate(zip(parts, slots, strict=True)):
        for number, (string, value) in enumerate(part.terms.items()):
            values[place, number] = value
            for site, letter in string:
                letters[place, number, own.index(site)] = number_of(letter)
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
        tied[tuple(slots_of(part)), factor] += part.terms.items()
    return [collect(terms) for terms in tied.values()]
