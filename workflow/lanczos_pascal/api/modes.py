"""Coefficients → the damped oscillations that make up C(t)."""

from typing import Any

import pandas as pd

from lanczos_pascal.api.arguments.request import Request
from lanczos_pascal.api.arguments.sources import is_model
from lanczos_pascal.measures.modes import modes_of_list
from lanczos_pascal.runtime.errors import UserError


def modes(
    b: Any,
    *,
    closure: str = "refined",
    plateau: float | None = None,
    tail_dimension: float | None = None,
) -> pd.DataFrame:
    """The terms weight · exp((-rate + i·frequency) t) of the Pascal closure, slowest first.

    Warns, and sets `attrs["ill_conditioned"]`, if single terms cannot be trusted.

    Args:
        b: The coefficients, as for `correlate`.
        closure: "refined" closes the chain at the end of the list, and "paper" by the paper's rule.
        plateau: As for `correlate`. It is the mode of rate 0.
        tail_dimension: As for `correlate`.

    Returns:
        The table rate, frequency, weight_real, weight_imag, condition, shift.

    Examples:
        >>> round(modes(range(1, 31)).rate[0].item(), 3)  # sech(t) = 2 exp(-t) - …
        1.0
    """
    request = Request.of(locals())
    if is_model(b):
        raise UserError("modes needs a list. Compute one with `coefficients`, and give that.")
    return modes_of_list(request.closed_list())
