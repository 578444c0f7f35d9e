"""Checks on the numbers and names that users give."""

import math
import numbers
import os
from typing import Any

import numpy as np

from lanczos_pascal.runtime.errors import UserError, unknown

PathLike = str | os.PathLike[str]
MOST_POINTS = 1_000_000
BYTES_PER_TIME = 150
"""The most memory that one row of a curve takes while the table is built."""
_DIGITS = 13
CLOSURES = ("refined", "paper")


def checked_seed(seed: Any) -> int:
    """`seed`, if it fits into 64 bits."""
    return whole_number("seed", seed, 0, 2**64 - 1)


def whole_number(name: str, value: Any, lowest: int, highest: int) -> int:
    """`value`, if it is an integer in the range."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not lowest <= int(value) <= highest
    ):
        raise UserError(f"{name} is {value!r}. Give a whole number from {lowest} to {highest}.")
    return int(value)


def positive(name: str, value: Any) -> float:
    """`value`, if it is a finite number above zero."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise UserError(f"{name} is {value!r}. Give a finite number above zero.")
    return float(value)


def positive_or_none(name: str, value: Any) -> Any:
    """`value` as it was given, if it is None or a finite number above zero."""
    if value is not None:
        positive(name, value)
    return value.item() if hasattr(value, "item") else value


def required(name: str, value: float | None) -> float:
    """A grid that only a model with no `n` can choose for itself."""
    if value is None:
        flag = "--" + name.replace("_", "-")
        raise UserError(f"a fixed number of coefficients needs `{name}` ({flag}). Give it.")
    return value


def fraction(name: str, value: Any) -> float:
    """`value`, if it is at least 0 and below 1."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < 1:
        raise UserError(f"{name} is {value!r}. Give a number from 0 to below 1.")
    return float(value)


def closure_name(value: Any) -> str:
    """`value`, if it names a closure."""
    if value not in CLOSURES:
        raise UserError(unknown("closure", value, CLOSURES))
    return str(value)


def even_grid(end: float, step: float, names: tuple[str, str] = ("t_max", "dt")) -> np.ndarray:
    """0, step, 2·step, … up to `end`.

    >>> even_grid(0.3, 0.1).tolist()
    [0.0, 0.1, 0.2, 0.3]
    """
    steps = positive(names[0], end) / positive(names[1], step) * (1 + 1e-12)
    if not 1 <= steps <= MOST_POINTS + 0.5:
        raise UserError(
            f"{names[0]} / {names[1]} is {steps:.3g}. Choose them to give 1 to {MOST_POINTS} steps."
        )
    return np.array([float(f"{i * step:.15g}") for i in range(int(steps) + 1)])


def real_or_none(name: str, value: Any) -> float | None:
    """`value`, if it is None or a finite number."""
    if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise UserError(f"{name} is {value!r}. Give a finite number.")
    return None if value is None else float(value)


def frequency_grid(lowest: float | None, highest: float, step: float) -> np.ndarray:
    """From the lowest frequency, or from 0, in even steps.

    >>> frequency_grid(-0.3, 0.1, 0.1).tolist()
    [-0.3, -0.2, -0.1, 0.0, 0.1]
    """
    if not lowest:
        return even_grid(highest, step, ("omega_max", "d_omega"))
    if lowest >= highest:
        raise UserError(f"omega_min is {lowest:g}. Give less than omega_max, which is {highest:g}.")
    omega = lowest + even_grid(highest - lowest, step, ("(omega_max - omega_min)", "d_omega"))
    digits = _DIGITS - math.ceil(math.log10(abs(omega).max()))
    return omega.round(digits) + 0.0  # which turns -0.0 into 0.0
