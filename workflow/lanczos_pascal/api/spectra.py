"""Coefficients → the spectral function, the modes and the area of C(t)."""

from typing import Any

import pandas as pd

from lanczos_pascal.answers import lists
from lanczos_pascal.api.arguments import even_grid
from lanczos_pascal.api.closing import closed_list
from lanczos_pascal.tables.coefficients import coefficient_table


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
    closed = closed_list(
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
    return lists.modes(closed_list(coefficient_table(b), closure, plateau, tail_dimension))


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
    return lists.area(closed_list(coefficient_table(b), closure, plateau, tail_dimension))
