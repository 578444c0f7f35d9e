"""The operations of a CIF file that lists them, or that only names its space group."""

import re
from functools import cache

import gemmi
import numpy as np
import spglib

from lanczos_pascal.model.crystal.cif_block import Block
from lanczos_pascal.model.crystal.primitive import library_errors
from lanczos_pascal.model.crystal.structure import operation_of
from lanczos_pascal.runtime.errors import UserError

_ORIGINS = {"S": "1", "Z": "2"}
"""As the Inorganic Crystal Structure Database writes them."""
_SETTINGS = 530
"""Of the 230 space groups, as spglib numbers them."""


def settings_of(block: Block, cell: list[float], given: str | None) -> dict[str, list[str]]:
    """The operations of each setting that the file may mean, by its name.

    There are two if a name leaves the origin open.
    """
    if given is not None:
        return _named(given, cell, "")
    if listed := listed_operations(block):
        return {"": listed}
    return _stated(block, cell)


def listed_operations(block: Block) -> list[str]:
    """As the file writes them."""
    return block.column("space_group_symop_operation_xyz", "symmetry_equiv_pos_as_xyz")


def named_settings(block: Block, cell: list[float]) -> dict[str, list[str]]:
    """What the name or the number of its group stands for, if that can be read."""
    try:
        return _stated(block, cell)
    except UserError:
        number = block.text("space_group_it_number", "symmetry_int_tables_number")
        group = gemmi.find_spacegroup_by_number(int(number)) if number.isdigit() else None
        return _named(group.hm, cell, "") if group else {}


def is_larger(named: list[str], listed: list[str]) -> bool:
    """Whether the first group has more rotations, or in the same axes more translations.

    In other axes, a group may have fewer translations, since its cell is smaller.
    """
    ours, theirs = (
        np.unique([operation_of(text)[:3, :3] for text in group], axis=0)
        for group in (named, listed)
    )
    has_same_axes = len(ours) > 2 and np.array_equal(ours, theirs)
    return len(ours) > len(theirs) or (has_same_axes and len(named) > len(listed))


def _stated(block: Block, cell: list[float]) -> dict[str, list[str]]:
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
    if group is None and (short := _short_symbols().get(name.replace(" ", "").lower())):
        group = gemmi.find_spacegroup_by_name(short, alpha, gamma)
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


@cache
def _short_symbols() -> dict[str, str]:
    """The names that gemmi knows, by the full symbols of Hermann and Mauguin without spaces."""
    symbols: dict[str, str] = {}
    with library_errors():
        for number in range(1, _SETTINGS + 1):
            setting = spglib.get_spacegroup_type(number)
            assert setting
            group = gemmi.find_spacegroup_by_ops(gemmi.symops_from_hall(setting.hall_symbol))
            if group:
                symbols.setdefault(re.sub("[ _]", "", setting.international_full).lower(), group.hm)
    return symbols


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
