"""The figure of a scan: one curve for each value."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import PAGE, footnote, grid, heading

_LEGEND_ROWS = 20


def draw_scan(figure: Figure, table: pd.DataFrame, title: str) -> None:
    """C(t) with its band, and typicality as circles in the same colour."""
    ((axes,),) = grid(figure, 1, 1, (0.75 * PAGE, 3.2))
    members = table.attrs["members"]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(members)))
    for member, colour in zip(members, colours, strict=True):
        curve = table[table.label == member["label"]]
        label = member["label"] + ("" if member["curve"]["applicable"] else " (wide band)")
        axes.plot(curve.t, curve.phi0, color=colour, label=label)
        low, high = curve.phi0 - curve.phi0_error, curve.phi0 + curve.phi0_error
        axes.fill_between(curve.t, low, high, color=colour, alpha=0.25, linewidth=0)
        if "dqt" in member:
            points = curve.iloc[:: max(1, len(curve) // 40)]
            axes.plot(points.t, points.dqt_phi0, "o", color=colour, markerfacecolor="none")
    axes.set(xlabel="$t$", ylabel=panels.LABELS["phi0"], xlim=(0, table.t.max()))
    heading(axes, title)
    legend = axes.legend(
        title=table.attrs["settings"]["over"],
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        ncols=-(-len(members) // _LEGEND_ROWS),
    )
    for text in (legend.get_title(), *legend.get_texts()):
        text.set_parse_math(False)
    note = f"Lines and 95% bands: {_source([member['curve'] for member in members])}, "
    note += "infinite lattice."
    if "dqt" in members[0]:
        check = pd.DataFrame()
        check.attrs = members[0]["dqt"]
        note += f" Circles: DQT at {panels.finite_method(check)}."
    footnote(figure, note)


def _source(curves: list[dict[str, Any]]) -> str:
    if "n" in curves[0]["settings"]:
        return f"refined closure from {curves[0]['settings']['n']} coefficients"
    methods = {curve["method"] for curve in curves}
    method = panels.METHODS[methods.pop() if len(methods) == 1 else "both"]
    return f"{method}, at a size of up to {max(curve['strings'] for curve in curves)} strings"
