"""Checks on the plain mappings and lists of a model file."""

import numbers
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.runtime.textfiles import DEEPEST


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Prefix errors with the place in the file where they arise."""
    try:
        yield
    except UserError as error:
        raise UserError(f"{place}: {error}") from None


def plain(value: Any, depth: int = 0) -> Any:
    """Python's own numbers and lists in place of NumPy's, fractions and tuples."""
    if depth > DEEPEST:
        raise UserError(f"the model is nested over {DEEPEST} levels deep. Flatten it.")
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {key: plain(entry, depth + 1) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry, depth + 1) for entry in value]
    if isinstance(value, complex):
        return f"{value.real!r} + {value.imag!r}*i" if value.imag else value.real
    return float(value) if isinstance(value, numbers.Real) and not isinstance(value, int) else value


def mapping(
    value: object, allowed: Sequence[str] = (), required: Sequence[str] = ()
) -> dict[str, Any]:
    """A mapping with text as keys. Keys from a fixed set ignore letter case."""
    if not isinstance(value, Mapping):
        found = "nothing" if value is None else f"{value!r:.60}"
        raise UserError(f"found {found}. Write `key: value` lines here; see docs/models.md.")
    result = {}
    for written, entry in value.items():
        key = str(written).lower() if allowed else str(written)
        if allowed and key not in allowed:
            raise UserError(unknown("key", written, allowed))
        if key in result:
            raise UserError(f"{key!r} appears twice. Merge the two entries.")
        result[key] = entry
    for key in required:
        if key not in result:
            raise UserError(f"`{key}` is missing. Add it; see docs/models.md.")
    return result
