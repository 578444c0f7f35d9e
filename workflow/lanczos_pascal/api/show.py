"""Model → a description in words, to read before a long run."""

from functools import partial

from lanczos_pascal.api.arguments.budget import resources
from lanczos_pascal.api.load_model import ModelLike, load_model
from lanczos_pascal.engines.list_reach import reach_in_words
from lanczos_pascal.model.overview import overview


def show(model: ModelLike, *, threads: int | None = None, memory: str | float | None = None) -> str:
    """The expanded terms, symmetries and conserved sums, and how far this machine can go.

    The reach is extrapolated from a trial run of a few seconds for each observable. `print` of a
    loaded model gives all but that.

    Args:
        model: A model file, its mapping, or a loaded model.
        threads: As for `coefficients`.
        memory: As for `coefficients`.

    Returns:
        The description, as lines of text.

    Examples:
        >>> free = {"lattice": "chain", "hamiltonian": {"Sz0": 1},
        ...         "observables": {"x": {"terms": {"Sx0": 1}}}}
        >>> "  +0.5 Z0" in show(free).splitlines()
        True
    """
    return overview(load_model(model), partial(reach_in_words, budget=resources(threads, memory)))
