"""One figure for any result of the command line."""

from itertools import cycle
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lanczos_pascal.plotting import maps, panels
from lanczos_pascal.plotting.style import (
    BLUE,
    GREY,
    PAGE,
    PALETTE,
    footnote,
    grid,
    heading,
    saved_to,
)
from lanczos_pascal.plotting.transport import drift_panel


def draw_result(table: pd.DataFrame, path: Path, title: str | list[str]) -> None:
    """Save the figure of a table."""
    with saved_to(path) as figure:
        draw_table(figure, table, title if isinstance(title, str) else ", ".join(title))


def draw_table(figure: Figure, table: pd.DataFrame, title: str) -> None:
    """Draw a table according to its kind."""
    kind, attrs = table.attrs["kind"], table.attrs
    if kind in _MAPS:
        ((axes, cuts),) = grid(figure, 1, 2, (PAGE, 3))
        _MAPS[kind](axes, cuts, table)
    else:
        ((axes,),) = grid(figure, 1, 1, (4.5, 3.2))
        _PANELS[kind](axes, table)
    heading(axes, title, 60)
    settings = ", ".join(f"{key} = {value}" for key, value in attrs["settings"].items())
    doubt = "not converged" if attrs["settings"].get("closure") == "paper" else "wide band"
    status = attrs.get("verdict", doubt * (attrs.get("applicable") is False))
    finding = ": ".join(filter(None, [status, attrs.get("reason", "").rstrip(".")]))
    notes = filter(None, [finding[:1].upper() + finding[1:], f"Settings: {settings}."])
    footnote(figure, ". ".join(notes))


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
    if 0 < table.attrs.get("horizon", 0) < table.t.max():
        axes.axvline(table.attrs["horizon"], color=GREY, linewidth=0.6, ls=":", label="horizon")
        axes.legend()
    axes.set(xlabel="$t$", ylabel="$C(t)$", xlim=(0, table.t.max()))


def _spectrum(axes: Axes, table: pd.DataFrame) -> None:
    table = table[np.isfinite(table.spectrum)]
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
    if np.isinf(area):
        axes.legend([], [], title="the area diverges", loc="upper left")
    else:
        _estimate(axes, area, (area - error, area + error))
    axes.set(xlabel="$n$", ylabel="area by Pascal's closure of $n$ coefficients")


def _diffusion(axes: Axes, table: pd.DataFrame) -> None:
    if table.attrs["interval"]:
        _estimate(axes, table.attrs["diffusion_constant"], table.attrs["interval"])
    drift_panel(axes, table)


def _estimate(axes: Axes, value: float, interval: tuple[float, float]) -> None:
    axes.axhspan(*interval, color=GREY, alpha=0.2, linewidth=0)
    axes.axhline(value, color=GREY, linewidth=0.6, label="estimate, with its 95% interval")
    axes.legend(loc="lower right")


_PANELS = {
    "coefficients": panels.coefficient_panel,
    "curve": _curve,
    "finite_curve": _curve,
    "spectrum": _spectrum,
    "modes": _modes,
    "area": _area,
    "diffusion": _diffusion,
}
_MAPS = {"space_time": maps.space_time_panels, "structure_factor": maps.structure_factor_panels}
