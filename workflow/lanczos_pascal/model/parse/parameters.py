"""The `parameters` of a model: numbers, and those that each realisation draws once."""

import itertools
import re
import unicodedata
from collections.abc import Mapping
from typing import Any, NamedTuple

from lanczos_pascal.model.parse.arithmetic import (
    DRAWS_AT_EACH_PLACE,
    MOST_SHARED_DRAWS,
    evaluate,
    names_in,
    with_names_replaced,
)
from lanczos_pascal.model.parse.mappings import inside, mapping, plain
from lanczos_pascal.runtime.errors import UserError, unknown

_DRAW = re.compile(rf"\b({'|'.join(DRAWS_AT_EACH_PLACE)})(?=\s*\()")


class Parameters(NamedTuple):
    """`drawn` has the formulas of the random ones. Their draws carry a number, as in random_1."""

    fixed: dict[str, float]
    drawn: dict[str, str]


def read_parameters(written: object) -> Parameters:
    """Each may use those before it."""
    fixed, drawn, numbers = dict[str, float](), dict[str, str](), itertools.count(1)

    def numbered(draw: re.Match[str]) -> str:
        if (number := next(numbers)) > MOST_SHARED_DRAWS:
            raise UserError(f"the parameters draw over {MOST_SHARED_DRAWS} numbers. Use fewer.")
        return f"{draw[0]}_{number}"

    for name, value in mapping(written).items():
        if not name.isidentifier() or name == "pi":
            raise UserError(f"{name!r} is reserved or not a name. Rename it, for example to J1.")
        own = unicodedata.normalize("NFKC", name)  # as Python's parser does
        with inside(name):
            is_drawn = _DRAW.search(str(value)) and names_in(value) & {*DRAWS_AT_EACH_PLACE} - {
                *fixed
            }
            if is_drawn or names_in(value) & drawn.keys():
                drawn[own] = with_names_replaced(_DRAW.sub(numbered, str(value)), drawn)
            else:
                fixed[own] = evaluate(value, fixed)
    return Parameters(fixed, drawn)


def with_changes(source: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A model's mapping, with other values for some of its parameters."""
    written, changes = mapping(source.get("parameters") or {}), mapping(plain(changes))
    if strangers := changes.keys() - written.keys():
        raise UserError(unknown("parameter", min(strangers), written))
    return source | {"parameters": written | changes} if changes else source
