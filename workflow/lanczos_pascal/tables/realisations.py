"""The curves of single realisations of a model, from which their mean is made."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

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
    attrs: list[dict[Any, Any]]

    def mean(self, error: np.ndarray, details: dict[str, Any]) -> pd.DataFrame:
        """The table that users get, with this error and these changes to its metadata."""
        columns = {self.column: self.values.mean(axis=0), f"{self.column}_error": error}
        attrs = {key: value for key, value in self.attrs[0].items() if key != "rare_change"}
        attrs["kind"] = attrs.pop("averages_to")
        if "samples" in attrs["settings"]:
            attrs["settings"] = attrs["settings"] | {"samples": len(self.values)}
        return described(pd.DataFrame({"t": self.times} | columns), **attrs | details)


def stacked(blocks: Sequence[pd.DataFrame], samples: int) -> Stack:
    """The first realisations of these blocks. The last block may hold more."""
    rows = pd.concat(blocks)
    rows = rows[rows["sample"] < samples]
    times, values, errors = (
        rows[name].to_numpy().reshape(samples, -1) for name in rows.columns[1:]
    )
    return Stack(times[0], values, errors, rows.columns[2], [block.attrs for block in blocks])
