"""What the driver asks of a method that it blends with the propagation."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from lanczos_pascal.signal.estimate import Estimate
from lanczos_pascal.tables.metadata import Details


class SecondCurve(ABC):
    """What such a method has found at one size."""

    method: ClassVar[str]
    """Its name in a table's metadata."""
    in_words: ClassVar[str]
    """Its name in a warning."""

    @property
    @abstractmethod
    def source(self) -> str:
        """What the curve rests on, as in "12 coefficients"."""

    @abstractmethod
    def estimate(self, times: np.ndarray) -> Estimate:
        """The curve and its band."""

    @abstractmethod
    def telling_from(self, t_max: float) -> float:
        """The time after which it tells which of the two methods is the better."""

    @property
    def details(self) -> Details:
        """What it adds to the metadata."""
        return {}

    def error_bound(self, times: np.ndarray) -> np.ndarray | float:
        """A rigorous limit on its error."""
        return math.inf

    def phi1(self, times: np.ndarray) -> np.ndarray:
        """-C'(t)/b_1, which only the methods for an autocorrelation give."""
        raise NotImplementedError


class SecondMethod:
    """By itself, it stands for having none."""

    @property
    def suffices(self) -> bool:
        """Whether the propagation has nothing to add."""
        return False

    @property
    def is_complete(self) -> bool:
        """Whether a larger size would give the same curve as the last."""
        return True

    def at(self, size: int) -> SecondCurve | None:
        """Its curve for this size, if it has one. It may raise OutOfTime or MemoryError."""
        return None
