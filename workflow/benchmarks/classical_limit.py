"""One spin of the square Heisenberg model for growing S, beside classical spins."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from benchmarks.held_out_scores import timed
from lanczos_pascal import load_model
from lanczos_pascal.plotting.style import PAGE, footnote, grid

SPINS = ("1/2", "1", "3/2", "5/2")
CLASSICAL = "classical"
T_MAX = 3
DT = 0.05
STRINGS = 2_511_887
SIDE = 128
SAMPLES = 64
_STEPS_PER_ROW = 2
_STANDARD_ERRORS = 2


def classical_curve() -> pd.DataFrame:
    """dn_i/dt = (Σ_j n_j) × n_i for random unit vectors on a torus, by Runge and Kutta."""

    def rate(spins: np.ndarray) -> np.ndarray:
        field = sum(np.roll(spins, step, axis) for step in (1, -1) for axis in (0, 1))
        return np.asarray(np.cross(field, spins))

    def stepped(spins: np.ndarray, step: float) -> np.ndarray:
        first = rate(spins)
        second = rate(spins + step / 2 * first)
        third = rate(spins + step / 2 * second)
        fourth = rate(spins + step * third)
        return np.asarray(spins + step / 6 * (first + 2 * second + 2 * third + fourth))

    times = np.linspace(0, T_MAX, round(T_MAX / DT) + 1)
    curves = np.ones((SAMPLES, len(times)))
    for seed, curve in enumerate(curves):
        start = np.random.default_rng(seed).standard_normal((SIDE, SIDE, 3))
        spins = start = start / np.linalg.norm(start, axis=2, keepdims=True)
        for row in range(1, len(times)):
            for _ in range(_STEPS_PER_ROW):
                spins = stepped(spins, DT / _STEPS_PER_ROW)
            curve[row] = (start * spins).sum(axis=2).mean()
    error = _STANDARD_ERRORS * curves.std(axis=0, ddof=1) / np.sqrt(SAMPLES)
    return pd.DataFrame({"t": times, "phi0": curves.mean(axis=0), "phi0_error": error})


def limit_table(examples: Path, threads: int) -> pd.DataFrame:
    """spin, t, phi0, phi0_error."""
    curves = {CLASSICAL: classical_curve()}
    for spin in SPINS:
        model = load_model(examples / "heisenberg.yaml", parameters={"S": spin})
        curve, _ = timed(model, T_MAX, DT, method="propagation", strings=STRINGS, threads=threads)
        curves[spin] = curve[curves[CLASSICAL].columns]
    return pd.concat([own.assign(spin=name) for name, own in curves.items()], ignore_index=True)


def draw_limit(figure: Figure, table: pd.DataFrame) -> None:
    """The curves, and their distances from the classical one."""
    ((whole, apart),) = grid(figure, 1, 2, (PAGE, 2.9))
    classical = table[table.spin == CLASSICAL]
    colours = colormaps["viridis"](np.linspace(0.85, 0, len(SPINS)))
    for spin, colour in zip(SPINS, colours, strict=True):
        own = table[table.spin == spin]
        for panel, values in ((whole, own.phi0), (apart, own.phi0 - classical.phi0.to_numpy())):
            panel.plot(own.t, values, color=colour, label=f"$S$ = {spin}")
            band = values - own.phi0_error, values + own.phi0_error
            panel.fill_between(own.t, *band, color=colour, alpha=0.25, linewidth=0)
    whole.plot(classical.t[::2], classical.phi0[::2], "ko", markerfacecolor="none", label=CLASSICAL)
    noise = classical.phi0_error
    apart.fill_between(classical.t, -noise, noise, color="black", alpha=0.4, linewidth=0)
    for panel, label in ((whole, "$C(t)$"), (apart, "$C(t)$ less the classical curve")):
        panel.set(xlabel=r"$t\,J \sqrt{S(S+1)}$", ylabel=label, xlim=(0, T_MAX))
    whole.legend()
    footnote(
        figure,
        f"Lines and 95% bands: propagation with {STRINGS / 1e6:.1f} million strings, infinite "
        f"square lattice. Circles and grey band: {SAMPLES} classical tori of {SIDE} × {SIDE} "
        "spins.",
    )
