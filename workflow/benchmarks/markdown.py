"""Tables as Markdown."""

import re
from typing import Any

import numpy as np
import pandas as pd

_LARGE = 1000


def cell(value: Any) -> str:
    """
    >>> cell(0.001234), cell(251189.0), cell(float("nan")), cell(True)
    ('0.00123', '251,189', '', 'yes')
    """
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= _LARGE else f"{value:.3g}"


def as_markdown(table: pd.DataFrame) -> str:
    """The names of its columns are the headings."""
    headings = [re.sub(r"_(?=[a-z])", " ", name) for name in table.columns]
    rows = [headings, ["---"] * len(headings), *table.astype(object).map(cell).to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
