"""From a file, a table or a list to checked Lanczos coefficients."""

import logging
import math
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.tables.foreign.layouts import check_column, check_commas, unwrapped
from lanczos_pascal.tables.foreign.moments import MOST_MOMENTS, squares_from_moments, starts_at_zero
from lanczos_pascal.tables.foreign.numbers import Written, read_number, uncertainties
from lanczos_pascal.tables.foreign.quantities import KINDS, check_growth, is_unfilled, refusal
from lanczos_pascal.tables.foreign.rows import MOST_COEFFICIENTS, Cell, Rows
from lanczos_pascal.tables.foreign.sources import load, rows_from_data
from lanczos_pascal.tables.foreign.text import rows_from_text
from lanczos_pascal.tables.metadata import (
    Details,
)
from lanczos_pascal.tables.stored import LATE_TIMES, check_version, described, still_true

log = logging.getLogger(__name__)
_RANGE = (1e-100, 1e100)


class Entry(NamedTuple):
    place: str
    written: Written

    @property
    def value(self) -> Fraction:
        return self.written.value


Columns = dict[str, list[Entry]]


def coefficient_table(
    source: Any, kind: str | None = None, column: str | None = None
) -> pd.DataFrame:
    """The table n, b. `attrs["ending"]` is "closed" if the next coefficient is known to be zero.

    `kind` says what the values are. Without it, they must look like b. `column` names their place.
    """
    if kind not in (None, *KINDS):
        raise UserError(unknown("kind of values", kind, KINDS))
    name = str(source) if isinstance(source, str | Path) else "the coefficients"
    data = load(Path(source), column) if isinstance(source, str | Path) else source
    attrs = still_true(data) if isinstance(data, pd.DataFrame) else {}
    metadata = {str(key): value for key, value in attrs.items() if key not in ("kind", "table")}
    try:
        rows = _rows(data, column)
        cells = rows.columns(kind)
        check_commas(cells["b"])
        if isinstance(data, str) and "n" not in cells and kind != "moments":
            check_column(cells["b"])
        columns = _numbers(cells)
        ours = "format_version" in columns or "format_version" in attrs
        if ours and kind in ("squares", "moments"):
            raise UserError(f"this table was made by lanczos-pascal and holds b, not {kind}.")
        if kind is None and not ours:
            if (named := rows.kind()) in ("squares", "moments"):
                raise refusal(str(named), "the header suggests")
            check_growth([entry.value for entry in columns["b"]], name)
        if kind == "moments":
            b, found = _from_moments(columns, name)
        else:
            b, found = _from_values(columns, kind == "squares", name)
        for key in LATE_TIMES:
            if columns.get(key):
                found[key] = _shown(columns[key][0].value)
        if not b and (metadata | found).get("ending") != "closed":
            raise UserError("found no coefficients. Give b_1, b_2, …, one per line.")
    except UserError as error:
        raise UserError(f"{name}: {error}") from None
    table = pd.DataFrame({"n": np.arange(1, len(b) + 1), "b": np.array(b, float)})
    return described(table, "coefficients", Details(ending="complete"), **metadata | found)


def _rows(data: Any, column: str | None) -> Rows:
    if not isinstance(data, str):
        return rows_from_data(data, column)
    rows = rows_from_text(data)
    return unwrapped(rows) if column is None else rows.with_column(column)


def _numbers(by_role: dict[str, list[Cell]]) -> Columns:
    columns = {role: [_entry(*cell) for cell in cells] for role, cells in by_role.items()}
    for version in columns.get("format_version", []):
        check_version(_shown(version.value), "the file")
    if len(columns["b"]) > MOST_COEFFICIENTS:
        raise UserError(f"over {MOST_COEFFICIENTS} coefficients. Keep the first few hundred.")
    largest = max((abs(entry.value) for entry in columns["b"]), default=Fraction(0))
    for entry in columns.get("a", []):
        if abs(entry.value) * 10**8 > largest:
            raise UserError(
                f"{entry.place}: a_n = {_shown(entry.value):g} is not zero. The method needs a "
                "Hermitian observable, whose a_n vanish. If this column is not a_n, remove it."
            )
    return columns


def _entry(place: str, cell: Any) -> Entry:
    try:
        huge = isinstance(cell, int) and cell.bit_length() > 10_000
        written = Written(Fraction(cell)) if huge else read_number(str(cell))
    except UserError as error:
        raise UserError(f"{place}: {error}. Correct it, or end the list there.") from None
    if written is None:
        shown = "an empty field" if cell == "" else repr(str(cell)[:40])
        raise UserError(
            f"{place}: {shown} is not a finite real number. Correct it, or end the list there."
        )
    return Entry(place, written)


