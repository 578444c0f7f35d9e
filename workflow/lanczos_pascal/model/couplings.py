"""The coupling of a term at each of its places. It may depend on the bond, and on the positions."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lanczos_pascal.model.arithmetic import evaluate_complex, names_in, numbers_in
from lanczos_pascal.model.lattice import Lattice, Site
from lanczos_pascal.runtime.errors import UserError

_OF_BOND = ("x", "y", "z", "r")
_POSITION = re.compile(r"[xyz]_[ij]")
_NUDGES = (1 + 1e-13, 1 + 2.3e-13, 1 - 1.7e-13, 1 + 3.7e-13, 1 - 0.6e-13)
_NOISE_RATIO = 20
"""A value that a nudge of the lengths changes by this many times its size is a rounded zero."""
_SAME_COUPLING = 1e-13
_REPEATS_WITHIN = 1e-8
_SHIFTS = (1, -1, 2, 3, 5, -7, 64, -1000, 10_000)
"""In cells. A coupling must be the same this far away, and near each number in its formula."""
_FARTHEST_SHIFT = 1e5
_LONGEST_SUGGESTED = 16


class Place(NamedTuple):
    """The sites called i and j, and the vector between them if there are both."""

    sites: dict[str, Site]
    bond: tuple[float, float, float] | None = None


def couplings(
    formula: object, places: Sequence[Place], lattice: Lattice, parameters: Mapping[str, float]
) -> list[complex]:
    """One value for each place.

    Rounding must neither tell equivalent places apart, nor leave a coupling at the magic angle.
    """
    used = _lengths_used(formula, places[0], parameters)
    if not used:
        return [evaluate_complex(formula, parameters)] * len(places)

    def value_at(place: Place, shift: Iterable[float] = (0, 0, 0), nudged: bool = False) -> complex:
        lengths = _lengths(place, lattice, np.array(shift))
        factors = _NUDGES * len(lengths) if nudged else [1.0] * len(lengths)
        moved = {name: v * f for (name, v), f in zip(lengths.items(), factors, strict=False)}
        return evaluate_complex(formula, moved | dict(parameters))

    values = [value_at(place) for place in places]
    if any(map(_POSITION.fullmatch, used)):

        def repeats_after(shift: np.ndarray) -> bool:
            try:
                moved = [value_at(place, shift) for place in places]
            except UserError:
                return False
            return abs(np.subtract(moved, values)).max() <= _REPEATS_WITHIN * max(map(abs, values))

        landmarks = [*numbers_in(formula), *parameters.values()]
        periods = [_period(repeats_after, vector, landmarks) for vector in lattice.cell_vectors]
        if set(periods) != {1}:
            raise UserError(_not_periodic(periods, lattice))
    for number, place in enumerate(places):
        try:
            if abs(values[number] - value_at(place, nudged=True)) >= _NOISE_RATIO * abs(
                values[number]
            ):
                values[number] = 0j
        except UserError:  # the place lies at the edge of a function's domain
            continue
    return _unified(values)


def _lengths_used(formula: object, place: Place, parameters: Mapping[str, float]) -> set[str]:
    """The names of lengths in the formula. One that means nothing at this place is refused."""
    names = names_in(formula)
    of_bond = names & {*_OF_BOND}
    if place.bond and (clash := of_bond & parameters.keys()):
        raise UserError(f"in a group over pairs, {min(clash)} is the bond's. Rename the parameter.")
    used = (of_bond | set(filter(_POSITION.fullmatch, names))) - parameters.keys()
    for name in sorted(used):
        if name in _OF_BOND and not place.bond:
            raise UserError(
                f"{name} belongs to a bond, so it needs `over: neighbours` or `over: pairs`. For "
                "the position of a site, write x_i in a group with `over: sites`."
            )
        if name not in _OF_BOND and name[-1] not in place.sites:
            over = "sites" if name[-1] == "i" else "neighbours"
            raise UserError(f"{name} is the position of a site, which needs `over: {over}`.")
    return used


def _lengths(place: Place, lattice: Lattice, shift: np.ndarray) -> dict[str, float]:
    lengths = {}
    if place.bond:
        lengths = dict(zip(_OF_BOND, [*place.bond, math.hypot(*place.bond)], strict=True))
    for name, position in zip(place.sites, lattice.positions(place.sites.values()), strict=True):
        lengths |= {f"{axis}_{name}": v for axis, v in zip("xyz", position + shift, strict=True)}
    return {name: _tidy(float(length)) for name, length in lengths.items()}


def _period(
    repeats_after: Callable[[np.ndarray], bool], vector: np.ndarray, landmarks: Sequence[float]
) -> int | None:
    """After how many times this vector the coupling repeats, if it does soon."""
    for period in range(1, _LONGEST_SUGGESTED + 1):
        step = period * vector
        if all(repeats_after(count * step) for count in _shifts(step, landmarks)):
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
            f"the coupling does not repeat within {_LONGEST_SUGGESTED} cells, and an infinite "
            "lattice needs a period. Write its wave number exactly, as in cos(2*pi*x_i/3), and set "
            "`period` to match. For a wave in an observable, use `q`."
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


def _tidy(length: float) -> float:
    short = float(f"{length:.12g}")
    return short if math.isclose(short, length, rel_tol=1e-15) else length
