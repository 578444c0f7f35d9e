"""The coupling of a term at each of its places. It may depend on the bond, and on the positions."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.lattice.geometry import ORIGIN, Lattice, Site
from lanczos_pascal.model.lattice.lengths import OF_BOND, bond_lengths, position_lengths
from lanczos_pascal.model.parse.arithmetic import DRAWS, evaluate_complex, names_in, numbers_in
from lanczos_pascal.model.parse.formulas import Formula
from lanczos_pascal.runtime.errors import UserError

_POSITION = re.compile(r"[xyz]_[ij]")
_NUDGES = (1 + 1e-13, 1 + 2.3e-13, 1 - 1.7e-13, 1 + 3.7e-13, 1 - 0.6e-13)
_NOISE_RATIO = 20
"""A value that a nudge of the lengths changes by this many times its size is a rounded zero."""
_SAME_COUPLING = 1e-13
_REPEATS_WITHIN = 1e-8
_SHIFTS = (1, -1, 2, 3, 5, -7, 64, -1000, 10_000)
"""In cells. A coupling must be the same this far away, and near each number in its formula."""
_FARTHEST_SHIFT = 1e5
_MOST_TRIED = 20_000
"""It must also be the same in a whole block of cells, with about this many places."""
_LONGEST_SUGGESTED = 16


class Place(NamedTuple):
    """The sites called i and j, and the vector between them if there are both."""

    sites: dict[str, Site]
    bond: tuple[float, float, float] | None = None


class NotRepeating(UserError):
    """The coupling does not repeat with the cell, which only H may get away with."""


def couplings(
    formula: object, places: Sequence[Place], lattice: Lattice, parameters: Mapping[str, float]
) -> list[complex]:
    """One value for each place.

    Rounding must neither tell equivalent places apart, nor leave a coupling at the magic angle.
    """
    used = lengths_used(formula, places[0], parameters)
    has_position = any(map(_POSITION.fullmatch, used))
    if has_position or names_in(formula) & {*DRAWS}:
        _check_repetition(Formula(formula, parameters, used), places, lattice)
    if not used:
        return [evaluate_complex(formula, parameters)] * len(places)

    def value_at(place: Place, nudged: bool = False) -> complex:
        lengths = lengths_at(place, lattice, np.zeros((1, 3)))
        factors = itertools.cycle(_NUDGES if nudged else [1.0])
        moved = {name: length.item() * next(factors) for name, length in lengths.items()}
        return evaluate_complex(formula, moved | dict(parameters))

    values = [value_at(place) for place in places]
    for number, place in enumerate(places):
        try:
            if abs(values[number] - value_at(place, nudged=True)) >= _NOISE_RATIO * abs(
                values[number]
            ):
                values[number] = 0j
        except UserError:  # the place lies at the edge of a function's domain
            continue
    return _unified(values)


def lengths_used(formula: object, place: Place, parameters: Mapping[str, float]) -> set[str]:
    """The names of lengths in the formula. One that means nothing at this place is refused."""
    names = names_in(formula)
    of_bond = names & {*OF_BOND}
    if place.bond and (clash := of_bond & parameters.keys()):
        raise UserError(f"in a group over pairs, {min(clash)} is the bond's. Rename the parameter.")
    used = (of_bond | set(filter(_POSITION.fullmatch, names))) - parameters.keys()
    for name in sorted(used):
        if name in OF_BOND and not place.bond:
            raise UserError(
                f"{name} belongs to a bond, so it needs `over: neighbours` or `over: pairs`. For "
                "the position of a site, write x_i in a group with `over: sites`."
            )
        if name not in OF_BOND and name[-1] not in place.sites:
            over = "sites" if name[-1] == "i" else "neighbours"
            raise UserError(f"{name} is the position of a site, which needs `over: {over}`.")
    return used


def lengths_at(place: Place, lattice: Lattice, shifts: np.ndarray) -> dict[str, np.ndarray]:
    """What a formula may use, when the place is moved by each of these Cartesian vectors."""
    lengths = {}
    if place.bond:
        lengths = bond_lengths(np.array([place.bond]))
    for name, position in zip(place.sites, lattice.positions(place.sites.values()), strict=True):
        lengths |= position_lengths(name, position + shifts)
    return lengths


def _check_repetition(formula: Formula, places: Sequence[Place], lattice: Lattice) -> None:
    """Raise NotRepeating unless the coupling is the same in every cell that is tried."""
    if formula.is_random:
        raise NotRepeating(f"the coupling {formula.text!r} is random.")
    formula.check_names()
    # The outcome of `x_i < 1e6` is the same in all cells that can be tried, but its side is not.
    sides = formula.compared_sides
    landmarks = [*numbers_in(formula.text), *formula.parameters.values()]

    def periods_of(formulas: Sequence[Formula]) -> list[int | None]:
        repeats_after = partial(_all_repeat, formulas, places, lattice)
        return [_period(repeats_after, vector, landmarks) for vector in lattice.cell_vectors]

    if sides and None in periods_of(sides):
        raise NotRepeating(f"the coupling {formula.text!r} tells parts of the lattice apart.")
    if set(periods := periods_of([formula])) != {1}:
        raise NotRepeating(_not_periodic(periods, lattice))
    reach = round((_MOST_TRIED / len(places)) ** (1 / lattice.dimension) / 2)
    block = np.indices([2 * reach + 1] * lattice.dimension).reshape(lattice.dimension, -1).T
    if not _all_repeat([formula], places, lattice, (block - reach) @ lattice.cell_vectors):
        raise NotRepeating(_not_periodic([None], lattice))


def _all_repeat(
    formulas: Sequence[Formula], places: Sequence[Place], lattice: Lattice, shifts: np.ndarray
) -> bool:
    """Whether the formulas keep their values when the places move by these Cartesian vectors."""
    lengths = [lengths_at(place, lattice, np.vstack([ORIGIN, shifts])) for place in places]
    for formula in formulas:
        try:
            values = np.array([formula.at(here) for here in lengths])
        except UserError:
            return False
        if abs(values - values[:, :1]).max() > _REPEATS_WITHIN * abs(values[:, 0]).max():
            return False
    return True


def _period(
    repeats_after: Callable[[np.ndarray], bool], vector: np.ndarray, landmarks: Sequence[float]
) -> int | None:
    """After how many times this vector the coupling repeats, if it does soon."""
    for period in range(1, _LONGEST_SUGGESTED + 1):
        step = period * vector
        if repeats_after(np.outer([*_shifts(step, landmarks)], step)):
            return period
    return None


def _shifts(step: np.ndarray, landmarks: Sequence[float]) -> Iterator[int]:
    yield from _SHIFTS
    for landmark in landmarks:
        for length in step[step != 0]:
            if abs(landmark / length) < _FARTHEST_SHIFT:
                yield from (round(landmark / length), -round(landmark / length))


def _not_periodic(periods: Sequence[int | None], lattice: Lattice) -> str:
    if None in periods:
        return (
            f"the coupling does not repeat within {_LONGEST_SUGGESTED} cells. If it should, write "
            "its wave number exactly, as in cos(2*pi*x_i/3), and set `period` to match. For a "
            "wave in an observable, use `q`."
        )
    needed = [(factor or 1) * steps for factor, steps in zip(periods, lattice.period, strict=False)]
    return (
        "the coupling does not repeat with the cell. "
        f"Set `period: {needed[0] if len(needed) == 1 else needed}`."
    )


def _unified(values: Sequence[complex]) -> list[complex]:
    """Parts whose sizes differ by rounding become equal."""
    same, last = {}, 0.0
    for size in sorted({abs(part) for value in values for part in (value.real, value.imag)}):
        last = last if math.isclose(size, last, rel_tol=_SAME_COUPLING) else size
        same[size] = last
    return [complex(*(math.copysign(same[abs(p)], p) for p in (v.real, v.imag))) for v in values]
