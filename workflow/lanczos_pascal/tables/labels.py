"""Words for a table's metadata, which the figures and the claims share."""

import pandas as pd


def sampled_space(finite_curve: pd.DataFrame) -> str:
    """Where the random states of a typicality curve lie."""
    if sectors := len(finite_curve.attrs["sectors"]):
        return f"{sectors} QuSpin sector{'s' * (sectors > 1)}"
    half = finite_curve.attrs["settings"]["backend"] == "half"
    return "half the space" if half else "whole space"


def scan_column(name: str) -> str:
    """What a scan calls a column of its curves. Its own `value` is that of the scanned parameter.

    >>> scan_column("value_error"), scan_column("phi0")
    ('expectation_error', 'phi0')
    """
    return name.replace("value", "expectation")
