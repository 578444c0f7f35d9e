"""Rows of cells that know their place in the file, and which columns are n and b."""

import logging
import re
from dataclasses import dataclass
from typing import Any

from lanczos_pascal.runtime.errors import UserError, unknown

log = logging.getLogger(__name__)
MOST_COEFFICIENTS = 5000
Cell = tuple[str, Any]
"""A place such as "line 3", and what stands there."""
COLUMN_REMEDY = "Name the right one with --column (in Python, read_coefficients(…, column=…))."
_KINDS = {
    "b": "(lanczos)?(bn?|bs|bi|bk|betan?|(coefficient|coeff)s?)(list|values|vals|array)?|lanczos",
    "squares": r"(delta|δ)[nk]?|(b|beta)[nk]?((\^|\*\*)?2|²|sq(uared?)?)n?|squares",
    "moments": "(mu|μ|µ|m)2?[nk]|mu|μ|µ|moments?(2?[nk])?",
}
_ROLES = {
    "n": "n|i|k|index|step",
    "b": "|".join(_KINDS.values()),
    "a": "an?|alphan",
    "format_version": "formatversion",
    "closed": "closed",
    "plateau": "plateau",
    "tail_dimension": "taildimension",
}


def column_role(name: object) -> str | None:
    """What a column of this name holds.

    >>> column_role("$b_n$"), column_role("N"), column_role("error")
    ('b', 'n', None)
    """
    return _matching(name, _ROLES)


def column_kind(name: object) -> str | None:
    """Which form the coefficients have in a column whose role is b.

    >>> column_kind("b_n"), column_kind("Delta_n"), column_kind("mu_2n")
    ('b', 'squares', 'moments')
    """
    return _matching(name, _KINDS)


def _matching(name: object, patterns: dict[str, str]) -> str | None:
    bare = re.sub(r"""[\s_$(){}\[\]"'\\]""", "", str(name).lower())
    return next((key for key, names in patterns.items() if re.fullmatch(names, bare)), None)


@dataclass(frozen=True)
class Rows:
    """The cells of a file, and the names of its columns if it has any."""

    rows: list[list[Cell]]
    header: list[str] | None = None

    @property
    def names_b(self) -> bool:
        """Whether the header has a name for the coefficients."""
        return "b" in map(column_role, self.header or [])

    def with_column(self, name: str) -> "Rows":
        """These rows, with the named column as b and no other candidate."""
        header = self.header or []
        if name not in header:
            raise UserError(unknown("column", name, header))
        others = ["" if column_role(other) == "b" else other for other in header]
        return Rows(
            self.rows,
            ["b" if own == name else new for own, new in zip(header, others, strict=True)],
        )

    def kind(self) -> str | None:
        """The form of the coefficients, if the header tells. Of several, b itself comes first."""
        header = self.header or []
        kinds = set(map(column_kind, header))
        if any(re.search(r"(\^|\*\*|²|b_?n?_?)(2|sq)|²", name.lower()) for name in header):
            kinds.add("squares")
        return next((kind for kind in _KINDS if kind in kinds), None)

    def columns(self, kind: str | None = None) -> dict[str, list[Cell]]:
        """The cells by role: "b" always, from a column of this kind if there is a choice."""
        rows = [row for row in self.rows if row]
        header = self.header or []
        kinds = [column_kind(name) for name in header]
        chosen = kind if kind and kind in kinds else self.kind()
        roles = [
            column_role(name) if own in (None, chosen) else None
            for name, own in zip(header, kinds, strict=True)
        ]
        if "phi0" in header:
            raise UserError(
                "this is a curve, not a list of coefficients. Give the file with n and b."
            )
        if roles.count("b") > 1:
            raise UserError(
                f"several of the columns {', '.join(header)} could be b. {COLUMN_REMEDY}"
            )
        if roles == ["n"]:
            raise UserError("there is a column n, but no b. Add it.")
        named = "b" in roles and (len(roles) > 1 or all(len(row) == 1 for row in rows))
        if not named and len(rows) == 1 and (len(rows[0]) != 2 or not counts(rows[0][:1])):
            rows = [[cell] for cell in rows[0]]
        elif not named and len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2 and counts(rows[0]):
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
                    f"{width} columns, so b is ambiguous. Add a header that names n and b, or name "
                    "a column with --column."
                )
            roles = ["b"] if width == 1 else ["n", "b"]
        elif others := [
            name for name, role in zip(header, roles, strict=True) if name and not role
        ]:
            say_choice(header[roles.index("b")], others)
        return {role: [row[i] for row in rows] for i, role in enumerate(roles) if role}


def say_choice(chosen: str, others: list[str]) -> None:
    """B and beta are also the usual names of a field and of an inverse temperature."""
    level = logging.WARNING if chosen.strip() in ("B", "beta", "Beta") else logging.INFO
    rest = ", ".join(others)
    log.log(level, "taking %r for b, and not %.200s. --column names another.", chosen, rest)


def counts(cells: list[Cell]) -> bool:
    """Whether the cells read 1, 2, 3, … or 0, 1, 2, …."""
    try:
        values = [float(cell) for _, cell in cells]
    except (TypeError, ValueError, OverflowError):
        return False
    return any(values == list(range(first, first + len(values))) for first in (0, 1))
