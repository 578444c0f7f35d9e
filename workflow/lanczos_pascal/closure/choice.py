"""Which closure a list gets by default."""

import numpy as np

from lanczos_pascal.closure.pascal import MOST
from lanczos_pascal.closure.pascal_chain import PascalChain, close_chain
from lanczos_pascal.closure.periodic import PeriodicChain, period_of
from lanczos_pascal.closure.refined import RefinedChain


def refine(
    b: np.ndarray, ends: bool = False, plateau: float = 0.0, tail_dimension: float = 0
) -> RefinedChain | PascalChain:
    """The exact chain if the list `ends`, and else one that continues it."""
    return close_chain(b, ends) if ends else continued(b, plateau, tail_dimension)


def continued(b: np.ndarray, plateau: float, tail_dimension: float) -> RefinedChain:
    """A list that plainly repeats needs no word of its plateau or its tail."""
    if period := period_of(b[:MOST]):
        return PeriodicChain(b, period)
    return RefinedChain(b, plateau, tail_dimension)
