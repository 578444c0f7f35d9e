"""A crystal as its file gives it: the cell, the operations, and the atoms that they multiply."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import gemmi
import numpy as np

from lanczos_pascal.model.parse.mappings import mapping
from lanczos_pascal.runtime.errors import UserError

STRUCTURE_KEYS = ("cell", "operations", "atoms", "formula", "name", "space_group", "hydrogens")
DETECT = "detect"
"""The `space_group` that stands for all the symmetry that the atoms have."""
SAME_PLACE = 0.15
"""In Å. It allows for coordinates such as 0.33."""
_SAME_METRIC = 0.01
_ROUNDING = 1e-12
_SAME_SHARE = 0.02
_MOST_ATOMS = 5000
_LENGTHS = (0.5, 1000)
"""In Å."""


class Atom(NamedTuple):
    """`place` is in fractions of the cell."""

    label: str
    element: str
    place: np.ndarray
    occupancy: float


@dataclass(frozen=True, eq=False)
class Structure:
    """`axes` are the rows a, b and c in Å, with x along a and z along c*.

    `formula` counts the atoms of each element, up to a factor. It may be empty.
    """

    axes: np.ndarray
    operations: list[np.ndarray]
    listed: list[Atom]
    formula: dict[str, float]
    space_group: str = ""
    """As the model gives it, if it does."""
    has_hydrogens: bool = False
    """Whether the file attaches some to other atoms, and gives them no place."""

    @property
    def is_group_in_doubt(self) -> bool:
        """Databases write any crystal in P 1, so a file that does may not mean it."""
        return len(self.operations) == 1 and not self.space_group

    @property
    def has_stated_group(self) -> bool:
        """Whether the symmetry is that of the operations, and not that of the atoms."""
        return self.space_group != DETECT and not self.is_group_in_doubt

    def distances(self, places: np.ndarray, place: np.ndarray) -> np.ndarray:
        """To the nearest copy of each, if that is near."""
        gaps = places - place
        return np.asarray(np.linalg.norm((gaps - gaps.round()) @ self.axes, axis=-1))

    def orbit(self, atom: Atom) -> list[Atom]:
        """Its copies in the cell. One near a special position is moved onto it."""
        matrices = np.array(self.operations)
        gaps = matrices[:, :3] @ np.append(atom.place, 1) - atom.place
        is_near = self.distances(gaps, np.zeros(3)) < SAME_PLACE
        place = atom.place + (gaps - gaps.round())[is_near].mean(axis=0)
        images = matrices[:, :3] @ np.append(place, 1) % 1
        is_copy = np.tril(self.distances(images, images[:, None]) < SAME_PLACE, -1).any(axis=1)
        return [atom._replace(place=image) for image in images[~is_copy]]

    @cached_property
    def atoms(self) -> list[Atom]:
        """All of the cell. One that the file lists together with its copy counts once."""
        atoms: list[Atom] = []
        for atom in self.listed:
            whole = [
                own.place for own in atoms if (own.element, own.occupancy) == (atom.element, 1)
            ]
            if not (whole and self.distances(np.array(whole), atom.place).min() < SAME_PLACE):
                atoms += self.orbit(atom)
            if len(atoms) > _MOST_ATOMS:
                raise UserError(f"the cell has over {_MOST_ATOMS} atoms. Use a smaller one.")
        return atoms

    @property
    def composition(self) -> dict[str, float]:
        """How many atoms of each element the cell holds."""
        counts: dict[str, float] = {}
        for atom in self.atoms:
            counts[atom.element] = counts.get(atom.element, 0) + atom.occupancy
        return counts

    @property
    def unlocated(self) -> dict[str, float]:
        """About how many atoms the cell holds of each element that has no place in it."""
        found = self.composition
        present = {*found, "H"} if "D" in found else {*found}
        units = max(
            (found.get(name, 0) / own for name, own in self.formula.items() if own), default=0
        )
        counts = {name: units * own for name, own in self.formula.items()}
        counts = {"H": len(self.atoms)} | counts if self.has_hydrogens else counts
        return {name: count for name, count in counts.items() if name not in present}

    def fits_formula(self, elements: set[str], units: float | None = None) -> bool:
        """Whether these elements are there in its proportions, or in so many of its units."""
        found = self.composition
        ratios = [found.get(e, 0) / self.formula[e] for e in elements if self.formula.get(e)]
        ratios += [units] if units else []
        return not ratios or bool(np.ptp(ratios) <= _SAME_SHARE * max(ratios))


def structure_of(written: Mapping[str, Any]) -> Structure:
    """From the plain form in which a model keeps its crystal."""
    entry = mapping(written, STRUCTURE_KEYS, required=("cell", "operations", "atoms"))
    axes = _axes(entry["cell"])
    try:
        listed = [
            Atom(str(label), str(element), np.array([x, y, z], float), float(occupancy))
            for label, element, x, y, z, occupancy in entry["atoms"]
        ]
        operations = [operation_of(str(text)) for text in entry["operations"]]
    except (TypeError, ValueError):
        listed = []
    if not listed or not np.isfinite([atom.place for atom in listed]).all():
        raise UserError("cannot read its atoms and operations. Give the path of a CIF file.")
    _check_group(operations, axes)
    return Structure(
        _symmetric_axes(axes, operations),
        operations,
        listed,
        formula_of(str(entry.get("formula", ""))),
        str(entry.get("space_group", "")),
        bool(entry.get("hydrogens")),
    )


def _axes(cell: Any) -> np.ndarray:
    is_six = isinstance(cell, list) and len(cell) == 6
    if is_six and all(isinstance(part, int | float) for part in cell):
        shortest, longest = _LENGTHS
        has_lengths = all(shortest < length < longest for length in cell[:3])
        if has_lengths and all(1 < angle < 179 for angle in cell[3:]):
            axes = np.array(gemmi.UnitCell(*cell).orth.mat.tolist()).T
            if np.isfinite(axes).all() and axes[2, 2] > shortest / 10:
                return axes
    raise UserError(f"{cell!r:.80} is no cell. Give a, b and c in Å, and three angles in degrees.")


def _symmetric_axes(axes: np.ndarray, operations: list[np.ndarray]) -> np.ndarray:
    """A refinement leaves lengths a little apart that the operations make equal."""
    metric, turns = axes @ axes.T, np.array(operations)[:, :3, :3]
    mean = (turns.mT @ metric @ turns).mean(axis=0)
    is_exact = abs(mean - metric).max() <= _ROUNDING * metric.max()
    return axes if is_exact else np.linalg.cholesky(mean)


def operation_of(text: str) -> np.ndarray:
    """As a 4×4 matrix. VESTA writes a factor with no sign of multiplication.

    >>> operation_of("-1/2x-3/2y, 1/2x-1/2y, z+1/2")[0].tolist()
    [-0.5, -1.5, 0.0, 0.0]
    """
    try:
        triplet = re.sub(r"(?<=\d)\s*(?=[xyz])", "*", text.lower())
        return np.array(gemmi.Op(triplet).float_seitz())
    except RuntimeError:
        raise UserError(
            f"cannot read the operation {text!r:.60}. Write it like -x, y+1/2, z."
        ) from None


def _check_group(operations: list[np.ndarray], axes: np.ndarray) -> None:
    """A file that is cut short, or has the operations of another setting, must not pass."""
    every = np.reshape(operations, (-1, 4, 4))

    def names(matrices: np.ndarray) -> set[bytes]:
        whole = np.rint(gemmi.Op.DEN * matrices[..., :3, :]).astype(np.int16).reshape(-1, 3, 4)
        whole[:, :, 3] %= gemmi.Op.DEN
        return {own.tobytes() for own in whole}

    if not len(every) or names(every[:, None] @ every) != names(every):
        raise UserError(
            "the symmetry operations form no group, so some are missing or wrong. Get the file "
            "again, or give `space_group`."
        )
    metric, turns = axes @ axes.T, every[:, :3, :3]
    lengths = np.sqrt(np.diag(metric))
    if (abs(turns.mT @ metric @ turns - metric) / np.outer(lengths, lengths)).max() > _SAME_METRIC:
        raise UserError(
            "the cell lacks the symmetry of its space group. Check its lengths and angles, or "
            "give the right setting as `space_group`."
        )


def formula_of(text: str) -> dict[str, float]:
    """Nothing, unless it is a plain sum.

    >>> formula_of("Cr2 Mg O4"), formula_of("CA F2"), formula_of("Ca (O H)2")
    ({'Cr': 2.0, 'Mg': 1.0, 'O': 4.0}, {'Ca': 1.0, 'F': 2.0}, {})
    """
    if text.isupper() and " " in text.strip():
        text = re.sub(r"\b[A-Z]{2}(?![A-Z])", _as_element, text)
    part = r"([A-Z][a-z]?)(\d+\.?\d*|\.\d+)?\s*"
    if not re.fullmatch(f"(?:{part})+", text.strip()):
        return {}
    counts: dict[str, float] = {}
    for element, count in re.findall(part, text):
        counts[element] = counts.get(element, 0) + float(count or 1)
    return counts if all(map(is_element, counts)) else {}


def is_element(name: str) -> bool:
    """Whether it is the symbol of one, as it is printed."""
    return bool(name) and gemmi.Element(name).name == name != "X"


def _as_element(capitals: re.Match[str]) -> str:
    return name if is_element(name := capitals[0].capitalize()) else capitals[0]
