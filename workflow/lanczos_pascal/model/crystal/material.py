"""The keys of a crystal, turned into those of an ordinary model."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lanczos_pascal.model.algebra.local_spaces import LocalSpaces
from lanczos_pascal.model.algebra.pauli import PauliSum
from lanczos_pascal.model.crystal import ions as ion_keys
from lanczos_pascal.model.crystal import nuclei as nucleus_keys
from lanczos_pascal.model.crystal.dipoles import Dipoles
from lanczos_pascal.model.crystal.exchange import carried_terms, is_matrix_group
from lanczos_pascal.model.crystal.ions import Ion
from lanczos_pascal.model.crystal.nuclei import Nucleus, nucleus_named
from lanczos_pascal.model.crystal.primitive import Crystal, crystal_of
from lanczos_pascal.model.crystal.structure import Structure, structure_of
from lanczos_pascal.model.lattice.geometry import MOST_SITES, Vector, padded
from lanczos_pascal.model.parse.arithmetic import evaluate, names_in
from lanczos_pascal.model.parse.mappings import inside
from lanczos_pascal.runtime.checks import positive
from lanczos_pascal.runtime.errors import UserError

_GIVEN_BY_CRYSTAL = ("lattice", "period", "spin", "species", "fermions", "filling")
_NOT_FOR_NUCLEI = ("where", "impurity", "extra_spins")
_FULL = 0.995
"""The least occupancy that counts as 1."""


@dataclass(frozen=True, eq=False)
class Material:
    """A crystal with nuclei or with ions, each by its name.

    `keys` are the ordinary ones that it stands for.
    """

    crystal: Crystal
    keys: dict[str, Any]
    notes: list[str]
    nuclei: dict[str, Nucleus]
    direction: Vector | None
    """Of the field on the nuclei. A powder has none."""
    ions: dict[str, Ion]
    is_symmetric: bool
    """Whether H is known to have the symmetry of the crystal."""
    within: float | None = None
    """In Å. If it is given, the model has no dipolar couplings beyond it."""

    def dipoles(self, spaces: LocalSpaces, others: PauliSum) -> Dipoles:
        """Those of its nuclei, beside the other terms of H."""
        nuclei = [self.nuclei[name] for name in self.crystal.species]
        if not self.direction:
            _check_for_powder(others, spaces)
        rotations = (
            self.crystal.laue_group if self.is_symmetric else np.array([np.eye(3), -np.eye(3)])
        )
        return Dipoles(spaces, nuclei, self.direction, rotations, others)


def read_material(source: Mapping[str, Any], parameters: Mapping[str, float]) -> Material:
    """From the keys of a model, whose crystal has been read."""
    _check_keys(source)
    with inside("crystal"):
        structure = structure_of(source["crystal"])
    groups = source.get("hamiltonian") or []
    groups = groups if isinstance(groups, list) else [groups]
    if "nuclei" in source:
        return _of_nuclei(source, structure, groups, parameters)
    with inside("ions"):
        ions = ion_keys.read_ions(source["ions"], parameters)
        chosen = ion_keys.atoms_of(structure, ions)
    crystal, notes = _checked_crystal(structure, chosen, has_others=True)
    notes += ion_keys.missing_form_factors(source["ions"])
    with inside("hamiltonian"):
        terms = [
            {"terms": carried_terms(own, crystal, parameters)} if is_matrix_group(own) else own
            for own in groups
        ]
    keys = {"species": [*crystal.species], "spin": {name: ion.spin for name, ion in ions.items()}}
    is_symmetric = "where" not in source and all(map(_keeps_symmetry, groups))
    return Material(crystal, keys | {"hamiltonian": terms}, notes, {}, None, ions, is_symmetric)


def _check_for_powder(terms: PauliSum, spaces: LocalSpaces) -> None:
    """A tensor turns with the field, so no one term stands for it in all grains."""
    for site, letter in itertools.chain(*terms):
        space = spaces.at(site)
        if not any(letter in space.expanded(spin) for spin in space.generators.values()):
            raise UserError(
                "hamiltonian: a quadrupole coupling turns with the field, and a term such as "
                "Iz_i^2 would be the same in every grain of a powder. Give `field` a direction, or "
                "remove the term."
            )


def _check_keys(source: Mapping[str, Any]) -> None:
    for key in source.keys() & {*_GIVEN_BY_CRYSTAL}:
        raise UserError(f"the crystal and its nuclei or ions leave no room for `{key}`. Remove it.")
    if ("nuclei" in source) == ("ions" in source):
        raise UserError("a crystal needs either `nuclei`, for NMR, or `ions`. Give one of them.")
    if "ions" in source:
        for key in source.keys() & {"field", "enriched", "within"}:
            raise UserError(
                f"`{key}` is for nuclei. Remove it. A field on ions is a term such as Sz_i."
            )
        if "units" not in source:
            raise UserError(
                "ions need the unit of their couplings. Add `units: meV` or `units: K`."
            )
        return
    for key in source.keys() & {*_NOT_FOR_NUCLEI}:
        raise UserError(f"`nuclei` are for a crystal that repeats. Remove `{key}`.")
    if "field" not in source:
        raise UserError("nuclei need a `field`. Give its direction, as in [1, 0, 0], or `powder`.")
    if str(source.get("units", "kHz")).lower() != "khz":
        raise UserError("the couplings of nuclei are in kHz. Remove `units`.")


def _of_nuclei(
    source: Mapping[str, Any],
    structure: Structure,
    groups: list[Any],
    parameters: Mapping[str, float],
) -> Material:
    with inside("enriched"):
        enriched = _nuclei(source["enriched"]) if "enriched" in source else []
    with inside("nuclei"):
        nuclei = _nuclei(source["nuclei"])
        chosen = nucleus_keys.atoms_of(structure, nuclei)
        enriched += [nucleus_named("D")] if "D" in structure.composition else []
        of_abundance = [*nucleus_keys.check_abundance(nuclei, enriched)]
    crystal, notes = _checked_crystal(structure, chosen, has_others=False)
    notes += [*of_abundance, *nucleus_keys.other_nuclei(structure, nuclei)]
    with inside("field"):
        direction = _direction(source["field"], crystal, parameters)
    if not groups:
        notes += nucleus_keys.quadrupoles(structure, nuclei, chosen, is_powder=not direction)
    if any(map(is_matrix_group, groups)):
        raise UserError("hamiltonian: `exchange` and `anisotropy` are for ions. Write `terms`.")
    observables = {
        f"{kind}_{nucleus.name}": {"over": "sites", "of": nucleus.name, "terms": {operator: 1}}
        for nucleus in nuclei
        for kind, operator in (("fid", "Sx_i"), ("zeeman", "Sz_i"))
    }
    keys = {
        "species": [*crystal.species],
        "spin": {nucleus.name: str(nucleus.spin) for nucleus in nuclei},
        "hamiltonian": groups,
        "observables": observables,
        "units": "kHz",
    }
    by_name = {nucleus.name: nucleus for nucleus in nuclei}
    within = _within(source["within"], direction, parameters) if "within" in source else None
    return Material(crystal, keys, notes, by_name, direction, {}, not groups, within)


def _within(written: object, direction: Vector | None, parameters: Mapping[str, float]) -> float:
    with inside("within"):
        if not direction:
            raise UserError(
                "a powder has the pairs at all distances. Remove it, or give `field` a direction."
            )
        return positive("it", evaluate(written, parameters))


def _nuclei(written: object) -> list[Nucleus]:
    listed = written if isinstance(written, list) else [written]
    if not listed:
        raise UserError("it is empty. Name a nucleus, as in [19F].")
    return [*dict.fromkeys(map(nucleus_named, listed))]


def _direction(written: object, crystal: Crystal, parameters: Mapping[str, float]) -> Vector | None:
    if str(written).lower() == "powder":
        return None
    if isinstance(written, list) and len(written) == 3:
        vector = np.array([evaluate(part, parameters) for part in written])
        if vector.any():
            vector = vector / abs(vector).max() @ crystal.lattice.axes_of_file
            return padded(vector / np.linalg.norm(vector))
    raise UserError(f"found {written!r:.60}. Give a direction [u, v, w], or `powder`.")


def _checked_crystal(
    structure: Structure, chosen: Sequence[str | None], has_others: bool
) -> tuple[Crystal, list[str]]:
    with inside("crystal"):
        notes = [*_occupancies(structure, chosen)]
        crystal = crystal_of(structure, chosen, has_others)
        if (count := len(crystal.species)) > MOST_SITES:
            raise UserError(
                f"its primitive cell has {count} spins, and the most is {MOST_SITES}. Choose fewer."
            )
    own = {atom.element for atom, name in zip(structure.atoms, chosen, strict=True) if name}
    if not structure.fits_formula({*structure.composition} - {"H", "D"} | own):
        found = " ".join(f"{name}{count:g}" for name, count in structure.composition.items())
        notes.append(f"the cell holds {found}, which is not the formula that its file states.")
    return crystal, notes


def _occupancies(structure: Structure, chosen: Sequence[str | None]) -> Iterator[str]:
    partial = {}
    for atom, name in zip(structure.atoms, chosen, strict=True):
        if abs(atom.occupancy - 1) > 1 - _FULL:
            partial[atom.label] = f"{atom.label} ({atom.occupancy:g})"
            if name:
                raise UserError(
                    f"{atom.label} has the occupancy {atom.occupancy:g}, and a dilute crystal is "
                    "not supported. Use the file of an ordered structure."
                )
    if partial:
        yield (
            f"some sites without a spin are partly occupied: {', '.join(partial.values()):.200}. "
            "The model has none of that disorder."
        )


def _keeps_symmetry(group: Any) -> bool:
    """It does if it is carried by the symmetry, or is a plain Heisenberg coupling."""
    if is_matrix_group(group):
        return True
    terms = group.get("terms") if isinstance(group, Mapping) and "over" in group else None
    return isinstance(terms, Mapping) and all(
        re.fullmatch(r"S_?i\s*[.·⋅]\s*S_?j", str(key).strip())
        and not any(re.fullmatch("[xyz](_[ij])?", name) for name in names_in(value))
        for key, value in terms.items()
    )
