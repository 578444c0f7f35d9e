"""A case that lists values of a parameter, of q or of T: a case for each, and joined tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from lanczos_pascal.model import parse_any_model
from lanczos_pascal.model.parse.arithmetic import evaluate
from lanczos_pascal.runtime.checks import positive
from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.tables.labels import scan_column
from lanczos_pascal.tables.metadata import Details, metadata_of
from lanczos_pascal.tables.stored import described


class Scan(NamedTuple):
    """`written` holds the values as the user typed them, and `values` their components."""

    over: str
    written: list[Any]
    values: list[list[float]]

    def members(self, case: str) -> list[str]:
        """The names of the cases. Each depends on its own value alone.

        >>> Scan("q", ["1/2", [0, 1]], [[0.5], [0.0, 1.0]]).members("waves")
        ['waves/q_0.5', 'waves/q_0_1']
        """
        names = ("_".join(f"{part + 0.0:.12g}" for part in value) for value in self.values)
        return [f"{case}/{self.over}_{name}".replace("+", "") for name in names]


def read_scan(entry: dict[str, list[Any]], model: dict[str, Any]) -> Scan:
    """Check the `scan` of a case against its model."""
    ((over, written),) = entry.items()
    parsed = parse_any_model(model)
    names = parsed.source.get("parameters") or {}
    if over not in (known := [*names, "q", "temperature"]):
        raise UserError(unknown("parameter", over, known))
    parts = [value if isinstance(value, list) and over == "q" else [value] for value in written]
    scan = Scan(over, written, [[evaluate(p, parsed.parameters) for p in part] for part in parts])
    if over == "temperature" and over not in names:
        for (value,) in scan.values:
            positive("a temperature", value)
    members = scan.members("")
    for place, name in enumerate(members):
        if name in members[:place]:
            raise UserError(f"{over} = {written[place]} is listed twice. Remove one.")
    return scan


def joined(
    scan: Scan, curves: Sequence[pd.DataFrame], checks: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """All curves of a scan in one table, each beside its typicality check if there is one."""
    parts, members = [], []
    for place, (written, value, curve) in enumerate(zip(*scan[1:], curves, strict=True)):
        part = pd.DataFrame({"value": value[0], "label": _label(written)}, index=curve.index)
        for axis in range(1, min(3, max(map(len, scan.values)))):
            part.insert(axis, f"value_{'xyz'[axis]}", [*value, 0.0, 0.0][axis])
        part[[scan_column(name) for name in curve.columns]] = curve.to_numpy()
        member = {"label": _label(written), "curve": metadata_of(curve)}
        if checks:
            for name in (curve.columns[1], f"{curve.columns[1]}_error"):
                part[f"dqt_{scan_column(name)}"] = checks[place][name].to_numpy()
            member["dqt"] = metadata_of(checks[place])
        parts.append(part)
        members.append(member)
    table = pd.concat(parts, ignore_index=True)
    return described(table, "scan", settings={"over": scan.over}, members=members)


def joined_measure(scan: Scan, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """The tables of one measure, one below the other. For diffusion, only the constants."""
    first = metadata_of(tables[0])
    units = Details(units=first["units"]) if "units" in first else Details()
    if first["kind"] == "diffusion":
        return described(
            _constants(scan, tables), "diffusion_scan", units, settings={"over": scan.over}
        )
    parts, members = [], []
    for written, value, table in zip(*scan[1:], tables, strict=True):
        place = pd.DataFrame({"value": value[0], "label": _label(written)}, index=table.index)
        parts.append(place.join(table))
        members.append({"label": _label(written), "curve": metadata_of(table)})
    whole = pd.concat(parts, ignore_index=True)
    return described(whole, "measure_scan", units, settings={"over": scan.over}, members=members)


def _constants(scan: Scan, tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """One row for each value and mode. Where no D was found, its columns are empty."""
    rows = []
    for written, value, table in zip(*scan[1:], tables, strict=True):
        found = metadata_of(table)
        modes: Sequence[Any] = found["modes"] if found["verdict"] == "several modes" else [found]
        for mode in modes:
            low, high = mode["interval"] or (None, None)
            place = {"value": value[0], "label": _label(written), "weight": mode.get("weight", 1.0)}
            constant = {"diffusion_constant": mode["diffusion_constant"], "low": low, "high": high}
            rows.append(place | constant | {"verdict": mode["verdict"]})
    return pd.DataFrame(rows).astype(dict.fromkeys(["diffusion_constant", "low", "high"], float))


def _label(written: Any) -> str:
    return f"({', '.join(map(str, written))})" if isinstance(written, list) else str(written)
