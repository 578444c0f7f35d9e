"""The times and the frequencies of a table."""

import math

import numpy as np

from lanczos_pascal.runtime.checks import positive
from lanczos_pascal.runtime.errors import UserError

MOST_POINTS = 1_000_000
BYTES_PER_TIME = 150
"""The most memory that one row of a curve takes while the table is built."""
_DIGITS = 13


def even_grid(end: float, step: float, names: tuple[str, str] = ("t_max", "dt")) -> np.ndarray:
    """0, step, 2·step, … up to `end`.

    >>> even_grid(0.3, 0.1).tolist()
    [0.0, 0.1, 0.2, 0.3]
    """
    steps = positive(names[0], end) / positive(names[1], step) * (1 + 1e-12)
    if not 1 <= steps <= MOST_POINTS + 0.5:
        raise UserError(
            f"{names[0]} / {names[1]} is {steps:.3g}. Choose them to give 1 to {MOST_POINTS} steps."
        )
    return np.array([float(f"{i * step:.15g}") for i in range(int(steps) + 1)])


def frequency_grid(lowest: float | None, highest: float, step: float) -> np.ndarray:
    """From the lowest frequency, or from 0, in even steps.

    >>> frequency_grid(-0.3, 0.1, 0.1).tolist()
    [-0.3, -0.2, -0.1, 0.0, 0.1]
    """
    if not lowest:
        return even_grid(highest, step, ("omega_max", "d_omega"))
    if lowest >= highest:
        raise UserError(f"omega_min is {lowest:g}. Give less than omega_max, which is {highest:g}.")
    omega = lowest + even_grid(highest - lowest, step, ("(omega_max - omega_min)", "d_omega"))
    digits = _DIGITS - math.ceil(math.log10(abs(omega).max()))
    return omega.round(digits) + 0.0  # which turns -0.0 into 0.0


def holds_until(times: np.ndarray, band: np.ndarray, tolerance: float) -> float:
    """The last time up to which the band is within the tolerance."""
    return float(times[np.logical_and.accumulate(band <= tolerance)].max(initial=0))
