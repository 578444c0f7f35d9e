"""Figure S1."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import MARKERS, PAGE, PALETTE, footnote, grid, letter
from lanczos_pascal.tables.metadata import metadata_of

Tables = Sequence[pd.DataFrame]


def draw_typicality(figure: Figure, sizes: Tables, samples: Tables, exact: Tables) -> None:
    """C(t) above, and below the differences that the eye cannot see there."""
    axes = grid(figure, 2, 2, (0.85 * PAGE, 3.9), height_ratios=[1.4, 1], sharex=True)
    (truth,) = exact
    axes[0, 1].plot(truth.t, truth.phi0, color="black", linewidth=0.8, label="exact")
    _series(axes[0, 0], axes[1, 0], sizes, sizes[-1], "{size}, $N_p = {samples}$")
    _series(axes[0, 1], axes[1, 1], samples, truth, "$N_p = {samples}$")
    _expected_error(axes[1, 0], sizes[0], sizes[-1], "black")  # all sizes have equally many states
    for table, colour in zip(samples, PALETTE, strict=False):
        _expected_error(axes[1, 1], table, truth, colour)
    for bottom, tables in zip(axes[1], (sizes, samples), strict=True):
        bottom.set_ylim(bottom=tables[-1].phi0_error.max() / 30)
    axes[0, 1].set_title(panels.finite_size(truth))
    axes[1, 0].set_ylabel(f"distance from {panels.finite_size(sizes[-1])}")
    axes[1, 1].set_ylabel("distance from exact")
    letter(axes.flat)
    figure.align_ylabels()
    name = metadata_of(truth)["settings"]["observable"].replace("_", " ")
    footnote(
        figure,
        f"The {name}{panels.wave_number(truth)}. DQT on the whole space; the exact trace "
        "over all QuSpin sectors. Dashed: the expected statistical error of each difference.",
    )


def _series(top: Axes, bottom: Axes, tables: Tables, reference: pd.DataFrame, label: str) -> None:
    for i, table in enumerate(tables):
        colour = PALETTE[i]
        points = table.iloc[2 * i :: 2 * len(tables)]
        text = label.format(
            size=panels.finite_size(table), samples=metadata_of(table)["settings"]["samples"]
        )
        top.plot(
            points.t, points.phi0, MARKERS[i], color=colour, markerfacecolor="none", label=text
        )
        if table is not reference:
            bottom.plot(
                table.t,
                abs(table.phi0 - reference.phi0),
                color=colour,
                linewidth=0.7,
                marker=MARKERS[i],
                markevery=40,
                markerfacecolor="none",
            )
    top.set(ylabel="$C(t)$", xlim=(0, reference.t.max()))
    top.legend(loc="upper right")
    bottom.set(xlabel="$t$", yscale="log")


def _expected_error(axes: Axes, table: pd.DataFrame, reference: pd.DataFrame, colour: str) -> None:
    error = (table.phi0_error**2 + reference.phi0_error**2) ** 0.5
    axes.plot(table.t, error, "--", color=colour, linewidth=0.6)
