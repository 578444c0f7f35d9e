"""The figure that compares the ways to close the chain, and the propagation."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from lanczos_pascal.paper.figures.cases import CaseTables, sizes_note
from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.style import (
    BLUE,
    DASHES,
    GREEN,
    ORANGE,
    PAGE,
    VERMILION,
    footnote,
    grid,
    heading,
    letter,
)
from lanczos_pascal.tables.metadata import metadata_of

_CLOSURES = {
    "truncated": ("plain truncation", ORANGE, DASHES[2]),
    "paper": ("the paper's (R, D)", VERMILION, DASHES[1]),
    "extrapolated": ("linear extrapolation", GREEN, DASHES[3]),
    "refined": ("refined", BLUE, DASHES[0]),
    "propagation": ("propagation", "black", DASHES[0]),
}
_COLUMNS = 4


def draw_closures(figure: Figure, cases: Sequence[CaseTables]) -> None:
    """The distance of each closure, and of the propagation, from DQT. The legend comes last."""
    axes = grid(figure, 2, _COLUMNS, (PAGE, 4.5), sharey=True)
    for panel, case in zip(axes.flat, cases, strict=False):
        dqt = case["dqt"]
        panel.set(yscale="log", ylim=(1e-5, 2), xlim=(0, dqt.t.max()), xlabel="$t$")
        panels.noise_floor(panel, dqt, "phi0", "DQT noise")
        for name, (label, colour, dashes) in _CLOSURES.items():
            curve = case[name].iloc[: len(dqt)]
            style = {"color": colour, "linestyle": dashes, "linewidth": 0.7}
            panel.plot(dqt.t, abs(curve.phi0 - dqt.phi0), label=label, **style)
            if name in ("refined", "propagation"):
                style |= {"linewidth": 1.8, "alpha": 0.35}
                panel.plot(curve.t, curve.phi0_error, label="its 95% band", **style)
        note = "" if metadata_of(case["paper"])["applicable"] else "; (R, D) fails"
        heading(panel, f"{case['title']}\n{panels.finite_size(dqt)}{note}")
    for panel in axes[:, 0]:
        panel.set_ylabel(r"$|C(t) - C_\mathrm{DQT}(t)|$")
    axes[-1, -1].set_axis_off()
    axes[-1, -1].legend(*axes[0, 0].get_legend_handles_labels(), loc="center")
    letter(axes.flat[: len(cases)])
    strings = max(metadata_of(case["propagation"])["strings"] for case in cases)
    footnote(
        figure,
        "Late differences include the finite-size error of DQT. The propagation has up to "
        f"{strings} strings, and uses no coefficients. {sizes_note(cases)}",
    )
