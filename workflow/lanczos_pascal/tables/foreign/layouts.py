"""Text whose layout says more than its rows do: a count, a second run, wrapped lines, thousands."""

import logging
import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.foreign.numbers import read_number
from lanczos_pascal.tables.foreign.rows import Cell, Rows, counts

log = logging.getLogger(__name__)
_STEADY = (0.8, 1.6)
"""The ratios of two values to the two before them with which a list goes on across a gap."""
_RESTART_BELOW = 0.6
_OUT_OF_LINE = (1 / 3, 1.5)
"""A count stands out if its ratio to the value beside it is outside these."""
_SMOOTHER = 1.5
_LARGEST_STEP = 5
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")


def refuse_thousands(line: str, number: int) -> None:
    """In `850.5, 1,203` the two commas differ in meaning."""
    if re.search(r"\d,\s+\d", line) and (
        group := re.search(r"(?<![\d.])\d{1,3},\d{3}(?!\d)", line)
    ):
        raise UserError(
            f"line {number}: {group[0]!r} may have a comma between its thousands. Write the "
            "numbers without such commas, and with the same separator throughout."
        )


def unwrapped(rows: Rows) -> Rows:
    """One list, if a table with no header is a list that runs on from line to line."""
    lines = [row for row in rows.rows if row]
    widths = [len(row) for row in lines]
    if len(lines) < 2 or rows.names_b or widths[0] < 3 or set(widths[:-1]) != {widths[0]}:
        return rows
    cells = [cell for row in lines for cell in row]
    values = _sizes(cells)
    if (
        widths[-1] > widths[0]
        or counts([row[0] for row in lines])
        or (counts(lines[0]) and len(lines) == 2)
    ):
        return rows
    if values is None or not values[1:].all():
        return rows
    logs = np.log(values[values > 0])
    along = abs(np.diff(logs))
    down = abs(logs[widths[0] :] - logs[: -widths[0]])
    is_smooth = _SMOOTHER * along.mean() <= down.mean()
    if not (is_smooth or (widths[-1] < widths[0] and along[1:].max() < np.log(_LARGEST_STEP))):
        return rows
    log.warning("reading the %d lines as one list, from left to right", len(lines))
    return Rows([[cell] for cell in cells])


def check_column(cells: Sequence[Cell]) -> None:
    """Refuse a column of text, with no n beside it, that is more than one list."""
    if (values := _sizes(cells)) is not None and len(values) > 3:
        _check_count(cells, values)
        _check_restart(cells, values)


def check_commas(cells: Sequence[Cell]) -> None:
    """`1,203` is a decimal in some countries, and over a thousand in others."""
    texts = [cell for _, cell in cells if isinstance(cell, str)]
    with_commas = [text for text in texts if "," in text]
    if with_commas and all(map(_THOUSANDS.fullmatch, with_commas)):
        if any("." in text for text in texts):
            raise UserError(
                f"{with_commas[0]!r} has a comma, where other values have a point. Write the "
                "numbers without commas between their thousands."
            )
        log.warning(
            "reading the comma in %s as a decimal point. If it parts the thousands, remove it.",
            with_commas[0],
        )


def _check_count(cells: Sequence[Cell], values: np.ndarray) -> None:
    """Many programs write the length of a list before or after it."""
    for end, beside in ((0, 1), (-1, -2)):
        place, text = cells[end]
        others = [str(cell) for _, cell in (cells[1:] if end == 0 else cells[:-1])]
        if str(text) != str(len(others)) or not values[beside]:
            continue
        is_padded = all("." in other for other in others) and len(set(map(_decimals, others))) == 1
        has_decimals = any("." in other for other in others)
        stands_out = not _OUT_OF_LINE[0] <= values[end] / values[beside] <= _OUT_OF_LINE[1]
        if is_padded or (stands_out and (has_decimals or values[end] > 2 * values[beside])):
            raise UserError(
                f"{place}: {text} looks like the number of values, and not like one of them. "
                f"Delete it. If it is a coefficient, write it as {text}.0."
            )


def _check_restart(cells: Sequence[Cell], values: np.ndarray) -> None:
    lines = [int(place.removeprefix("line ")) for place, _ in cells]
    spacing = min(after - before for before, after in pairwise(lines))
    for k in range(3, len(values) - 1):
        before = values[k - 2] + values[k - 1]
        ratio = (values[k] + values[k + 1]) / before if before else 1
        has_gap = lines[k] - lines[k - 1] > max(spacing, 1)
        if has_gap and values[k + 1] and not _STEADY[0] <= ratio <= _STEADY[1]:
            raise UserError(
                f"{cells[k][0]}: after a gap, a second list seems to begin. Keep one list in a "
                "file. If it is one, remove the empty and the comment lines within it."
            )
        if ratio < _RESTART_BELOW and _rises(values[:k]) and _rises(values[k : k + 4]):
            log.warning(
                "%s: the values fall back and rise again, as if a second list began. They are "
                "read as one.",
                cells[k][0],
            )


def _rises(values: np.ndarray) -> bool:
    return len(values) > 3 and bool((values[2:] > values[:-2]).all())


def _decimals(text: str) -> int:
    return len(text.partition(".")[2])


def _sizes(cells: Sequence[Cell]) -> np.ndarray | None:
    """The absolute values, unless some cell is no number of a size that a float holds."""
    try:
        numbers = [read_number(str(cell)) for _, cell in cells]
        return None if None in numbers else np.array([abs(float(n.value)) for n in numbers if n])
    except (UserError, OverflowError):
        return None
