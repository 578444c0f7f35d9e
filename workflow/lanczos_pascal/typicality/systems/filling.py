"""The chemical potential that holds the filling of a finite system."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

_LARGEST_LOG_FUGACITY = 300


class Filling(NamedTuple):
    """The number of fermions in each basis state, and the mean that is to be held."""

    numbers: np.ndarray
    mean: float

    def log_fugacity(self, states: np.ndarray) -> float:
        """The βμ at which these states, as rows, have that mean."""
        weights = np.bincount(self.numbers, (abs(states) ** 2).sum(axis=0, dtype=float))
        counts = np.flatnonzero(weights)

        def excess(trial: float) -> float:
            return float(softmax(np.log(weights[counts]) + trial * counts) @ counts - self.mean)

        return float(brentq(excess, -_LARGEST_LOG_FUGACITY, _LARGEST_LOG_FUGACITY))
