"""The paper's choice of R and D, and its verdict on whether the method applies.

From Füllgraf, Wang, Steinigeweg and Gemmer, arXiv:2503.17555, equation (4), which they credit to
Joslin and Gray. R is where the area estimates

    A_r = (1/b_1) · Π_(n<r) (b_n/b_(n+1))^((-1)^n) · (b_r/b_(r+1))^((-1)^r / 2)

have converged, and D is the smallest order with (b_1/b_(R+1))^D ≤ δ.
"""

from dataclasses import dataclass

import numpy as np

AREA_TOLERANCE = 1 / 200
DELTA = 0.1
LATER_AREAS = 3
"""The fewest areas after A_R that must agree with it. The last one always agrees with itself."""


@dataclass(frozen=True)
class Verdict:
    """Whether a closure applies, and why. R and D are None where they cannot be inferred."""

    applicable: bool
    reason: str
    R: int | None = None
    D: int | None = None
    later_areas: int | None = None


def areas(b: np.ndarray) -> np.ndarray:
    """A_r = (1/b_1) Π_(n<r) (b_n/b_(n+1))^((-1)^n) · (b_r/b_(r+1))^((-1)^r / 2), for r < len(b).

    >>> areas(np.array([1.0, 4.0, 4.0]))
    array([2., 4.])
    """
    steps = np.diff(np.log(b)) * (-1.0) ** np.arange(len(b) - 1)
    return np.exp(np.cumsum(steps) - steps / 2) / b[0]


def paper_verdict(b: np.ndarray) -> Verdict:
    """R is where the areas have settled, and D the smallest order with (b_1/b_(R+1))^D ≤ δ.

    >>> verdict = paper_verdict(np.arange(1.0, 41.0))
    >>> verdict.R, verdict.D
    (9, 1)
    """
    if len(b) < LATER_AREAS + 2:
        return Verdict(False, f"too few coefficients ({len(b)}) to see the areas converge")
    area = areas(b)
    limit = AREA_TOLERANCE * area.max()
    R = next(r for r in range(1, len(b)) if (abs(area[r:] - area[r - 1]) < limit).all())
    later = len(area) - R
    if later < LATER_AREAS:
        swing = np.ptp(area[-LATER_AREAS - 1 :]) / area.max()
        reason = (
            f"the areas do not converge within {len(b)} coefficients: the last "
            f"{LATER_AREAS + 1} differ by {swing:.1%}, and {AREA_TOLERANCE:.1%} is allowed"
        )
        return Verdict(False, reason, later_areas=later)
    if b[R] <= b[0] * (1 + 1e-9):
        return Verdict(False, "the coefficients do not grow, so no order D exists", R, None, later)
    D = int(np.ceil(np.log(DELTA) / np.log(b[0] / b[R]) - 1e-9))
    if len(b) < R + D:
        reason = f"the coefficients grow slowly: (R, D) = ({R}, {D}) needs {R + D}, not {len(b)}"
        return Verdict(False, reason, R, D, later)
    return Verdict(True, f"the areas settle at R = {R}, and {later} later ones agree", R, D, later)
