"""What depends on the model alone is worked out once, however many waves are asked of it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

Result = TypeVar("Result")


def once_per_model(function: Callable[[Any], Result]) -> Callable[[Any], Result]:
    """The result is kept on the model, as a cached property is. It must not be changed."""

    @wraps(function)
    def remembered(model: Any) -> Any:
        known = vars(model)
        if function.__name__ not in known:
            known[function.__name__] = function(model)
        return known[function.__name__]

    return remembered
