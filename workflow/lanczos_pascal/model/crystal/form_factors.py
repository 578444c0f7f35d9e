"""The radial integrals ⟨j_0⟩ and ⟨j_2⟩ of magnetic ions."""

import math
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.runtime.errors import UserError


class RadialIntegral(NamedTuple):
    """s^order · (Σ height · exp(-width · s²) + constant), with s = q/4π."""

    order: int
    heights: tuple[float, ...]
    widths: tuple[float, ...]
    constant: float

    def at(self, q: float) -> float:
        """For q in 1/Å."""
        s = q / (4 * math.pi)
        gaussians = np.dot(self.heights, np.exp(-np.multiply(self.widths, s**2)))
        return float(s**self.order * (gaussians + self.constant))


class FormFactor(NamedTuple):
    """A few ions have no ⟨j_2⟩."""

    j0: RadialIntegral
    j2: RadialIntegral | None = None


@cache
def form_factors() -> dict[tuple[str, int], FormFactor]:
    """By the element and the charge."""
    table = pd.read_csv(Path(__file__).with_name("form_factors.csv"), comment="#")
    integrals: dict[tuple[str, int], list[RadialIntegral]] = {}
    for element, charge, order, *gaussians, constant in table.itertuples(index=False):
        integral = RadialIntegral(order, tuple(gaussians[0::2]), tuple(gaussians[1::2]), constant)
        integrals.setdefault((element, charge), []).append(integral)
    return {ion: FormFactor(*own) for ion, own in integrals.items()}


def form_factor_named(written: object) -> FormFactor | None:
    """None stands for the factor 1.

    >>> round(form_factor_named("Mn2+").j0.at(2.0), 3)
    0.763
    """
    if str(written).lower() in ("none", "1"):
        return None
    parts = re.fullmatch(r"([A-Z][a-z]?)\s*\+?(\d?)(\+?)", str(written).strip())
    if not parts:
        raise UserError(f"cannot read the form factor {written!r:.40}. Write it like Cr3+.")
    element, charge = parts[1], int(parts[2] or len(parts[3]))
    if (element, charge) not in form_factors():
        ions = [f"{name}{own}+" for name, own in form_factors() if name == element]
        known = ", ".join(ions) or f"no ion of {element}"
        raise UserError(f"the table of form factors has {known}. Choose a similar one, or `none`.")
    return form_factors()[element, charge]
