"""Checking what the caller and the table say of a closure."""

import numbers
from typing import Any

import pandas as pd

from lanczos_pascal.answers import lists
from lanczos_pascal.api.arguments import closure_name, fraction, whole_number
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.tables.stored import LATE_TIMES


def closed_list(
    table: pd.DataFrame,
    closure: str,
    plateau: float | None,
    tail_dimension: float | None,
    R: int | None = None,
    D: int | None = None,
    **settings: float,
) -> lists.Closed:
    """Close the chain. `settings` go into the metadata of its results."""
    attrs, position = metadata_of(table), None
    if (R is None) != (D is None):
        raise UserError("R and D belong together. Give both, or neither.")
    if R is not None:
        position = whole_number("R", R, 0, 5000), whole_number("D", D, 1, 100)
    refined = closure_name(closure) == "refined" and not position
    if not refined and (plateau or tail_dimension):
        raise UserError("only the refined closure follows a plateau or a tail. Drop one option.")
    is_bare = plateau is None and tail_dimension is None and not attrs.keys() & {*LATE_TIMES}
    used: dict[str, Any] = {**settings, "closure": "given" if position else closure}
    if attrs["ending"] == "closed":
        return lists.by_pascal(table, used, position)
    plateau = fraction("plateau", (attrs.get("plateau") or 0) if plateau is None else plateau)
    if not refined:
        return lists.by_pascal(table, used, position, plateau)
    if tail_dimension is None:
        tail_dimension = attrs.get("tail_dimension", 0)
    closed = lists.refined(table, used, plateau, _dimension(tail_dimension))
    if is_bare:
        lists.warn_if_level(closed)
    return closed


def _dimension(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not 0 <= float(value) <= 3:
        raise UserError(f"tail_dimension is {value!r}. Give a number from 0 to 3, such as 4/3.")
    return int(float(value)) if float(value).is_integer() else float(value)
