"""An answer beside its truth, and how the library is called for one."""

import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import yaml

FAULT = 2
"""A 95% band may miss. An error of this many bands is a fault."""
EXACT = 2e-5
"""What is granted to a truth that has only rounding errors."""
MEMORY = 3e9
"""What a call may take, beyond what the process holds already."""
LEAST_VARIATION = 0.01
"""A truth that varies by less than this share of its size is constant."""


class NothingToAsk(Exception):
    """What was drawn has no truth, or a trivial one. Another question is drawn."""


class Trial(NamedTuple):
    """A value that the library does not give is NaN, or has an infinite band."""

    value: np.ndarray
    band: np.ndarray
    truth: np.ndarray
    allowance: float | np.ndarray
    scale: float | np.ndarray | None = None
    """What the band is measured against. By default, the largest truth."""

    @property
    def is_answered(self):
        return ~np.isinf(self.band)

    @property
    def error(self):
        beyond = np.maximum(abs(self.value - self.truth) - self.allowance, 0)
        return np.where(self.is_answered, beyond, 0)

    @property
    def is_telling(self):
        """Where the band has something to cover."""
        return self.error > 0

    @property
    def is_inside(self):
        return self.error <= self.band

    @property
    def is_fault(self):
        return not (self.error <= FAULT * self.band).all()

    @property
    def is_constant(self):
        return self.scale is None and np.ptp(self.truth) <= LEAST_VARIATION * abs(self.truth).max()

    @property
    def width(self):
        """The median band, over the size of the truth."""
        return np.median(self.band / (abs(self.truth).max() if self.scale is None else self.scale))


def compared(table, column, truth, allowance):
    return Trial(table[column].to_numpy(), table[f"{column}_error"].to_numpy(), truth, allowance)


class Caller:
    """Writes models to a folder, and times each call. With `seconds`, the calls get that limit."""

    def __init__(self, folder, seconds=None):
        self.folder, self.longest = Path(folder), 0.0
        self._limits = {"seconds": seconds} if seconds else {}

    def file(self, model):
        path = self.folder / "model.yaml"
        path.write_text(yaml.safe_dump(model, sort_keys=False))
        return path

    def __call__(self, function, *given, **options):
        started, memory = time.monotonic(), psutil.Process().memory_info().rss + MEMORY
        try:
            return function(*given, **options, **self._limits, threads=1, memory=memory)
        finally:
            self.longest = max(self.longest, time.monotonic() - started)
