"""Coefficients → C(t), its spectral function, its modes and its area."""

import logging
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lanczos_pascal.api.arguments import PathLike, even_grid, whole_number
from lanczos_pascal.closure.closed_chain import CERTAIN_WITHIN, ClosedChain, area_under, close_chain
from lanczos_pascal.closure.pascal import pascal_matrix
from lanczos_pascal.errors import UserError
from lanczos_pascal.tables.coefficients import coefficient_table
from lanczos_pascal.tables.stored import described, write_table

log = logging.getLogger(__name__)
_WELL_CONDITIONED = 1e8
_MODEST_WEIGHTS = 10


def read_coefficients(path: Any, *, values: str | None = None) -> pd.DataFrame:
    """Read a table n, b from a file or a list; docs/formats.md has the forms.

    `values` is "b", "squares" for b_n², or "moments" for μ_2, μ_4, …. Without it, values that
    look like squares or moments are refused.

    >>> read_coefficients([1, 1, 5, 61], values="moments").b.tolist()  # those of sech(t)
    [1.0, 2.0, 3.0]
    """
    return coefficient_table(Path(path) if isinstance(path, os.PathLike) else path, values)


def save(table: pd.DataFrame, path: PathLike) -> None:
    """Write a result, with its metadata, as parquet or CSV according to the extension."""
    write_table(table, Path(path))


def correlate(
    b: Any,
    t_max: float,
    dt: float,
    *,
    closure: str = "refined",
    R: int | None = None,
    D: int | None = None,
) -> pd.DataFrame:
    """C(t) = φ_0(t) and φ_1(t) = -C'(t)/b_1, as a table t, phi0, phi1, phi0_error.

    `b` is a table, an array, a list or a file. `attrs` holds `applicable`, `reason`, `R` and `D`.
    If the closure does not apply, the curve is NaN from where the coefficients stop fixing it.

    >>> curve = correlate(range(1, 31), t_max=2, dt=1)  # b_n = n gives sech(t)
    >>> curve.phi0.round(6).tolist(), curve.attrs["applicable"]
    ([1.0, 0.648054, 0.265802], True)
    """
    times = even_grid(t_max, dt)
    chain, metadata = _close(b, closure, R, D, t_max=t_max, dt=dt)
    table = chain.curve(times)
    if chain.matrix is None:
        log.warning(
            "the method does not apply: %s. The curve ends at t = %g, as far as the coefficients "
            "fix it to %g; later values are NaN. More coefficients may help.",
            chain.verdict.reason,
            table.t[table.phi0.notna()].max(),
            CERTAIN_WITHIN,
        )
    return described(table, "curve", **metadata)


def spectrum(b: Any, omega_max: float, d_omega: float, *, closure: str = "refined") -> pd.DataFrame:
    """Φ(ω) = ∫ C(t) exp(iωt) dt over all t, as a table omega, spectrum, spectrum_error.

    >>> round(spectrum(range(1, 31), 1, 1).spectrum[0].item(), 5)  # π sech(πω/2)
    3.14159
    """
    frequencies = even_grid(omega_max, d_omega, ("omega_max", "d_omega"))
    chain, metadata = _close(b, closure, omega_max=omega_max, d_omega=d_omega)
    return described(chain.spectrum(frequencies), "spectrum", **metadata)


def modes(b: Any, *, closure: str = "refined") -> pd.DataFrame:
    """The terms of C(t) = Σ weight · exp((-rate + i·frequency) t), slowest first.

    Warns, and sets `attrs["ill_conditioned"]`, if single terms cannot be trusted.

    >>> round(modes(range(1, 31)).rate[0].item(), 3)  # sech(t) = 2 exp(-t) - …
    1.0
    """
    chain, metadata = _close(b, closure)
    table = chain.modes()
    total, condition = np.hypot(table.weight_real, table.weight_imag).sum(), table.condition.max()
    ill = not (total < _MODEST_WEIGHTS and condition < _WELL_CONDITIONED)
    if ill:
        log.warning(
            "the modes are ill-conditioned: their weights add up to %.2g in size and cancel, and "
            "the largest condition number is %.1e. Trust C(t), and only modes that shift little.",
            total,
            condition,
        )
    return described(table, "modes", ill_conditioned=ill, **metadata)


def area(b: Any, *, closure: str = "refined") -> pd.DataFrame:
    """∫ C(t) dt from 0 to infinity, in `attrs["area"]` and `attrs["area_error"]`.

    The table n, area shows the drift: the same order of closure on the first n coefficients.

    >>> round(area(range(1, 31)).attrs["area"], 5)  # π/2
    1.5708
    """
    chain, metadata = _close(b, closure)
    value, error = chain.area()
    order = chain.verdict.D or 1
    lengths = range(order + 1, min(len(chain.b), 200) + 1)
    drift = [area_under(pascal_matrix(chain.b, n - order, order)) for n in lengths]
    table = pd.DataFrame({"n": lengths, "area": drift})
    return described(table, "area", area=value, area_error=error, **metadata)


def _close(
    b: Any, closure: str, R: int | None = None, D: int | None = None, **settings: float
) -> tuple[ClosedChain, dict[str, Any]]:
    table, position = coefficient_table(b), None
    if (R is None) != (D is None):
        raise UserError("R and D belong together. Give both, or neither.")
    if R is not None:
        position = whole_number("R", R, 0, 5000), whole_number("D", D, 1, 100)
    chain = close_chain(table.b.to_numpy(), closure, table.attrs["ending"] == "closed", position)
    earlier = table.attrs["settings"] if isinstance(table.attrs["settings"], dict) else {}
    all_settings = (
        earlier | settings | {"closure": "given" if position else closure, "n": len(table)}
    )
    return chain, {"model": table.attrs["model"], "settings": all_settings, **asdict(chain.verdict)}
