"""The operations of a CIF file that lists them, or that only names its space group."""

import re

import gemmi

from lanczos_pascal.model.crystal.cif_block import Block
from lanczos_pascal.runtime.errors import UserError

_ORIGINS = {"S": "1", "Z": "2"}
"""As the Inorganic Crystal Structure Database writes them."""


def settings_of(block: Block, cell: list[float], given: str | None) -> dict[str, list[str]]:
    """The operations of each setting that the file may mean, by its name.

    There are two if a name leaves the origin open.
    """
    if given is not None:
        return _named(given, cell, "")
    if listed := block.column("space_group_symop_operation_xyz", "symmetry_equiv_pos_as_xyz"):
        return {"": listed}
    if hall := block.text("space_group_name_hall", "symmetry_space_group_name_hall"):
        try:
            return {hall: [operation.triplet() for operation in gemmi.symops_from_hall(hall)]}
        except RuntimeError:
            raise UserError(
                f"cannot read the Hall symbol {hall!r:.40}. Give `space_group`."
            ) from None
    name = block.text(
        "space_group_name_h-m_alt",
        "symmetry_space_group_name_h-m",
        "space_group_name_h-m_full",
        "space_group_name_h-m_ref",
    )
    if not name:
        raise UserError(
            "it has neither symmetry operations nor the name of its space group, and a number "
            "leaves the setting open. Give the name, as in `crystal: {file: …, space_group: P 1}`."
        )
    return _named(name, cell, block.text("space_group_it_coordinate_system_code"))


def _named(written: str, cell: list[float], code: str) -> dict[str, list[str]]:
    name, origin = _spelled(written)
    origin = origin or (code if code in _ORIGINS.values() else "")
    alpha, gamma = cell[3], cell[5]
    group = gemmi.find_spacegroup_by_name(name, alpha, gamma) if not name.isdigit() else None
    if group is None:
        raise UserError(
            f"the space group {written!r:.40} is unknown. Give its name as in "
            "`crystal: {file: …, space_group: 'F d -3 m:2'}`."
        )
    groups = [group]
    if group.ext in _ORIGINS.values():
        choices = [origin] if origin else _ORIGINS.values()
        groups = [gemmi.SpaceGroup(f"{group.hm}:{choice}") for choice in choices]
    return {own.xhm(): [operation.triplet() for operation in own.operations()] for own in groups}


def _spelled(written: str) -> tuple[str, str]:
    """The name as gemmi reads it, and the origin if it has one.

    >>> _spelled("F d -3 m Z"), _spelled("P2_1/c"), _spelled("Fd-3m (origin choice 1)")
    (('F d -3 m', '2'), ('P21/c', ''), ('Fd-3m', '1'))
    """
    name = re.sub(r"_|\((?=\d\))|(?<=\(\d)\)", "", written.strip())
    ending = re.search(r"\s*(?::\s*([12])|\s([SZ])|\(origin choice ([12])\))$", name, re.I)
    if not ending:
        return name, ""
    choice = next(filter(None, ending.groups())).upper()
    return name[: ending.start()], _ORIGINS.get(choice, choice)
