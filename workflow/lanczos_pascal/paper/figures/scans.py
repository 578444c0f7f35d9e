"""The figure of a scan: one curve for each value."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import PAGE, footnote, grid, heading
from lanczos_pascal.plotting.units import name_units
from lanczos_pascal.tables.labels import scan_column
from lanczos_pascal.tables.metadata import Metadata, metadata_of

_LEGEND_ROWS = 20


def draw_scan(figure: Figure, table: pd.DataFrame, title: str) -> None:
    """C(t) with its band, and typicality as circles in the same colour."""
    ((axes,),) = grid(figure, 1, 1, (0.75 * PAGE, 3.2))
    members = metadata_of(table)["members"]
    column, axis_label = panels.signal_of(members[0]["curve"])
    column = scan_column(column)
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(members)))
    for member, colour in zip(members, colours, strict=True):
        curve = table[table.label == member["label"]]
        label = member["label"] + ("" if member["curve"]["applicable"] else " (wide band)")
        banded = curve.t, curve[column], curve[f"{column}_error"]
        panels.judged_curve(axes, banded, member["curve"], colour, label)
        if "dqt" in member:
            points = curve.iloc[:: max(1, len(curve) // 40)]
            axes.plot(points.t, points[f"dqt_{column}"], "o", color=colour, markerfacecolor="none")
    axes.set(xlabel="$t$", ylabel=axis_label, xlim=(0, table.t.max()))
    heading(axes, title)
    value_legend(axes, metadata_of(table)["settings"]["over"], len(members))
    name_units(figure, members[0]["curve"].get("units"))
    note = f"Lines and 95% bands: {_source([member['curve'] for member in members])}, "
    note += "infinite lattice."
    note += panels.dashed_note([member["curve"] for member in members], table.t.max())
    if "dqt" in members[0]:
        check = pd.DataFrame()
        check.attrs = members[0]["dqt"]
        note += f" Circles: typicality, {panels.finite_method(check)}."
    footnote(figure, note)


def value_legend(axes: Axes, over: str, count: int) -> None:
    """Beside the panel. The values are shown as typed."""
    columns = -(-count // _LEGEND_ROWS)
    legend = axes.legend(title=over, loc="upper left", bbox_to_anchor=(1.01, 1), ncols=columns)
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)


def _source(curves: list[Metadata]) -> str:
    if "n" in curves[0]["settings"]:
        return f"refined closure from {curves[0]['settings']['n']} coefficients"
    method = panels.method_name(curves)
    samples = curves[0]["settings"].get("samples")
    mean = f", mean of {samples} realisations" if samples else ""
    return f"{method}, at a size of up to {max(curve['strings'] for curve in curves)} strings{mean}"
