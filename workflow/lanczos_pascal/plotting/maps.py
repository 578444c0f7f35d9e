"""C(x, t) and S(q, ω) as maps, each beside cuts that show the band."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm, SymLogNorm

from lanczos_pascal.plotting.style import PALETTE
from lanczos_pascal.tables.metadata import metadata_of

_CUTS = 4


def space_time_panels(whole: Axes, cuts: Axes, table: pd.DataFrame) -> None:
    """Along the line of cells through the origin that is closest to the x axis."""
    places = table[[axis for axis in "xyz" if axis in table]].to_numpy(float)
    sizes = np.linalg.norm(places, axis=1)
    direction = places[np.argmax(places[:, 0] / np.maximum(sizes, 1e-300))]
    along = places @ direction / np.linalg.norm(direction)
    line = table.assign(x=[float(f"{x:.9g}") for x in along])[np.isclose(abs(along), sizes, atol=0)]
    values = line.pivot(index="t", columns="x", values="phi0")
    scale = SymLogNorm(0.03, vmin=-1, vmax=1)
    image = whole.pcolormesh(
        values.columns, values.index, values, cmap="RdBu_r", norm=scale, rasterized=True
    )
    whole.figure.colorbar(image, label="$C(x, t)$", ticks=[-1, -0.1, 0, 0.1, 1], format="%g")
    width = np.array(metadata_of(table)["width"])
    whole.plot(width, values.index, "k--", linewidth=0.7, label="rms width")
    whole.plot(-width, values.index, "k--", linewidth=0.7)
    reach = min(values.columns[-1], 4 * width.max() + 2 * np.diff(values.columns).max())
    whole.set(xlabel="$x$", ylabel="$t$", xlim=(-reach, reach), ylim=(0, values.index[-1]))
    whole.legend(loc="lower right")
    _cuts(cuts, line, "x", values.columns[values.columns >= 0][:_CUTS], "t", "phi0")
    cuts.set(xlabel="$t$", ylabel="$C(x, t)$")


def structure_factor_panels(whole: Axes, cuts: Axes, table: pd.DataFrame) -> None:
    """The colours saturate in the brightest 2%, where the peaks of conserved sums lie.

    Wave vectors that the user chose get one column each, in their order.
    """
    values = table.pivot(index="omega", columns="q", values="spectrum")
    names, places = zip(*sorted(metadata_of(table)["corners"], key=lambda c: c[1]), strict=True)
    is_path = len(places) < values.shape[1]
    across = values.columns if is_path else np.arange(len(places))
    top = np.quantile(values, 0.98) or values.to_numpy().max() or 1
    norm = PowerNorm(0.6, 0, top)
    image = whole.pcolormesh(
        _edges(across), _edges(values.index), values, norm=norm, rasterized=True
    )
    whole.figure.colorbar(image, label=r"$S(q, \omega)$", extend="max")
    whole.set(xlabel="$q$", ylabel=r"$\omega$", ylim=(values.index[0], values.index[-1]))
    if not is_path:
        every = -(-len(places) // _CUTS)
        whole.set_xticks(across[::every], names[::every])
        chosen = {
            at: f"$q$ = {name}" for at, name in zip(places[::every], names[::every], strict=True)
        }
    elif "qx" in table:
        whole.set_xticks(places, names)
        chosen = dict(zip(places[1:-1], names[1:-1], strict=True))
    else:
        every = -(-len(values.columns) // _CUTS) - 1
        chosen = dict.fromkeys(values.columns[::-every][:_CUTS][::-1], "")
    if is_path:
        whole.set_xlim(0, places[-1])
    _cuts(cuts, table, "q", chosen, "omega", "spectrum", list(chosen.values()))
    cuts.set(xlabel=r"$\omega$", ylabel=r"$S(q, \omega)$", ylim=(0, None))


def _edges(centres: Any) -> np.ndarray:
    """The borders of the cells of a map."""
    middles = (np.asarray(centres[1:]) + centres[:-1]) / 2
    half = (middles[0] - centres[0], centres[-1] - middles[-1]) if len(middles) else (0.5, 0.5)
    return np.array([centres[0] - half[0], *middles, centres[-1] + half[1]])


def _cuts(
    axes: Axes,
    table: pd.DataFrame,
    fixed: str,
    places: Iterable[float],
    along: str,
    column: str,
    names: list[str] | None = None,
) -> None:
    for i, (place, colour) in enumerate(zip(places, PALETTE, strict=False)):
        cut = table[np.isclose(table[fixed], place, atol=0)].sort_values(along)
        x = cut[along]
        y = cut[column]
        error = cut[f"{column}_error"]
        axes.plot(x, y, color=colour, label=(names and names[i]) or f"${fixed} = {place:.3g}$")
        axes.fill_between(x, y - error, y + error, color=colour, alpha=0.25, linewidth=0)
    axes.margins(x=0)
    axes.legend()