def _from_values(columns: Columns, squared: bool, name: str) -> tuple[list[float], dict[str, Any]]:
    entries = columns["b"]
    starts_with_zero = bool(entries) and entries[0].value == 0
    if "n" in columns and entries:
        if columns["n"][0].value == 0 and not starts_with_zero:
            raise UserError(
                f"{entries[0].place}: n starts at 0 with b = {_shown(entries[0].value):g}, which "
                "is ambiguous: b_0 is zero by definition. If this is b_1, number the rows from 1."
            )
        starts_with_zero = columns["n"][0].value == 0
        _check_counting(columns["n"], 0 if starts_with_zero else 1, 1)
    entries, zeros = entries[starts_with_zero:], 0
    while entries and entries[-1].value == 0:
        entries, zeros = entries[:-1], zeros + 1
    b = [_coefficient(entry.place, entry.value, squared) for entry in entries]
    if "closed" in columns and all(flag.value for flag in columns["closed"][-1:]):
        return b, {"ending": "closed"}
    if zeros and is_unfilled(b, zeros):
        log.warning(
            "%s: the list drops to zero while still growing, as an unfilled array does. Using "
            "its %d coefficients. If the Krylov space does close, add a column `closed` of ones.",
            name,
            len(b),
        )
        return b, {}
    return b, {"ending": "closed"} if zeros else {}


def _from_moments(columns: Columns, name: str) -> tuple[list[float], dict[str, Any]]:
    entries = _even_moments(columns)[: MOST_MOMENTS + 1]
    while len(entries) > 2 and entries[-1].value == 0:  # an unfilled array
        entries.pop()
    values = [entry.value for entry in entries]
    if all((-1) ** k * value > 0 for k, value in enumerate(values)):  # derivatives of C(t)
        values = [abs(value) for value in values]
    slack = uncertainties([entry.written for entry in entries])
    if values[0] == 1:  # a normalisation, which is exact
        slack[0] *= 0
    squares, errors, ending = squares_from_moments(values, slack)
    if ending == "precision" and not squares:
        raise UserError("the moments have too few digits. Give them as integers or fractions.")
    if ending == "precision":
        log.warning(
            "%s: the digits of these %d moments determine %d coefficients. For all of them, give "
            "the moments as integers or fractions.",
            name,
            len(values) - 1,
            len(squares),
        )
    elif len(entries) > MOST_MOMENTS:
        log.warning("%s: using the first %d moments", name, MOST_MOMENTS)
    b = [_coefficient(f"b_{n}", square, True) for n, square in enumerate(squares, 1)]
    return b, {"ending": ending, "relative_errors": errors}


def _even_moments(columns: Columns) -> list[Entry]:
    """μ_0, μ_2, μ_4, …. Without an index, the list starts at μ_2 unless it shows otherwise."""
    entries = columns["b"]
    one = [Entry("", Written(Fraction(1)))]
    values = [entry.value for entry in entries]
    index = columns.get("n", [])
    if index:
        first = int(index[0].value)
        step = 2 if len(index) > 1 and index[1].value == first + 2 else 1
        _check_counting(index, min(first, step), step)
    if len(values) > 2 and values[0] and values[2] and not any(values[1::2]):
        return entries[::2] if not index or index[0].value == 0 else one + entries[::2]
    if len(values) > 1 and values[1] and not any(values[::2]):
        return one + entries[1::2]
    if index:
        return entries if index[0].value == 0 else one + entries
    if len(values) < 2 or values[0] != 1:
        return one + entries
    from_zero = starts_at_zero(values)
    if abs(values[1]) > 1:
        log.warning(
            "taking the first moment, 1, for μ_%d. To be sure, number the rows: 0 for μ_0.",
            0 if from_zero else 2,
        )
    return entries if from_zero else one + entries


def _check_counting(index: list[Entry], first: int, step: int) -> None:
    for row, entry in enumerate(index):
        if entry.value != first + step * row:
            raise UserError(
                f"{entry.place}: n is {_shown(entry.value):g} where {first + step * row} should "
                "follow. Give every n from 1 once, in order, with n in the first column."
            )


def _coefficient(place: str, value: Fraction, squared: bool) -> float:
    b = math.sqrt(_shown(value)) if squared and value > 0 else _shown(value)
    if not _RANGE[0] <= b <= _RANGE[1]:
        problem = (
            "negative; Lanczos coefficients are norms" if value < 0
            else "zero, but more follow; a zero ends the Krylov space" if value == 0
            else "outside 1e-100 … 1e100"
        )  # fmt: skip
        raise UserError(f"{place}: b = {b:g} is {problem}. Correct it, or end the list there.")
    return b


def _shown(value: Fraction) -> float:
    return float(value) if abs(value) < 1e308 else math.inf if value > 0 else -math.inf
