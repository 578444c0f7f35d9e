"""Words for a table's metadata, which the figures and the claims share."""

import pandas as pd

from lanczos_pascal.tables.metadata import metadata_of


def sampled_space(finite_curve: pd.DataFrame) -> str:
    """Where the random states of a typicality curve lie."""
    if sectors := len(metadata_of(finite_curve)["sectors"]):
        return f"{sectors} QuSpin sectors" if sectors > 1 else "1 QuSpin sector"
    half = metadata_of(finite_curve)["settings"]["backend"] == "half"
    return "half the space" if half else "whole space"


def scan_column(name: str) -> str:
    """What a scan calls a column of its curves. Its own `value` is that of the scanned parameter.

    >>> scan_column("value_error"), scan_column("phi0")
    ('expectation_error', 'phi0')
    """
    return name.replace("value", "expectation")
