"""The lengths that a formula may use: the components of a bond, and the positions of its sites."""

import math

import numpy as np

OF_BOND = ("x", "y", "z", "r")
_TIDY_DIGITS = 10
_ROUNDING = 1e-15


def bond_lengths(bonds: np.ndarray) -> dict[str, np.ndarray]:
    """x, y, z and r for each row."""
    lengths = [math.hypot(*bond) for bond in bonds]
    return dict(zip(OF_BOND, tidied(np.vstack([bonds.T, lengths])), strict=True))


def position_lengths(name: str, positions: np.ndarray) -> dict[str, np.ndarray]:
    """x_i, y_i and z_i for each row, if the site's name is i."""
    return {f"{axis}_{name}": row for axis, row in zip("xyz", tidied(positions.T), strict=True)}


def tidied(lengths: np.ndarray) -> np.ndarray:
    """Lengths with the rounding taken off those that have few digits, such as whole numbers."""
    short = lengths.round(_TIDY_DIGITS)
    is_rounding = abs(short - lengths) <= _ROUNDING * abs(lengths)
    return np.where(is_rounding, short, lengths)
