"""From a CIF file to the plain form in which a model keeps its crystal."""

import itertools
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from lanczos_pascal.model.crystal.cif_block import FORMULA, Block, number, read_block
from lanczos_pascal.model.crystal.space_groups import (
    is_larger,
    listed_operations,
    named_settings,
    settings_of,
)
from lanczos_pascal.model.crystal.structure import DETECT, formula_of, is_element, structure_of
from lanczos_pascal.model.parse.mappings import inside, mapping
from lanczos_pascal.runtime.errors import UserError

_NOT_PLAIN = {
    "space_group_symop_magn": "a magnetic",
    "space_group_magn": "a magnetic",
    "space_group_symop_ssg": "a modulated",
    "cell_wave_vector": "a modulated",
}
_WATER = "Wat"
"""The label of its oxygen in the American Mineralogist's database."""


def read_crystal(written: object, folder: Path) -> object:
    """The value of `crystal` with its file read, so that a stored model needs that no more."""
    if isinstance(written, Mapping) and "file" not in written:
        return written
    entry = written if isinstance(written, Mapping) else {"file": written}
    entry = mapping(entry, ("file", "block", "space_group"))
    if not isinstance(entry["file"], str | Path):
        raise UserError(f"found {entry['file']!r:.60}. Give the path of a CIF file.")
    path = folder / Path(entry["file"]).expanduser()
    block, group = (str(entry[key]) if key in entry else None for key in ("block", "space_group"))
    with inside(path.name):
        return _plain(read_block(path, block), group) | {"name": path.name}


def _plain(block: Block, space_group: str | None) -> dict[str, Any]:
    for start, kind in _NOT_PLAIN.items():
        if block.has(start):
            raise UserError(f"it holds {kind} structure. Use the file of its parent structure.")
    tags = [f"cell_length_{axis}" for axis in "abc"]
    tags += [f"cell_angle_{angle}" for angle in ("alpha", "beta", "gamma")]
    cell = [number(block.text(tag), f"_{tag}") for tag in tags]
    formula = block.text(FORMULA)
    atoms = [*_atoms(block, formula_of(formula))]
    shared: dict[str, Any] = {"cell": cell, "formula": formula, "atoms": atoms}
    if space_group is not None:
        shared["space_group"] = DETECT if space_group.lower() == DETECT else space_group
    if any(count not in ("", "0") for count in block.column("atom_site_attached_hydrogens")):
        shared["hydrogens"] = "attached"
    given = None if shared.get("space_group") == DETECT else space_group
    settings = settings_of(block, cell, given)
    if given is None and (listed := listed_operations(block)):
        settings = {"": _completed(shared, listed, named_settings(block, cell))}
    options = [shared | {"operations": operations} for operations in settings.values()]
    if len(options) > 1:
        options = [option for option in options if _fits(option, block)]
    if len(options) != 1:
        raise UserError(
            f"its space group has two origins, {' and '.join(settings)}, and nothing in it says "
            f"which is meant. Choose, as in `crystal: {{file: …, space_group: '{max(settings)}'}}`."
        )
    structure_of(options[0])
    return options[0]


def _completed(
    shared: dict[str, Any], listed: list[str], named: Mapping[str, list[str]]
) -> list[str]:
    """The listed operations, unless the file names a group that has more.

    Those of the name then serve if the file has all the atoms that they make.
    """
    own = structure_of(shared | {"operations": listed})
    larger = {name: every for name, every in named.items() if is_larger(every, listed)}
    for operations in larger.values():
        with suppress(UserError):
            if len(structure_of(shared | {"operations": operations}).atoms) == len(own.atoms):
                return operations
    for name, operations in larger.items():
        raise UserError(
            f"it names the space group {name}, but lists only {len(listed)} of its "
            f"{len(operations)} operations. Say which is meant, as in `crystal: {{file: …, "
            f"space_group: '{name}'}}`."
        )
    return listed


def _atoms(block: Block, elements: Collection[str]) -> Iterator[list[Any]]:
    names = ("label", "type_symbol", "occupancy", "calc_flag", "fract_x", "fract_y", "fract_z")
    columns = [block.column(f"atom_site_{name}") for name in names]
    for label, symbol, share, flag, *place in itertools.zip_longest(*columns, fillvalue=""):
        label = label or symbol
        occupancy = number(share, f"the occupancy of {label}") if share else 1.0
        if occupancy and flag.lower() != "dum":
            fractions = [number(part, f"a coordinate of {label}") for part in place]
            for part, text in _mixture(symbol) or [(1.0, symbol or label)]:
                element = _element(text, elements, is_symbol=bool(symbol))
                yield [label, element, *fractions, part * occupancy]


def _mixture(symbol: str) -> list[tuple[float, str]]:
    """The shares and the symbols of the atoms of a shared site, if it is one.

    >>> _mixture("0.5Na + 0.5K"), _mixture("Cr3+")
    ([(0.5, 'Na'), (0.5, 'K')], [])
    """
    parts = re.findall(r"(?:^|\+)\s*(\d*\.?\d+)\s*([A-Za-z]+)", symbol)
    return [(float(share), name) for share, name in parts]


def _element(text: str, elements: Collection[str], is_symbol: bool) -> str:
    """A charge or a number may follow it. Where it may be read two ways, the formula tells.

    A type symbol counts as written, unless it spells a group of the formula's atoms, as NO3 does.

    >>> [_element(text, ["Ca"], False) for text in ("Cr3+", "O1W", "OH", "CA1", "Wat2")]
    ['Cr', 'O', 'O', 'Ca', 'O']
    >>> [_element(text, ["F", "N", "O", "Y"], True) for text in ("Yb", "FE", "NO3")]
    ['Yb', 'Fe', 'N']
    """
    if text.startswith(_WATER):
        return "O"
    letters = re.split("[^A-Za-z]", text)[0]
    long, short = letters[:2].capitalize(), letters[:1].upper()
    possible = [*filter(is_element, dict.fromkeys([long, short]))]
    if len(possible) == 1 or (possible and long in elements):
        return possible[0]
    if possible and is_symbol:
        return short if {*letters[:2]} <= {*elements} else long
    if possible and letters[1].islower() != (short in elements):
        return short if short in elements else long
    raise UserError(f"cannot tell the element of {text!r:.40}. Add _atom_site_type_symbol.")


def _fits(option: dict[str, Any], block: Block) -> bool:
    """Whether its atoms have the multiplicities and the formula that the file states."""
    structure = structure_of(option)
    stated = block.column("atom_site_symmetry_multiplicity", "atom_site_site_symmetry_multiplicity")
    stated = stated or block.column("atom_site_wyckoff_symbol", "atom_site_wyckoff_label")
    if len(stated) == len(structure.listed):
        for text, atom in zip(stated, structure.listed, strict=True):
            if (count := re.match(r"\d+", text)) and int(count[0]) != len(structure.orbit(atom)):
                return False
    units = block.text("cell_formula_units_z")
    return structure.fits_formula({*structure.composition}, int(units) if units.isdigit() else None)
