"""Results at a temperature, against series, closed forms and a published diffusion constant."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ellipk, expit

import lanczos_pascal as lp
from benchmarks.held_out_scores import load_kernels, timed, timed_call
from lanczos_pascal.tables.metadata import metadata_of

HEISENBERG_SERIES = {
    2.0: {"energy": -0.20157, "equal_time": 0.45119, "susceptibility": 0.42941 / 2},
    1.0: {"energy": -0.38756, "equal_time": 0.8783, "susceptibility": 0.7986},
    0.8: {},
    0.65: {},
    0.5: {},
}
"""For the wave at (π, π): Padé sums of the series of Burkard, Schneider and Sbierski (Dyn-HTE)."""
UNIFORM_SERIES = {2.0: {"susceptibility": 0.15185 / 2}, 1.0: {"susceptibility": 0.09354}}
ISING_CRITICAL = 2 / math.log(1 + math.sqrt(2))
STATIC_TOLERANCE = 1e-3
CHAIN_TIME, CHAIN_STEP = 6, 0.1
CHAIN_FIELD = 0.6
_ZONE_POINTS = 400
_STEP = 1e-4
"""Of a difference quotient."""
_STATICS = ("energy", "specific_heat", "equal_time", "susceptibility")

Row = dict[str, Any]


def uniform(lattice: str, bonds: Row, sites: Row | None = None, **observables: Row) -> Row:
    """A model with these terms on each pair of neighbours, and those on each site."""
    groups = {"neighbours": bonds, "sites": sites}
    hamiltonian = [{"over": over, "terms": terms} for over, terms in groups.items() if terms]
    return {"lattice": lattice, "hamiltonian": hamiltonian, "observables": observables}


def onsager(temperature: float) -> dict[str, float]:
    """The energy and the specific heat of a site of the square Ising model, with J = 1."""

    def energy(temperature: float) -> float:
        x = 2 / temperature
        modulus = 2 * math.sinh(x) / math.cosh(x) ** 2
        elliptic = 2 / math.pi * (2 * math.tanh(x) ** 2 - 1) * ellipk(modulus**2)
        return float(-(1 + elliptic) / math.tanh(x))

    slope = (energy(temperature + _STEP) - energy(temperature - _STEP)) / (2 * _STEP)
    return {"energy": energy(temperature), "specific_heat": slope}


def fermi_gas(temperature: float, filling: float) -> dict[str, float]:
    """The statics of spinless fermions with a hopping of 1 on the square lattice, and of Σ n."""
    cosines = np.cos(2 * np.pi * np.arange(_ZONE_POINTS) / _ZONE_POINTS)
    energies = -2 * np.add.outer(cosines, cosines).ravel()
    potential = 0.0
    for _ in range(30):  # Newton's method
        filled = expit((potential - energies) / temperature)
        variances = filled * (1 - filled)
        potential += temperature * (filling - filled.mean()) / variances.mean()
    centred = energies - np.average(energies, weights=variances)
    return {
        "energy": (energies * filled).mean(),
        "specific_heat": (centred**2 * variances).mean() / temperature**2,
        "equal_time": variances.mean(),
        "susceptibility": variances.mean() / temperature,
    }


def _static_cases() -> Iterator[tuple[str, Row, float, dict[str, float]]]:
    for name, q, series in (("(π, π)", "M", HEISENBERG_SERIES), ("0", [0, 0], UNIFORM_SERIES)):
        wave = {"over": "sites", "terms": {"Sz_i": 1}, "q": q}
        model = uniform("square", {"S_i . S_j": 1}, o=wave)
        for temperature, exact in series.items():
            yield f"Heisenberg, q = {name}", model, temperature, exact
    ising = uniform("square", {"Z_i Z_j": -1})
    for factor in (2, 1.3, 1.05, 0.8):
        temperature = factor * ISING_CRITICAL
        yield f"Ising, {factor} T_c", ising, temperature, onsager(temperature)
    hopping = uniform("square", {"cdag_i c_j + h.c.": -1}, o={"over": "sites", "terms": {"n_i": 1}})
    for filling in (0.5, 0.3):
        model = hopping | {"fermions": "spinless", "filling": filling}
        yield f"free fermions, filling {filling}", model, 1.0, fermi_gas(1.0, filling)


def static_table(threads: int) -> pd.DataFrame:
    """One row for each case. The errors and the band are the largest, over their values."""
    load_kernels()
    rows = []
    for name, model, temperature, exact in _static_cases():
        options = {"observable": next(iter(model["observables"]), None), "threads": threads}
        table, seconds = timed_call(
            lp.thermodynamics, model, temperature, tolerance=STATIC_TOLERANCE, **options
        )
        found = table.iloc[0]
        errors = {key: abs(found[key] - value) for key, value in exact.items()}
        judged = exact or [key for key in _STATICS if key in found]
        rows.append(
            {
                "case": name,
                "T": temperature,
                "seconds": seconds,
                "error": max((errors[key] / abs(exact[key]) for key in exact), default=math.nan),
                "band": max(found[f"{key}_error"] / abs(found[key]) for key in judged),
                "checked": sum(np.isfinite(error) for error in errors.values()),
                "inside": sum(errors[key] <= found[f"{key}_error"] for key in exact),
            }
        )
    return pd.DataFrame(rows)


def xx_chain(times: np.ndarray, temperature: float) -> np.ndarray:
    """C(t) of one Sz with H = Σ Sx Sx + Sy Sy: the square of one fermion's propagator."""
    energies = np.cos(2 * np.pi * np.arange(_ZONE_POINTS) / _ZONE_POINTS)
    propagator = np.exp(1j * np.outer(times, energies)) @ expit(-energies / temperature)
    return np.asarray((propagator**2).real / (_ZONE_POINTS / 2) ** 2)


