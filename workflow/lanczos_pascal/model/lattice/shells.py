"""The bonds of a group, with warnings where a typed number lies close to a threshold."""

import math
from collections.abc import Callable, Iterator, Sequence

from lanczos_pascal.model.lattice.geometry import SAME_DISTANCE, Bond, Lattice
from lanczos_pascal.runtime.errors import UserError

_LAST_SHELL = 100
_NEAR = 0.02
"""Lengths this close may have been meant to be equal, and typed with too few digits."""


def shell_bonds(
    lattice: Lattice, number: float, notes: list[str], counts: Callable[[Bond], bool]
) -> list[Bond]:
    """The bonds of one shell, among the pairs that count."""
    if number not in range(1, _LAST_SHELL + 1):
        raise UserError(f"found {number:g}. Give a whole number from 1 to {_LAST_SHELL}.")
    bonds = lattice.shell(int(number), counts)
    if lattice.name == "custom":  # the lengths of a named lattice are exact
        lengths = [bond.length for bond in bonds]
        around = [bond.length for bond in lattice.bonds((1 + _NEAR) * max(lengths)) if counts(bond)]
        close = [length for length in around if length > (1 - _NEAR) * min(lengths)]
        if others := sorted(set(close) - set(lengths)):
            notes.append(
                f"shell {number:g} has the length {min(lengths):.6g}, and another shell has "
                f"{others[0]:.6g}: the two shells are {_percent(others[0], min(lengths))} apart. "
                "If they are meant to be one, write the lattice exactly, as in sqrt(3)/2."
            )
    return bonds


def bonds_within(lattice: Lattice, within: float, notes: list[str]) -> list[Bond]:
    """The bonds up to a distance."""
    if not (bonds := lattice.bonds(max(within, 0))):
        nearest = lattice.shell(1)[0].length
        raise UserError(f"no pair lies within {within:g}. Give at least {nearest:g}.")
    longest = max(bond.length for bond in bonds)
    is_a_length = abs(within / longest - 1) <= SAME_DISTANCE and lattice.name != "custom"
    beyond = [bond.length for bond in lattice.bonds((1 + _NEAR) * within) if bond.length > longest]
    if beyond and not is_a_length:
        notes.append(
            f"`within: {within:g}` leaves out the pairs at the distance {min(beyond):.6g}, only "
            f"{_percent(min(beyond), within)} farther. If they belong to the model, raise it."
        )
    return bonds


def doubtful_directions(bonds: Sequence[Bond]) -> Iterator[Bond]:
    """The bonds whose sense, from i to j, rests on a component that may be a rounding error."""
    for bond in bonds:
        leading = next(part for part in bond.vector if part)
        if abs(leading) < _NEAR * bond.length:
            yield bond


def _percent(length: float, other: float) -> str:
    return f"{100 * math.fabs(length / other - 1):.1g}%"
