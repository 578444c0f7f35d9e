"""The curves of single realisations of a model, from which their mean is made."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.tables.metadata import (
    Details,
    Metadata,
    metadata_of,
)
from lanczos_pascal.tables.stored import described

_MOST_AT_ONCE = 1 << 20


def realisation_table(
    times: np.ndarray, samples: Sequence[int], values: np.ndarray, errors: np.ndarray, column: str
) -> pd.DataFrame:
    """The curves values[sample, time], one below the other."""
    columns = {"sample": np.repeat(samples, len(times)), "t": np.tile(times, len(samples))}
    errors = np.broadcast_to(errors, values.shape)
    return pd.DataFrame(columns | {column: values.ravel(), f"{column}_error": errors.ravel()})


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean of values[sample, …]. One sample has none."""
    if len(values) == 1:
        return np.zeros(values.shape[1:])
    return np.asarray(values.std(axis=0, ddof=1) / math.sqrt(len(values)))


class Stack(NamedTuple):
    """The mean of some realisations at each time, its standard error, and their mean error.

    `attrs` are those of their blocks. They name the kind of the mean under `averages_to`.
    """

    times: np.ndarray
    value: np.ndarray
    scatter: np.ndarray
    error: np.ndarray
    samples: int
    column: str
    attrs: list[Metadata]
    phi1: np.ndarray | None = None

    def mean(self, error: np.ndarray, details: Details) -> pd.DataFrame:
        """The table that users get, with this error and these changes to its metadata."""
        slope = {} if self.phi1 is None else {"phi1": self.phi1}
        columns = {self.column: self.value, **slope, f"{self.column}_error": error}
        shared = self.attrs[0].copy()
        shared["kind"] = shared.pop("averages_to")
        shared.pop("rare_change", None)
        shared.pop("constant", None)
        if "samples" in shared["settings"]:
            shared["settings"] = shared["settings"] | {"samples": self.samples}
        return described(pd.DataFrame({"t": self.times} | columns), shared["kind"], shared, details)


def stacked(blocks: Sequence[pd.DataFrame], samples: int) -> Stack:
    """The first realisations of these blocks. The last block may hold more."""
    rows = pd.concat(blocks)
    rows = rows[rows["sample"] < samples]
    times, values, errors = (
        rows[name].to_numpy().reshape(samples, -1) for name in rows.columns[1:]
    )
    summary = values.mean(axis=0), standard_error(values), errors.mean(axis=0)
    return Stack(times[0], *summary, samples, rows.columns[2], [*map(metadata_of, blocks)])


class SampleCurves(NamedTuple):
    """Curves that share their error, and are read on demand as values[sample, time]."""

    times: np.ndarray
    samples: range
    values_at: Callable[[slice], np.ndarray]
    error: np.ndarray
    column: str
    metadata: Metadata
    phi1: np.ndarray | None = None
    """Only the autocorrelation of a model that repeats has it."""

    def table(self) -> pd.DataFrame:
        """All of them, as a block."""
        values = self.values_at(slice(None))
        table = realisation_table(self.times, self.samples, values, self.error, self.column)
        return described(table, "realisations", self.metadata)

    def stack(self) -> Stack:
        """Their mean. It is taken span by span, so that they need never all be in memory."""
        step = max(1, _MOST_AT_ONCE // len(self.samples))
        value, scatter = np.empty((2, len(self.times)))
        for first in range(0, len(self.times), step):
            span = slice(first, first + step)
            values = self.values_at(span)
            value[span], scatter[span] = values.mean(axis=0), standard_error(values)
        count = len(self.samples)
        attrs = [self.metadata]
        return Stack(self.times, value, scatter, self.error, count, self.column, attrs, self.phi1)
