"""Coefficients → C(t), its spectral function, its modes and its area."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from lanczos_pascal.answers import lists
from lanczos_pascal.api.arguments import (
    PathLike,
    closure_name,
    even_grid,
    fraction,
    positive,
    whole_number,
)
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.coefficients import coefficient_table
from lanczos_pascal.tables.metadata import coefficient_metadata
from lanczos_pascal.tables.stored import write_table


def read_coefficients(path: Any, *, values: str | None = None) -> pd.DataFrame:
    """Read coefficients from a file or a list; docs/formats.md has the forms.

    Args:
        path: The file, or the values themselves.
        values: "b", "squares" for b_n², or "moments" for μ_2, μ_4, …. Without it, values that
            are named or grow like moments, or are named as squares, are refused.

    Returns:
        The table n, b.

    Examples:
        >>> read_coefficients([1, 1, 5, 61], values="moments").b.tolist()  # those of sech(t)
        [1.0, 2.0, 3.0]
    """
    return coefficient_table(Path(path) if isinstance(path, os.PathLike) else path, values)


def save(table: pd.DataFrame, path: PathLike) -> None:
    """Write a result to a file, which is then whole or absent.

    Args:
        table: What any of the other functions returned.
        path: It ends in .parquet, which keeps the metadata, or in .csv.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(read_coefficients([1.5, 2.5]), f"{folder}/b.csv")
        ...     read_coefficients(f"{folder}/b.csv").b.tolist()
        [1.5, 2.5]
    """
    write_table(table, Path(path))


def correlate(
    b: Any,
    t_max: float,
    dt: float,
    *,
    closure: str = "refined",
    R: int | None = None,
    D: int | None = None,
    tolerance: float = 0.01,
    plateau: float | None = None,
    tail_dimension: int | None = None,
) -> pd.DataFrame:
    """C(t) = φ_0(t) and φ_1(t) = -C'(t)/b_1.

    `phi0_error` is the half-width of a 95% band. In `attrs`, `applicable` is False if it exceeds
    0.05, `holds_until` is the last time at which it is within `tolerance`, and `more` says what
    further coefficients would buy and cost.

    Args:
        b: The coefficients, as a table, an array, a list or a file, in units of energy (ħ = 1).
        t_max: The last time, in units of 1/energy.
        dt: The time step of the table. It does not change the accuracy.
        closure: "refined", or "paper", which has no band and is NaN where it does not apply.
        R: With D, close the chain by Pascal's rule at this site, whatever the verdict.
        D: The order of that closure.
        tolerance: The error of C(t) that `holds_until` refers to.
        plateau: The value at which C(t) levels off. By default, what the table says, or 0.
        tail_dimension: The d of a diffusive tail t^(-d/2), or 0 for none. The same default.

    Returns:
        The table t, phi0, phi1, phi0_error, which are pure numbers but for t.

    Examples:
        >>> curve = correlate(range(1, 31), t_max=2, dt=1)  # b_n = n gives sech(t)
        >>> curve.phi0.round(6).tolist(), curve.attrs["applicable"]
        ([1.0, 0.648054, 0.265802], True)
    """
    times, tolerance = even_grid(t_max, dt), positive("tolerance", tolerance)
    source = coefficient_table(b)
    closed = _close(source, closure, plateau, tail_dimension, R, D, t_max=t_max, dt=dt)
    return lists.curve(closed, times, tolerance)


def spectrum(
    b: Any,
    omega_max: float,
    d_omega: float,
    *,
    closure: str = "refined",
    plateau: float | None = None,
    tail_dimension: int | None = None,
) -> pd.DataFrame:
    """Φ(ω) = ∫ C(t) exp(iωt) dt over all t.

    A plateau adds the line 2π · plateau · δ(ω), which the table leaves out. A tail in one or two
    dimensions makes Φ(0) infinite.

    Args:
        b: The coefficients, as for `correlate`.
        omega_max: The highest frequency, in units of energy.
        d_omega: The frequency step.
        closure: "refined" or "paper".
        plateau: As for `correlate`.
        tail_dimension: As for `correlate`.

    Returns:
        The table omega, spectrum, spectrum_error, with Φ in units of 1/energy.

    Examples:
        >>> round(spectrum(range(1, 31), 1, 1).spectrum[0].item(), 5)  # π sech(πω/2)
        3.14159
    """
    frequencies = even_grid(omega_max, d_omega, ("omega_max", "d_omega"))
    closed = _close(
        coefficient_table(b), closure, plateau, tail_dimension, omega_max=omega_max, d_omega=d_omega
    )
    return lists.spectrum(closed, frequencies)


def modes(
    b: Any,
    *,
    closure: str = "refined",
    plateau: float | None = None,
    tail_dimension: int | None = None,
) -> pd.DataFrame:
    """The terms weight · exp((-rate + i·frequency) t) of the Pascal closure, slowest first.

    Warns, and sets `attrs["ill_conditioned"]`, if single terms cannot be trusted.

    Args:
        b: The coefficients, as for `correlate`.
        closure: "refined" closes the chain at the end of the list, and "paper" by the paper's rule.
        plateau: As for `correlate`. It is the mode of rate 0.
        tail_dimension: As for `correlate`.

    Returns:
        The table rate, frequency, weight_real, weight_imag, condition, shift.

    Examples:
        >>> round(modes(range(1, 31)).rate[0].item(), 3)  # sech(t) = 2 exp(-t) - …
        1.0
    """
    return lists.modes(_close(coefficient_table(b), closure, plateau, tail_dimension))


def area(
    b: Any,
    *,
    closure: str = "refined",
    plateau: float | None = None,
    tail_dimension: int | None = None,
) -> pd.DataFrame:
    """∫ C(t) dt from 0 to infinity, in `attrs["area"]` and `attrs["area_error"]`.

    `attrs["diverges"]` is True, and the area infinite, if there is a plateau or a slow tail. The
    table n, area shows the drift of the Pascal closure on the first n coefficients.

    Args:
        b: The coefficients, as for `correlate`.
        closure: "refined", or "paper" for the area under the paper's curve.
        plateau: As for `correlate`.
        tail_dimension: As for `correlate`.

    Returns:
        The table n, area, in units of 1/energy.

    Examples:
        >>> round(area(range(1, 31)).attrs["area"], 5)  # π/2
        1.5708
    """
    return lists.area(_close(coefficient_table(b), closure, plateau, tail_dimension))


def _close(
    table: pd.DataFrame,
    closure: str,
    plateau: float | None,
    tail_dimension: int | None,
    R: int | None = None,
    D: int | None = None,
    **settings: float,
) -> lists.Closed:
    """Check what the user and the table say of the closure, and close the chain."""
    attrs, position = coefficient_metadata(table), None
    if (R is None) != (D is None):
        raise UserError("R and D belong together. Give both, or neither.")
    if R is not None:
        position = whole_number("R", R, 0, 5000), whole_number("D", D, 1, 100)
    refined = closure_name(closure) == "refined" and not position
    if not refined and (plateau or tail_dimension):
        raise UserError("only the refined closure follows a plateau or a tail. Drop one option.")
    used: dict[str, Any] = {**settings, "closure": "given" if position else closure}
    if attrs["ending"] == "closed":
        return lists.by_pascal(table, used, position)
    plateau = fraction("plateau", (attrs.get("plateau") or 0) if plateau is None else plateau)
    if not refined:
        return lists.by_pascal(table, used, position, plateau)
    if tail_dimension is None:
        tail_dimension = attrs.get("tail_dimension", 0)
    return lists.refined(table, used, plateau, whole_number("tail_dimension", tail_dimension, 0, 3))
