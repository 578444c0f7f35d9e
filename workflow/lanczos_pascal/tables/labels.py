"""Words for a table's metadata, which the figures and the claims share."""

import pandas as pd


def sampled_space(finite_curve: pd.DataFrame) -> str:
    """Where the random states of a typicality curve lie."""
    if sectors := len(finite_curve.attrs["sectors"]):
        return f"{sectors} QuSpin sector{'s' * (sectors > 1)}"
    half = finite_curve.attrs["settings"]["backend"] == "half"
    return "half the space" if half else "whole space"
