"""Figure 1."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import COLUMN, footnote, grid, letter, log_inset
from lanczos_pascal.tables.metadata import metadata_of

Tables = Sequence[pd.DataFrame]


def draw_toy_models(figure: Figure, areas: Tables, curves: Tables, benchmark: Tables) -> None:
    """The areas above, and C(t) with its benchmark below."""
    axes = grid(figure, 2, len(areas), (1.45 * COLUMN, 3.7), height_ratios=[1, 2])
    notes = []
    for (top, bottom), area, curve, truth in zip(axes.T, areas, curves, benchmark, strict=True):
        toy = metadata_of(area)["settings"]
        top.set_title(rf"$\alpha = {toy['alpha']:g}$")
        panels.area_panel(top, area)
        panels.closure_lines(bottom, curve, "phi0")
        panels.benchmark_points(bottom, truth, "phi0", metadata_of(truth)["method"])
        bottom.set(xlabel="$t$", ylabel="$C(t)$", ylim=(None, 1.3), yticks=[0, 0.5, 1])
        bottom.legend(loc="upper right")
        inset = log_inset(bottom, (0.5, 0.33, 0.46, 0.38), -6)
        panels.closure_lines(inset, curve, "phi0", abs)
        panels.benchmark_points(inset, truth, "phi0", transform=abs, count=40, size=1.4)
        notes.append(f"α = {toy['alpha']:g}: {toy['n']} coefficients")
    letter(axes.flat)
    figure.align_ylabels()
    footnote(
        figure,
        f"{'; '.join(notes)}. The upper panels give the (R, D) that the rule infers. Curves with "
        "another (R, D) take the values printed in the paper. "
        "Shaded: the tolerance for R. Insets: |C(t)|.",
    )
