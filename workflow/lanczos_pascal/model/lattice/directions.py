"""Directions for the mean over a sphere: Lebedev's rules, less what a symmetry makes equal."""

from functools import cache

import numpy as np
from scipy.integrate import lebedev_rule

from lanczos_pascal.model.lattice.geometry import Vector, padded

ORDERS = (5, 7, 11, 17, 23, 31, 41, 53, 71, 95, 131)
"""Each rule is exact for polynomials up to its order, and has no negative weight."""
NO_ROTATION = np.eye(3)[None]
_DIGITS = 8
_GENERIC = np.array([1, np.pi, np.e]) ** 2
"""No two images of a direction have the same component along this."""
_rule = cache(lebedev_rule)


def directions(order: int, rotations: np.ndarray) -> dict[Vector, float]:
    """Unit vectors with weights that add up to 1. The rotations form a group.

    >>> [round(weight, 3) for weight in directions(3, np.array([np.eye(3), -np.eye(3)])).values()]
    [0.333, 0.333, 0.333]
    """
    points, weights = _rule(order)
    orbits = (_GENERIC @ rotations @ points).max(axis=0).round(_DIGITS)
    _, first, which = np.unique(orbits, return_index=True, return_inverse=True)
    totals = np.bincount(which, weights) / weights.sum()
    return dict(zip(map(padded, points.T[first]), totals.tolist(), strict=True))
