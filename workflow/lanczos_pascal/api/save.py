"""A table → a file."""

from pathlib import Path

import pandas as pd

from lanczos_pascal.runtime.checks import PathLike
from lanczos_pascal.tables.stored import write_table


def save(table: pd.DataFrame, path: PathLike) -> None:
    """Write a result to a file, which is then whole or absent.

    Args:
        table: What any of the other functions returned.
        path: It ends in .parquet, which keeps the metadata, or in .csv.

    Examples:
        >>> import tempfile
        >>> from lanczos_pascal import read_coefficients
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(read_coefficients([1.5, 2.5]), f"{folder}/b.csv")
        ...     read_coefficients(f"{folder}/b.csv").b.tolist()
        [1.5, 2.5]
    """
    write_table(table, Path(path))
