"""A stored file → its table."""

from pathlib import Path

import pandas as pd

from lanczos_pascal.runtime.checks import PathLike
from lanczos_pascal.tables import stored
from lanczos_pascal.tables.coefficients import coefficient_table


def read_table(path: PathLike) -> pd.DataFrame:
    """Read back any table that this package has stored, with its metadata in `attrs`.

    A CSV file keeps only its format version, and what a list of coefficients needs.

    Args:
        path: A .parquet or .csv file from `save`, from a command or from the workflow.

    Returns:
        The table as it was saved.

    Examples:
        >>> import tempfile
        >>> from lanczos_pascal import read_coefficients, save
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     save(read_coefficients([1.5, 2.5]), f"{folder}/b.parquet")
        ...     read_table(f"{folder}/b.parquet").attrs["kind"]
        'coefficients'
    """
    if Path(path).suffix.lower() == ".csv":
        table = stored.read_csv(Path(path))
        return coefficient_table(Path(path)) if list(table)[:2] == ["n", "b"] else table
    return stored.read_table(Path(path))
