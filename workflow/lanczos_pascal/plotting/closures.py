"""The figure that compares the ways to close the chain."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from lanczos_pascal.plotting import panels
from lanczos_pascal.plotting.cases import CaseTables, sizes_note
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

_CLOSURES = {
    "truncated": ("plain truncation", ORANGE, DASHES[2]),
    "paper": ("the paper's (R, D)", VERMILION, DASHES[1]),
    "extrapolated": ("linear extrapolation", GREEN, DASHES[3]),
    "refined": ("refined", BLUE, DASHES[0]),
}


def draw_closures(figure: Figure, cases: Sequence[CaseTables]) -> None:
    """The distance of each closure from DQT."""
    axes = grid(figure, 2, len(cases) // 2, (PAGE, 4.5), sharey=True)
    for panel, case in zip(axes.flat, cases, strict=True):
        dqt, refined = case["dqt"], case["refined"]
        panel.set(yscale="log", ylim=(1e-5, 2), xlim=(0, dqt.t.max()), xlabel="$t$")
        panels.noise_floor(panel, dqt, "phi0", "DQT noise")
        for name, (label, colour, dashes) in _CLOSURES.items():
            distance = abs(case[name].phi0.iloc[: len(dqt)] - dqt.phi0)
            panel.plot(dqt.t, distance, color=colour, linestyle=dashes, linewidth=0.8, label=label)
        panel.plot(
            refined.t, refined.phi0_error, color="black", linewidth=0.6, label="its 95% band"
        )
        note = "" if case["paper"].attrs["applicable"] else "\nthe paper's rule does not converge"
        heading(panel, f"{case['title']}, {panels.finite_size(dqt)}{note}")
    for panel in axes[:, 0]:
        panel.set_ylabel(r"$|C(t) - C_\mathrm{DQT}(t)|$")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    letter(axes.flat)
    footnote(figure, f"Late differences include the finite-size error of DQT. {sizes_note(cases)}")
