"""Figures S3 and S4."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lanczos_pascal.plotting.integrals import drift_panel
from lanczos_pascal.plotting.style import (
    BLUE,
    COLUMN,
    DASHES,
    GREY,
    PAGE,
    footnote,
    grid,
    letter,
)
from lanczos_pascal.tables.metadata import metadata_of


def draw_decay_fits(figure: Figure, decays: pd.DataFrame, rates: pd.DataFrame) -> None:
    """The longest and the shortest wave of the quadratic fit."""
    (axes,) = grid(figure, 1, 2, (1.45 * COLUMN, 2.2), sharey=True)
    for panel, (_, wave) in zip(axes, rates[rates.fitted].iloc[[0, -1]].iterrows(), strict=True):
        curve = decays[decays.q == wave.q]
        label = f"LP ({wave.R}, {wave.D})" + ("" if wave.converged else ", not converged")
        panel.plot(curve.t, curve.phi0, color=BLUE, linewidth=1.8, label=label)
        mantissa, exponent = f"{wave.rate:.3e}".split("e")
        label = rf"$e^{{-\Gamma t}}$, $\Gamma = {mantissa} \times 10^{{{int(exponent)}}}$"
        panel.plot(
            curve.t, curve.fit, color="black", linestyle=DASHES[1], linewidth=0.8, label=label
        )
        panel.set(xlabel="$t$", title=f"$q = {wave.q:g}$", xlim=(0, curve.t.max()), ylim=(0, 1.03))
        panel.locator_params(axis="x", nbins=4)
        panel.legend()
    axes[0].set_ylabel("$C_q(t)$")
    letter(axes)
    count = metadata_of(rates)["settings"]["n"]
    footnote(figure, f"Infinite chain, {count} coefficients. Least squares over five decay times.")


def draw_diffusion(
    figure: Figure, rates: pd.DataFrame, drift: pd.DataFrame, propagated: pd.DataFrame
) -> None:
    """Γ against q with its fit, and how the constant depends on n and on the method."""
    ((scan, dependence),) = axes = grid(figure, 1, 2, (0.85 * PAGE, 2.7))
    constant = metadata_of(rates)["diffusion_constant"]
    settings = metadata_of(rates)["settings"]
    inset = scan.inset_axes((0.14, 0.36, 0.33, 0.33))
    for panel, waves in ((scan, rates), (inset, rates[rates.fitted])):
        q = np.linspace(0, 1.04 * waves.q.max(), 200)
        label = rf"$\mathcal{{D}} q^2$, $\mathcal{{D}} = {constant:.3f}$"
        panel.plot(q, constant * q**2, color="black", linewidth=0.8, label=label)
        for converged, name, face in ((True, "LP", BLUE), (False, "LP, not converged", "white")):
            if len(part := waves[waves.converged == converged]):
                panel.plot(part.q, part.rate, "o", color=BLUE, markerfacecolor=face, label=name)
        panel.set(xlim=(0, q[-1]), ylim=(0, None))
    inset.tick_params(labelsize=5.5, pad=1, length=1.5)
    inset.set_yticks([tick for tick in inset.get_yticks() if 0 < tick <= inset.get_ylim()[1]])
    inset.text(0.07, 0.92, "fitted range", fontsize=6, va="top", transform=inset.transAxes)
    scan.set(xlabel="$q$", ylabel=r"$\Gamma$")
    scan.legend(loc="upper left")
    found = metadata_of(propagated)
    if found["interval"] and (limit := found["diffusion_constant"]):
        dependence.axhspan(*found["interval"], color=GREY, alpha=0.2, linewidth=0)
        dependence.axhline(limit, color=GREY, linewidth=0.7)
        label = f"propagation: {limit:.3f}"
        dependence.annotate(
            label, (drift.n.min(), limit), (0, 2), textcoords="offset points", fontsize=6.5
        )
    drift_panel(dependence, drift)
    letter(axes.flat)
    footnote(
        figure,
        f"Infinite chain. (a) {settings['n']} coefficients per wave, fit over q ≤ "
        f"{settings['fit_q_max']:g}. (b) The same from the first n coefficients, up to "
        f"{drift.n.max()}. Open symbols: the areas of some wave have not converged, and its last "
        f"first-order closure is used. The propagation has {found['strings']} strings, and grey "
        "is its 95% interval.",
    )
