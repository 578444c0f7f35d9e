"""The curves of single realisations of a model, from which their mean is made."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.tables.metadata import (
    Details,
    Metadata,
    metadata_of,
)
from lanczos_pascal.tables.stored import described


def realisation_table(
    times: np.ndarray, samples: Sequence[int], values: np.ndarray, errors: np.ndarray, column: str
) -> pd.DataFrame:
    """The curves values[sample, time], one below the other."""
    columns = {"sample": np.repeat(samples, len(times)), "t": np.tile(times, len(samples))}
    errors = np.broadcast_to(errors, values.shape)
    return pd.DataFrame(columns | {column: values.ravel(), f"{column}_error": errors.ravel()})


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean of values[sample, …]."""
    return np.asarray(values.std(axis=0, ddof=1) / math.sqrt(len(values)))


class Stack(NamedTuple):
    """Some realisations, as values[sample, time] and errors[sample, time].

    `attrs` are those of their blocks. They name the kind of the mean under `averages_to`.
    """

    times: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    column: str
    attrs: list[Metadata]

    def mean(self, error: np.ndarray, details: Details) -> pd.DataFrame:
        """The table that users get, with this error and these changes to its metadata."""
        columns = {self.column: self.values.mean(axis=0), f"{self.column}_error": error}
        shared = self.attrs[0].copy()
        shared["kind"] = shared.pop("averages_to")
        shared.pop("rare_change", None)
        if "samples" in shared["settings"]:
            shared["settings"] = shared["settings"] | {"samples": len(self.values)}
        return described(pd.DataFrame({"t": self.times} | columns), shared["kind"], shared, details)


def stacked(blocks: Sequence[pd.DataFrame], samples: int) -> Stack:
    """The first realisations of these blocks. The last block may hold more."""
    rows = pd.concat(blocks)
    rows = rows[rows["sample"] < samples]
    times, values, errors = (
        rows[name].to_numpy().reshape(samples, -1) for name in rows.columns[1:]
    )
    return Stack(
        times[0], values, errors, rows.columns[2], [metadata_of(block) for block in blocks]
    )
