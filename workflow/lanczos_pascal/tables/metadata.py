"""What a table's `attrs` hold. docs/formats.md lists the further keys of each kind."""

from typing import Any, Literal, NotRequired, TypedDict, cast

import pandas as pd

Ending = Literal["unfinished", "complete", "closed", "precision"]


class Metadata(TypedDict):
    """The keys of every table."""

    kind: str
    format_version: int
    code_version: str
    model: dict[str, Any] | None
    settings: dict[str, Any]
    seed: int | None


class CoefficientMetadata(Metadata):
    """A list from another code has only its `ending`."""

    ending: Ending
    strings: NotRequired[list[int]]
    relative_errors: NotRequired[list[float]]
    plateau: NotRequired[float]
    tail_weight: NotRequired[float]
    tail_dimension: NotRequired[float]


def metadata_of(table: pd.DataFrame) -> Metadata:
    """The `attrs` of a table that this package has made."""
    return cast(Metadata, table.attrs)


def coefficient_metadata(table: pd.DataFrame) -> CoefficientMetadata:
    """The `attrs` of a checked table of coefficients."""
    return cast(CoefficientMetadata, table.attrs)
