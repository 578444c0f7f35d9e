"""A file or a list from any code → checked coefficients."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from lanczos_pascal.tables.coefficients import coefficient_table


def read_coefficients(
    path: Any, *, values: str | None = None, column: str | None = None
) -> pd.DataFrame:
    """Read coefficients from a file or a list; docs/reference/formats.md has the forms.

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
