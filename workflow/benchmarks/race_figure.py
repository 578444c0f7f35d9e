"""Error against time, for this code and its rival."""

import pandas as pd
from matplotlib.figure import Figure

from benchmarks.rival import RIVAL
from benchmarks.rival_jobs import OURS
from lanczos_pascal.plotting.style import BLUE, GREY, PAGE, VERMILION, grid, heading

_STYLES = {RIVAL: ("s", VERMILION, 1.2), OURS: ("o", BLUE, 2.5)}
_COLUMNS = 4
_TRUTH_ERROR = 1e-3
_SHOWN_AS_EXACT = 6e-4
"""Smaller errors, which the truth cannot tell apart, are drawn here."""


def draw_race(figure: Figure, runs: pd.DataFrame) -> None:
    """One panel for each case, and one point for each run."""
    cases = list(runs.groupby("case", sort=False))
    rows = -(-len(cases) // _COLUMNS)
    axes = grid(figure, rows, _COLUMNS, (PAGE, 1.6 * rows + 0.6), sharex=True, sharey=True)
    for panel, (case, both) in zip(axes.flat, cases, strict=False):
        for code, (marker, colour, size) in _STYLES.items():
            own = both[both.code == code]
            errors = own.error.clip(lower=_SHOWN_AS_EXACT)
            panel.loglog(own.seconds, errors, marker, color=colour, markersize=size, label=code)
        panel.axhspan(0, _TRUTH_ERROR, color=GREY, alpha=0.18, linewidth=0, label="error of DQT")
        heading(panel, str(case))
    axes[0, 0].set_ylim(_TRUTH_ERROR / 2, 1)
    figure.supxlabel("seconds on one thread", fontsize="medium")
    figure.supylabel("largest error of $C(t)$", fontsize="medium")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
