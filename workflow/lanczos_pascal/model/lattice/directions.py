"""Directions for the mean over a sphere: Lebedev's rules, less what a symmetry makes equal."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy

from lanczos_pascal.model.lattice.geometry import Vector, padded

ORDERS = (5, 7, 11, 17, 23, 31, 41, 53, 71, 95, 131)
"""Each rule is exact for polynomials up to its order, and has no negative weight."""
_FIRST_ORDER = 11
"""A fourth moment has the degree 8. Two rules that both miss it may agree with each other."""
NO_ROTATION = np.eye(3)[None]
_DIGITS = 8
NULL_FACTOR = 4
"""The weight of the null rules of degree 2. The benchmark `null_rules` scores it."""
_GENERIC = np.array([1, np.pi, np.e]) ** 2
"""No two images of a direction have the same component along this."""


@cache
def _rule(order: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = scipy.integrate.lebedev_rule(order)
    return points, weights


class Sphere(NamedTuple):
    """The mean over a powder. It is taken by one rule, and null rules tell its error.

    `rotations` take a direction to equal ones. A single crystal has `only` one direction.
    """

    rotations: np.ndarray = NO_ROTATION
    order: int = _FIRST_ORDER
    only: Vector | None = None

    @property
    def finer(self) -> dict[Vector, float]:
        """The directions, with their weights."""
        return {self.only: 1.0} if self.only else directions(self.order, self.rotations)

    @property
    def points(self) -> list[Vector]:
        """Those directions, and then the further ones of the rule before."""
        return [*self.null_rules[0]]

    @property
    def null_rules(self) -> list[dict[Vector, float]]:
        """The rule before less this one, by itself and times each harmonic of degree 2.

        They all give zero for a smooth function. One may do so by chance, but hardly all.
        """
        if self.only:
            return [{self.only: 0.0}]
        orders = ORDERS[ORDERS.index(self.order) - 1], self.order
        coarser, finer = (_weighted_harmonics(order, self.rotations) for order in orders)
        points = [*finer | coarser]
        rows = [coarser.get(point, 0) - finer.get(point, 0) for point in points]
        return [dict(zip(points, own, strict=True)) for own in np.transpose(rows).tolist()]

    def mean(self, values: Mapping[Vector, Any]) -> Any:
        """By the rule."""
        return _summed(self.finer, values)

    def doubts(self, values: Mapping[Vector, Any]) -> np.ndarray:
        """What each null rule gives. The largest is the error of the mean."""
        return np.array([_summed(rule, values) for rule in self.null_rules])

    def refined(self) -> "Sphere":
        """With the next rule, if there is one."""
        return self._replace(order=ORDERS[min(ORDERS.index(self.order) + 1, len(ORDERS) - 1)])


def directions(order: int, rotations: np.ndarray) -> dict[Vector, float]:
    """Unit vectors with weights that add up to 1. The rotations form a group.

    >>> [round(weight, 3) for weight in directions(3, np.array([np.eye(3), -np.eye(3)])).values()]
    [0.333, 0.333, 0.333]
    """
    return {point: float(own[0]) for point, own in _weighted_harmonics(order, rotations).items()}


def _weighted_harmonics(order: int, rotations: np.ndarray) -> dict[Vector, np.ndarray]:
    """The sums over each set of equal directions: of the weights, and of those times harmonics."""
    points, weights = _rule(order)
    orbits = (_GENERIC @ rotations @ points).max(axis=0).round(_DIGITS)
    _, first, which = np.unique(orbits, return_index=True, return_inverse=True)
    others = np.roll(points, 1, axis=0)
    harmonics = NULL_FACTOR * np.vstack([points * others, (points**2 - others**2) / 2])
    totals = [np.bincount(which, own) / weights.sum() for own in (weights, *weights * harmonics)]
    return dict(zip(map(padded, points.T[first]), np.transpose(totals), strict=True))


def _summed(rule: Mapping[Vector, float], values: Mapping[Vector, Any]) -> Any:
    return sum(weight * values[point] for point, weight in rule.items())
