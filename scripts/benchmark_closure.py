"""The refined closure on cases with known answers, none of which guided its design."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from lanczos_pascal import coefficients, correlate, dqt, save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.tables.stored import described

STEPS, SITES = 100, 6000
NEGLIGIBLE = 1e-9
"""Errors below this, at early times, say nothing about the width of the band."""
Truth = tuple[str, np.ndarray, float, np.ndarray, Any]
"""Family, coefficients, last time, true curve, and the uncertainty of that curve."""


def closed_forms() -> Iterator[Truth]:
    """b_n² = n(n - 1 + η) gives sech(t)^η, and b_n² = n gives exp(-t²/2)."""
    n = np.arange(1.0, 41)
    for count in (15, 25, 40):
        for eta in (0.5, 2, 3.5, 8):
            t = np.linspace(0, 2 + 7 / eta, STEPS + 1)
            yield "Meixner", np.sqrt(n * (n - 1 + eta))[:count], t[-1], np.cosh(t) ** -eta, 0
        t = np.linspace(0, 8, STEPS + 1)
        yield "Gaussian", np.sqrt(n)[:count], t[-1], np.exp(-(t**2) / 2), 0


def long_lists() -> Iterator[Truth]:
    """The truth is the plain chain of 6000 sites, for as long as its far end cannot be felt."""
    n = np.arange(1.0, SITES)
    lists = [("logarithmic", (n + g) / np.log(n + c)) for g, c in ((2, 2), (0.5, 4), (6, 3))]
    for size, power in ((0.3, 0.5), (-0.3, 0.5), (0.4, 1.0), (-0.5, 1.0)):
        lists.append(("staggered", n / 2 + 1 + size * (-1) ** n / n**power))
    lists.append(("both", (n + 3) / np.log(n + 2) + 0.3 * (-1) ** n / np.log(n + 2) ** 2))
    for family, b in lists:
        t_max = min(12.0, float(np.sum(0.5 / b)))
        chain = sparse.diags([b, -b], [-1, 1], format="csr")
        truth = expm_multiply(chain, np.eye(1, SITES)[0], 0, t_max, STEPS + 1)[:, 0]
        for count in (15, 25, 40):
            yield family, b[:count], t_max, truth, 0


def spin_models(threads: int) -> Iterator[Truth]:
    """The truth is DQT at L = 22, until it leaves that at L = 18 by three standard errors."""
    xyz = {"X0 X1": 1, "Y0 Y1": 0.4, "Z0 Z1": -0.7, "X0": 0.6, "Z0": 0.8}
    xxz = {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 1.5, "Z0 Z2": 0.5}
    ising = {"Z0 Z1": 1, "X0": 1.4, "Z0": 0.9045}
    for hamiltonian, observable, count, t_max in (
        (xyz, {"terms": {"Y0": 1}}, 16, 4.0),
        (xyz, {"q": math.pi, "terms": {"Z0": 1}}, 16, 4.0),
        (xxz, {"q": math.pi, "terms": {"Z0": 1}}, 14, 2.5),
        (ising, {"terms": {"Y0": 1}}, 32, 6.0),
        (ising, {"q": math.pi, "terms": {"X0": 1}}, 32, 6.0),
    ):
        model = {"lattice": "chain", "hamiltonian": hamiltonian, "observables": {"o": observable}}
        small, large = (
            dqt(model, "o", size, t_max, t_max / STEPS, samples=samples, threads=threads)
            for size, samples in ((18, 16), (22, 1))
        )
        apart = abs(small.phi0 - large.phi0) > 3 * np.hypot(small.phi0_error, large.phi0_error)
        truth = large.phi0.mask(apart.cummax()).to_numpy()
        b = coefficients(model, "o", count, threads=threads).b.to_numpy()
        yield "spin models", b, t_max, truth, 2 * large.phi0_error.to_numpy()


def score(
    family: str, b: np.ndarray, t_max: float, truth: np.ndarray, noise: Any
) -> dict[str, Any]:
    """The error of the refined curve, how often its band holds it, and how wide the band is."""
    curve = correlate(b, t_max, t_max / STEPS)
    if not curve.attrs["applicable"]:
        return {"family": family}
    error = abs(curve.phi0 - truth)
    known, telling = error.notna(), error > np.maximum(noise, NEGLIGIBLE)
    return {
        "family": family,
        "error": error.max(),
        "inside": (error <= curve.phi0_error + noise)[known].mean(),
        "width": (curve.phi0_error / error)[telling].median(),
    }


with logged() as snakemake:
    cases = [*closed_forms(), *long_lists(), *spin_models(snakemake.threads)]
    scores = pd.DataFrame([score(*case) for case in cases])
    table = (
        pd.concat([scores, scores.assign(family="all")])
        .groupby("family", sort=False)
        .agg(
            **{
                "cases": ("family", "size"),
                "given a curve": ("error", "count"),
                "median error": ("error", "median"),
                "largest error": ("error", "max"),
                "times inside the band (target 0.9)": ("inside", "mean"),
                "band over error (target 10)": ("width", "median"),
            }
        )
    )
    save(described(table.reset_index(), "benchmark"), snakemake.output[0])
