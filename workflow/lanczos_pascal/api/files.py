"""Reading lists, and saving and reading results."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from lanczos_pascal.api.arguments import PathLike
from lanczos_pascal.tables import stored
from lanczos_pascal.tables.coefficients import coefficient_table


def read_coefficients(
    path: Any, *, values: str | None = None, column: str | None = None
) -> pd.DataFrame:
    """Read coefficients from a file or a list; docs/formats.md has the forms.

    Args:
        path: The file, or the values themselves.
        values: "b", "squares" for b_n², or "moments" for μ_2, μ_4, …. Without it, values that
            are named or grow like moments, or are named as squares, are refused.
        column: The name of the column or variable that holds them, if the file leaves a doubt.

    Returns:
        The table n, b.

    Examples:
        >>> read_coefficients([1, 1, 5, 61], values="moments").b.tolist()  # those of sech(t)
        [1.0, 2.0, 3.0]
    """
    return coefficient_table(Path(path) if isinstance(path, os.PathLike) else path, values, column)


def read_table(path: PathLike) -> pd.DataFrame:
    """Read back any table that this package has stored, with its metadata in `attrs`.

    A CSV file keeps only its format version, and what a list of coefficients needs.

    Args:
        path: A .parquet or .csv file from `save`, from a command or from the workflow.

    Returns:
        The table as it was saved.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(read_coefficients([1.5, 2.5]), f"{folder}/b.parquet")
        ...     read_table(f"{folder}/b.parquet").attrs["kind"]
        'coefficients'
    """
    if Path(path).suffix.lower() == ".csv":
        table = stored.read_csv(Path(path))
        return coefficient_table(Path(path)) if list(table)[:2] == ["n", "b"] else table
    return stored.read_table(Path(path))


def save(table: pd.DataFrame, path: PathLike) -> None:
    """Write a result to a file, which is then whole or absent.

    Args:
        table: What any of the other functions returned.
        path: It ends in .parquet, which keeps the metadata, or in .csv.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(read_coefficients([1.5, 2.5]), f"{folder}/b.csv")
        ...     read_coefficients(f"{folder}/b.csv").b.tolist()
        [1.5, 2.5]
    """
    stored.write_table(table, Path(path))
