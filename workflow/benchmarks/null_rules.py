"""The weight of the null rules of a powder, on single nuclei with random tensors.

Such a nucleus has 2I sharp lines, whose frequencies depend on the direction of the field.
"""

import itertools
import math
from collections.abc import Sequence
from unittest.mock import patch

import numpy as np
import pandas as pd

from lanczos_pascal.model.lattice import directions
from lanczos_pascal.model.lattice.directions import Sphere
from lanczos_pascal.model.lattice.geometry import Vector

_FACTORS = (0, 2, 3, directions.NULL_FACTOR)
_NUCLEI = 400
_SPINS = (0.5, 1, 1.5, 2.5)
_ORDERS = (11, 17, 23, 31)
_TRUE_ORDER = 95
_ALIGNED_SHARE = 0.25
"""Of the nuclei, whose tensors have the axes of the rules."""
_TIMES = np.linspace(0, 0.1, 21)
"""In ms, for tensors of a few kHz."""
_GRANTED = 2e-5


class _Nucleus:
    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self._spin = random.choice(_SPINS)
        halves = random.uniform(-1, 1, (2, 3, 3)) * random.choice([1, 2])
        if random.random() < _ALIGNED_SHARE:
            halves *= np.eye(3)
        self._quadrupole, self._shift = halves + halves.transpose(0, 2, 1)

    def decays(self, fields: Sequence[Vector]) -> dict[Vector, np.ndarray]:
        """For each direction of the field."""
        along, shift = (
            np.einsum("na,ab,nb->n", fields, tensor, fields)
            for tensor in (self._quadrupole, self._shift)
        )
        m = np.arange(-self._spin, self._spin)
        lines = shift + np.outer(2 * m + 1, (3 * along - np.trace(self._quadrupole)) / 2)
        strengths = self._spin * (self._spin + 1) - m * (m + 1)
        cosines = np.cos(math.tau * np.multiply.outer(lines, _TIMES))
        return dict(zip(fields, np.average(cosines, 0, strengths), strict=True))


def null_rule_table() -> pd.DataFrame:
    """For each weight, the errors of the powders in units of their bands."""
    finest, rows = Sphere(order=_TRUE_ORDER), []
    points = [*finest.finer]
    for nucleus in map(_Nucleus, range(_NUCLEI)):
        truth = finest.mean(nucleus.decays(points))
        for factor, order in itertools.product(_FACTORS, _ORDERS):
            sphere = Sphere(order=order)
            decays = nucleus.decays(sphere.points)
            with patch.object(directions, "NULL_FACTOR", factor):
                band = np.maximum.accumulate(abs(sphere.doubts(decays)).max(axis=0))
            misses = abs(sphere.mean(decays) - truth) / (band + _GRANTED)
            rows.append({"weight": factor, "misses": misses.max(), "band": band.max()})
    table = pd.DataFrame(rows)
    groups = table.assign(is_inside=table.misses <= 1).groupby("weight")
    columns = {
        "curves_inside": groups.is_inside.mean(),
        "largest error in bands": groups.misses.max(),
        "median_band": groups.band.median(),
    }
    return pd.DataFrame(columns).reset_index()
