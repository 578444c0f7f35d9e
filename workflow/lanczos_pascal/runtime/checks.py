"""Checks on the numbers and names that users give."""

import math
import numbers
import os
from typing import Any

from lanczos_pascal.runtime.errors import UserError

PathLike = str | os.PathLike[str]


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


def fraction(name: str, value: Any) -> float:
    """`value`, if it is at least 0 and below 1."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < 1:
        raise UserError(f"{name} is {value!r}. Give a number from 0 to below 1.")
    return float(value)


def real_or_none(name: str, value: Any) -> float | None:
    """`value`, if it is None or a finite number."""
    if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
        raise UserError(f"{name} is {value!r}. Give a finite number.")
    return None if value is None else float(value)


def checked_temperature(value: Any) -> float:
    """`value`, if it is a number above zero. It may be infinite."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise UserError(f"temperature is {value!r}. Give a number above zero, or inf.")
    return float(value)
