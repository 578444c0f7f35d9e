"""A spectrum, with what its table cannot hold: a line or a divergence at ω = 0."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import BLUE, VERMILION
from lanczos_pascal.tables.metadata import metadata_of

_HEADROOM = 1.25


def spectrum_panel(axes: Axes, table: pd.DataFrame) -> None:
    """A divergence leaves the panel at the top, and a line is an arrow with its weight."""
    finite = table[np.isfinite(table.spectrum)]
    attrs = metadata_of(table)
    panels.band(axes, finite.omega, finite.spectrum, finite.get("spectrum_error"))
    top = _HEADROOM * (finite.spectrum.max() or 1)
    axes.set(xlabel=r"$\omega$", ylabel=r"$\Phi(\omega)$")
    axes.set(xlim=(-0.02 * table.omega.max(), table.omega.max()), ylim=(0, top))
    if len(finite) < len(table):
        start = finite.iloc[0]
        arrow = {"arrowstyle": "->", "color": BLUE, "linestyle": ":", "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (0.2 * start.omega, top), (start.omega, start.spectrum), arrowprops=arrow)
        axes.plot([], [], ":", color=BLUE, label=r"diverges as $\omega \to 0$")
    if plateau := attrs.get("plateau"):
        arrow = {"arrowstyle": "-|>", "color": VERMILION, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (0, 0.97 * top), (0, 0), arrowprops=arrow)
        label = rf"the line $2\pi \cdot {plateau:.3g} \cdot \delta(\omega)$"
        axes.plot([], [], color=VERMILION, label=label)
    if resolution := attrs.get("resolution"):
        axes.plot([], [], " ", label=rf"smoothed over $\Delta\omega = {resolution:g}$")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right")