def ising_chain(times: np.ndarray, temperature: float) -> np.ndarray:
    """C(t) of Σ Sx with H = Σ Sz Sz + CHAIN_FIELD Sx, from the pairs of Bogoliubov's modes."""
    k = 2 * np.pi * (np.arange(_ZONE_POINTS) + 0.5) / _ZONE_POINTS
    along, across = CHAIN_FIELD + np.cos(k) / 2, np.sin(k) / 2
    energies = np.hypot(along, across)
    filled = expit(-energies / temperature)
    resting = 2 * along**2 * filled * (1 - filled) / energies**2
    pairs = across**2 * (filled**2 + (1 - filled) ** 2) / energies**2
    curve = resting.sum() + np.cos(2 * np.outer(times, energies)) @ pairs
    return np.asarray(curve / (resting + pairs).sum())


def chain_table(threads: int) -> pd.DataFrame:
    """The default command on two free chains."""
    load_kernels()
    xx = uniform("chain", {"Sx_i Sx_j + Sy_i Sy_j": 1}, o={"local": True, "terms": {"Sz0": 1}})
    total = {"over": "sites", "terms": {"Sx_i": 1}}
    ising = uniform("chain", {"Sz_i Sz_j": 1}, {"Sx_i": CHAIN_FIELD}, o=total)
    cases = {
        "XX, one Sz": (xx, xx_chain),
        "transverse Ising, Σ Sx": (ising, ising_chain),
    }
    rows = []
    for name, (model, exact) in cases.items():
        for temperature in (1, 0.5, 0.25):
            curve, seconds = timed(
                model, CHAIN_TIME, CHAIN_STEP, temperature=temperature, threads=threads
            )
            error = abs(curve.phi0 - exact(curve.t.to_numpy(), temperature))
            rows.append(
                {"case": name, "T": temperature, "seconds": seconds}
                | {"error": error.max(), "band": curve.phi0_error.max()}
                | {"times_inside": (error <= curve.phi0_error + _STEP**2).mean()}
            )
    return pd.DataFrame(rows)


def diffusion_table(threads: int) -> pd.DataFrame:
    """The square XY model. Dyn-HTE has D = 0.82 at T = 2, and 1.23 at T = 1."""
    load_kernels()
    model = uniform(
        "square", {"Sx_i Sx_j + Sy_i Sy_j": 1}, o={"over": "sites", "terms": {"Sz_i": 1}}
    )
    rows = []
    for temperature in (2, 1):
        table, seconds = timed_call(lp.diffusion, model, temperature=temperature, threads=threads)
        found = metadata_of(table)
        low, high = found["interval"] or (None, None)
        rows.append(
            {"T": temperature, "D": found["diffusion_constant"], "low": low, "high": high}
            | {"levels": found["levels"], "seconds": seconds}
        )
    return pd.DataFrame(rows)
