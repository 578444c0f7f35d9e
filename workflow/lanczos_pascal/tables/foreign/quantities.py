"""Whether a list holds b_n, their squares or moments, and what its zeros mean."""

import logging
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from lanczos_pascal.runtime.errors import UserError

log = logging.getLogger(__name__)
KINDS = ("b", "squares", "moments")
_WORDS = {"squares": "b squared", "moments": "moments"}
_STEEPEST = 1.3


def refusal(kind: str, evidence: str) -> UserError:
    """The error for values that are not b_n."""
    return UserError(
        f"{evidence} {_WORDS[kind]}, not b. To read them so, give --values {kind} "
        f'(in Python, read_coefficients(…, values="{kind}")); if they are b, give --values b.'
    )


def check_growth(values: Sequence[Fraction], name: str) -> None:
    """Moments are log-convex, and b_n of a local Hamiltonian grow at most linearly."""
    sizes = [abs(value) for value in values if value][:200]
    ratios = [b / a for a, b in pairwise(sizes)]
    convex = len(ratios) >= 3 and all(a < b for a, b in pairwise(ratios))
    if convex and (not 2 / 3 < ratios[-1] < 3 / 2 or ratios[-1] > 3 * ratios[0]):
        raise refusal("moments", "the values grow like")
    if len(sizes) >= 6 and all(1e-100 < size < 1e100 for size in sizes):
        half = len(sizes) // 2
        logs = np.log(np.array(sizes, float))
        pairs = (logs[half - 1 : -1] + logs[half:]) / 2  # staggering cancels
        power = np.polyfit(np.log(np.arange(half, len(sizes)) + 0.5), pairs, 1)[0]
        if power > _STEEPEST:
            log.warning(
                "%s: the values grow like n^%.1f, and Lanczos coefficients grow at most like n. "
                "If they are b squared, give --values squares.",
                name,
                power,
            )


def is_unfilled(b: Sequence[float], zeros: int) -> bool:
    """A finite Krylov space does not end while its coefficients are still growing."""
    if len(b) < (4 if zeros > 1 else 8):
        return False
    sums = np.add(b[:-1], b[1:])
    return bool(sums[-1] > 0.95 * sums.max() and sums[-1] > 1.1 * sums[0])
