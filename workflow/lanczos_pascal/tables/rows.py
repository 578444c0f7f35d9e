"""Rows of cells that know their place in the file, and which columns are n and b."""

import re
from dataclasses import dataclass
from typing import Any

from lanczos_pascal.errors import UserError

MOST_COEFFICIENTS = 5000
Cell = tuple[str, Any]
"""A place such as "line 3", and what stands there."""
_ROLES = {
    "n": "n|i|k|index|step",
    "b": "bn?|bs|bi|bk|betan?|(lanczos)?(coefficient|coeff)s?",
    "format_version": "formatversion",
    "closed": "closed",
}


def column_role(name: object) -> str | None:
    """What a column of this name holds.

    >>> column_role("$b_n$"), column_role("N"), column_role("b^2")
    ('b', 'n', None)
    """
    bare = re.sub(r"""[\s_$(){}\[\]"'\\]""", "", str(name).lower())
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, bare)), None)


@dataclass(frozen=True)
class Rows:
    """The cells of a file, and the names of its columns if it has any."""

    rows: list[list[Cell]]
    header: list[str] | None = None

    def columns(self) -> dict[str, list[Cell]]:
        """The cells by role: "b" always, the others where present."""
        rows, header = [row for row in self.rows if row], self.header or []
        roles = [column_role(name) for name in header]
        if "phi0" in header:
            raise UserError(
                "this is a curve, not a list of coefficients. Give the file with n and b."
            )
        if roles.count("b") > 1:
            raise UserError(f"several of the columns {', '.join(header)} could be b. Keep one.")
        if roles == ["n"]:
            raise UserError("there is a column n, but no b. Add it.")
        named = "b" in roles and (len(roles) > 1 or all(len(row) == 1 for row in rows))
        if not named and len(rows) == 1 and (len(rows[0]) != 2 or not _counts(rows[0][:1])):
            rows = [[cell] for cell in rows[0]]
        elif not named and len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2 and _counts(rows[0]):
            rows = [list(pair) for pair in zip(*rows, strict=True)]
        width = len(roles) if named else len(rows[0]) if rows else 1
        for row in rows:
            if len(row) != width:
                raise UserError(
                    f"{row[0][0]}: {len(row)} fields where {width} are expected. "
                    "Give one b per line, or n and b."
                )
        if not named:
            if width > 2:
                raise UserError(
                    f"{width} columns, so b is ambiguous. Add a header that names n and b."
                )
            if any(re.search(r"(\^|\*\*|²|b_?n?_?)(2|sq)|²", name.lower()) for name in header):
                raise UserError("the header suggests b squared. Give b itself, in a column b.")
            roles = ["b"] if width == 1 else ["n", "b"]
        return {role: [row[i] for row in rows] for i, role in enumerate(roles) if role}


def _counts(cells: list[Cell]) -> bool:
    """Whether the cells read 1, 2, 3, … or 0, 1, 2, …."""
    try:
        values = [float(cell) for _, cell in cells]
    except (TypeError, ValueError, OverflowError):
        return False
    return any(values == list(range(first, first + len(values))) for first in (0, 1))
