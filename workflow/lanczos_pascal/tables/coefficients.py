"""From a file, a table or a list to checked Lanczos coefficients."""

import io
import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.errors import UserError
from lanczos_pascal.tables.rows import MOST_COEFFICIENTS, Rows, column_role
from lanczos_pascal.tables.stored import check_version, described, read_table
from lanczos_pascal.tables.text import parse_number, rows_from_text
from lanczos_pascal.textfiles import decode, read_bytes

_RANGE = (1e-100, 1e100)


def coefficient_table(source: Any) -> pd.DataFrame:
    """The table n, b. `attrs["ending"]` is "closed" if the next coefficient is known to be zero."""
    name = str(source) if isinstance(source, str | Path) else "the coefficients"
    data = _load(Path(source)) if isinstance(source, str | Path) else source
    attrs = data.attrs if isinstance(data, pd.DataFrame) else {}
    metadata = {str(key): value for key, value in attrs.items() if key not in ("kind", "table")}
    try:
        rows = rows_from_text(data) if isinstance(data, str) else _rows_from_data(data)
        b, ends = _checked(rows, metadata.get("ending") == "closed")
    except UserError as error:
        raise UserError(f"{name}: {error}") from None
    table = pd.DataFrame({"n": np.arange(1, len(b) + 1), "b": np.array(b, float)})
    ending = "closed" if ends else metadata.get("ending", "complete")
    return described(table, "coefficients", **metadata | {"ending": ending})


def _load(path: Path) -> Any:
    """Text, or the data of a parquet, npy or JSON file. The content decides, not the name."""
    raw = read_bytes(path)
    if raw.startswith(b"PAR1") or (path.suffix.lower() == ".parquet" and len(raw) < 4):
        return read_table(path, MOST_COEFFICIENTS + 2)
    if raw.startswith(b"\x93NUMPY"):
        try:
            return np.load(io.BytesIO(raw), allow_pickle=False)
        except Exception:  # NumPy parses the header as Python, which can raise anything
            raise UserError(
                f"{path} is damaged, or holds Python objects. Save a plain array of floats."
            ) from None
    if raw.startswith((b"PK\3\4", b"\x1f\x8b", b"\x89HDF")):
        raise UserError(f"{path} is an archive, workbook or HDF5 file. Export CSV or npy from it.")
    text = decode(raw, path)
    bare = re.sub(r"(?m)^[ \t]*(#|//|```).*", "", text)
    if not bare.lstrip("[ \n\t").startswith("{") or '"' not in bare:
        return text  # a JSON list of numbers reads as text, which knows the lines
    try:
        return json.loads(bare, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid JSON: {error}. Correct it.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise ValueError("a key appears twice")
    return dict(pairs)


def _rows_from_data(data: Any) -> Rows:
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {name: data[name].tolist() for name in data.dtype.names}
    elif isinstance(data, pd.DataFrame):
        data = data.reset_index() if column_role(data.index.name) == "n" else data
        data = data.to_numpy().tolist() if list(data) in ([0], [0, 1]) else data.to_dict("list")
    elif isinstance(data, np.ndarray | pd.Series | range | tuple):
        data = data.tolist() if hasattr(data, "tolist") else list(data)
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        data = {key: [record.get(key) for record in data] for key in data[0]}
    header = None
    if isinstance(data, dict) and data and all(str(key).isdigit() for key in data):
        data = [[key, value] for key, value in data.items()]
    elif isinstance(data, dict):
        columns = {
            str(key): list(value.values() if isinstance(value, dict) else value)
            for key, value in data.items()
            if isinstance(value, list | np.ndarray)
            or (isinstance(value, dict) and column_role(key))
        }
        header = [key for key in columns if column_role(key)]
        header = header if any(column_role(key) == "b" for key in header) else list(columns)
        if len({len(columns[key]) for key in header}) > 1:
            raise UserError(f"the lists {', '.join(header)} differ in length. Keep n and b alone.")
        data = list(zip(*(columns[key] for key in header), strict=True))
    if not isinstance(data, list):
        raise UserError("expected a list of numbers, a table with a column b, or a file name.")
    cells = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in data]
    return Rows([[(f"row {i}", cell) for cell in row] for i, row in enumerate(cells, 1)], header)


def _checked(rows: Rows, ends: bool) -> tuple[list[float], bool]:
    columns = {
        role: [(place, _number(place, cell)) for place, cell in cells]
        for role, cells in rows.columns().items()
    }
    for _, version in columns.get("format_version", []):
        check_version(version, "the file")
    ends |= "closed" in columns and all(flag for _, flag in columns["closed"])
    values = columns["b"]
    starts_with_zero = bool(values) and values[0][1] == 0
    if "n" in columns and values:
        first = columns["n"][0][1]
        if first == 0 and not starts_with_zero:
            raise UserError(
                f"{values[0][0]}: n starts at 0 with b = {values[0][1]:g}, which is ambiguous: "
                "b_0 is zero by definition. If this value is b_1, number the rows from 1."
            )
        starts_with_zero = first == 0
        for expected, (place, n) in enumerate(columns["n"], 0 if starts_with_zero else 1):
            if n != expected:
                raise UserError(
                    f"{place}: n is {n:g} where {expected} should follow. "
                    "Give every n from 1 once, in order, with n in the first column."
                )
    values = values[starts_with_zero:]
    while values and values[-1][1] == 0:
        values, ends = values[:-1], True
    for place, value in values:
        if not _RANGE[0] <= value <= _RANGE[1]:
            problem = (
                "negative; Lanczos coefficients are norms" if value < 0
                else "zero, but more follow; a zero ends the Krylov space" if value == 0
                else "outside 1e-100 … 1e100"
            )  # fmt: skip
            raise UserError(
                f"{place}: b = {value:g} is {problem}. Correct it, or end the list there."
            )
    if not values and not ends:
        raise UserError("found no coefficients. Give b_1, b_2, …, one per line.")
    if len(values) > MOST_COEFFICIENTS:
        raise UserError(f"over {MOST_COEFFICIENTS} coefficients. Keep the first few hundred.")
    return [value for _, value in values], ends


def _number(place: str, cell: Any) -> float:
    is_number = isinstance(cell, float | np.floating | np.integer)
    value = float(cell) if is_number else parse_number(str(cell)[:400])
    if value is None or not math.isfinite(value):
        shown = "an empty field" if cell == "" else repr(str(cell)[:40])
        raise UserError(
            f"{place}: {shown} is not a finite real number. Correct it, or end the list there."
        )
    return value
