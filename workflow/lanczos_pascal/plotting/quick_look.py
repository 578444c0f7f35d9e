"""One panel for any result of the command line."""

from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import BLUE, GREY, PALETTE, footnote, grid, heading, saved_to
from lanczos_pascal.plotting.transport import drift_panel


def draw_result(table: pd.DataFrame, path: Path, title: str | list[str]) -> None:
    """Draw a table according to its kind."""
    with saved_to(path) as figure:
        ((axes,),) = grid(figure, 1, 1, (4.5, 3.2))
        _PANELS[table.attrs["kind"]](axes, table)
        heading(axes, title if isinstance(title, str) else ", ".join(title), 70)
        settings = ", ".join(f"{key} = {value}" for key, value in table.attrs["settings"].items())
        failed = "Not converged: " * (table.attrs.get("applicable") is False)
        reason = table.attrs.get("reason", "first-order guesses" if failed else "")
        footnote(figure, f"{failed}{reason + '. ' if reason else ''}Settings: {settings}.")


def _curve(axes: Axes, table: pd.DataFrame) -> None:
    if "observable" in table:
        groups = list(table.groupby("observable", sort=False))
        lines = [
            axes.plot(curve.t, curve.phi0, c)[0] for (_, curve), c in zip(groups, cycle(PALETTE))
        ]
        for text, (name, _) in zip(
            axes.legend(lines, ["x"] * len(lines)).get_texts(), groups, strict=True
        ):
            text.set(text=name, parse_math=False)
    else:
        panels.band(axes, table.t, table.phi0, table.get("phi0_error"))
    axes.set(xlabel="$t$", ylabel="$C(t)$", xlim=(0, table.t.max()))


def _spectrum(axes: Axes, table: pd.DataFrame) -> None:
    panels.band(axes, table.omega, table.spectrum, table.get("spectrum_error"))
    axes.set(xlabel=r"$\omega$", ylabel=r"$\Phi(\omega)$")


def _modes(axes: Axes, table: pd.DataFrame) -> None:
    weights = np.maximum(np.hypot(table.weight_real, table.weight_imag), 1e-6)
    points = axes.scatter(table.frequency, table.rate, c=weights, s=14, norm="log", cmap="cividis")
    axes.figure.colorbar(points, label="size of the weight")
    axes.set(xlabel="frequency", ylabel="rate")
    if table.attrs["ill_conditioned"]:
        axes.legend([], [], title="ill-conditioned", loc="upper right")


def _area(axes: Axes, table: pd.DataFrame) -> None:
    area, error = table.attrs["area"], table.attrs["area_error"] or 0
    axes.plot(table.n, table.area, "o-", color=BLUE, linewidth=0.6)
    axes.axhspan(area - error, area + error, color=GREY, alpha=0.25, linewidth=0)
    axes.axhline(area, color=GREY, linewidth=0.6)
    axes.set(xlabel="$n$", ylabel="area from the first $n$ coefficients")


_PANELS = {
    "coefficients": panels.coefficient_panel,
    "curve": _curve,
    "finite_curve": _curve,
    "spectrum": _spectrum,
    "modes": _modes,
    "area": _area,
    "diffusion": drift_panel,
}
