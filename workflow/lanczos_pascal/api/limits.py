"""The arguments that say how hard to work on a model, and those that do not apply to a source."""

import math
import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from lanczos_pascal.answers.effort import METHODS, Effort, Limits
from lanczos_pascal.api.arguments import PathLike, positive
from lanczos_pascal.api.budget import resources, working_folder
from lanczos_pascal.propagation.rounds import FIRST_SIZE, LARGEST_SIZE
from lanczos_pascal.runtime.errors import UserError, unknown


class _Default(float):
    """A default that can be told from the same number given by the caller."""


TOLERANCE = _Default(0.01)
SECONDS = _Default(60)


def checked_limits(tolerance: float, seconds: float, strings: float | None, method: str) -> Limits:
    """A size that is given is reached, unless a tolerance or a time limit is given too."""
    if method not in METHODS:
        raise UserError(unknown("method", method, METHODS))
    goal = positive("tolerance", tolerance)
    most_seconds = math.inf if seconds == math.inf else positive("seconds", seconds)
    if strings is None:
        return Limits(goal, most_seconds, LARGEST_SIZE, method)
    if not isinstance(strings, numbers.Real) or not FIRST_SIZE <= float(strings) <= LARGEST_SIZE:
        raise UserError(
            f"strings is {strings!r}. Give a number from {FIRST_SIZE} to {LARGEST_SIZE:.0e}."
        )
    return Limits(
        None if tolerance is TOLERANCE else goal,
        math.inf if seconds is SECONDS else most_seconds,
        float(strings),
        method,
    )


@contextmanager
def effort_on(
    question: object,
    limits: Limits,
    threads: int | None,
    memory: str | float | None,
    output: PathLike | None,
    scratch: PathLike | None,
    checkpoint_seconds: float,
) -> Iterator[Effort]:
    """With an output or a scratch folder, the work on this question is saved and resumed."""
    budget = resources(threads, memory, checkpoint_seconds)
    resumes = output is not None or scratch is not None
    with (
        working_folder(output, scratch) as folder,
        Effort(limits, budget, folder, question if resumes else None) as effort,
    ):
        yield effort


def refuse_with_list(**given: Any) -> None:
    """Refuse the arguments that only a model with no `n` can use."""
    if names := _given(given):
        raise UserError(
            f"`{names[0]}` is for a model with no n, and does not apply to a fixed number of "
            "coefficients. Drop it, or give a model and no n."
        )


def refuse_with_model(**given: Any) -> None:
    """Refuse the arguments that only a fixed number of coefficients can use."""
    if names := _given(given):
        raise UserError(
            f"`{names[0]}` is for a fixed number of coefficients, and does not apply to a model "
            "with no n. Drop it, or compute the coefficients first."
        )


def _given(arguments: dict[str, Any]) -> list[str]:
    """The names of those that are not at their defaults."""
    defaults = (None, False, "auto", "refined")
    return [
        name
        for name, value in arguments.items()
        if not isinstance(value, _Default)
        and not any(type(value) is type(default) and value == default for default in defaults)
    ]
