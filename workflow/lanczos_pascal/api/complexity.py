"""A model, or its coefficients → the growth of its operator."""

from typing import Any

import pandas as pd

from lanczos_pascal.api.arguments.request import Request
from lanczos_pascal.measures.complexity import complexity_of
from lanczos_pascal.runtime.blas import one_blas_thread
from lanczos_pascal.runtime.checks import PathLike, whole_number
from lanczos_pascal.runtime.machine import check_table
from lanczos_pascal.signal.grids import even_grid
from lanczos_pascal.tables.coefficients import coefficient_table
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.tables.stored import described

_MOST_SITES = 1000
_BYTES_PER_VALUE = 400
"""With those of all continuations."""


def complexity(
    b: Any,
    t_max: float,
    dt: float,
    *,
    sites: int = 0,
    observable: str | None = None,
    strings: float | None = None,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
) -> pd.DataFrame:
    """The Krylov complexity K(t) = Σ n φ_n(t)², and the first amplitudes φ_n(t).

    The list fixes them until about `attrs["horizon"]`. After that they come from several
    continuations, whose spread is the band. Once K is in the hundreds, they are NaN.

    Args:
        b: A model or its coefficients, as for `correlate`.
        t_max: The last time.
        dt: The time step.
        sites: How many of φ_0, φ_1, … to give too.
        observable: As for `correlate`.
        strings: A model gets as many coefficients as `correlate` would use at this size. By
            default, that is a second's worth.
        output: A file to save the table in.
        threads: As for `correlate`.
        memory: As for `correlate`.

    Returns:
        The table t, complexity, phi0, phi1, …, each with its `_error`.

    Examples:
        >>> complexity(range(1, 31), t_max=1, dt=1).complexity.round(4).tolist()  # sinh²(t)
        [0.0, 1.3811]
    """
    arguments = dict(locals())
    sites = whole_number("sites", arguments.pop("sites"), 0, _MOST_SITES)
    request = Request.of(arguments)
    times = even_grid(request.required("t_max"), request.required("dt"))
    is_list = request.takes_lists()
    with request.solver() as solver, one_blas_thread():
        remedy = "Choose a larger dt, or fewer sites"
        check_table(len(times) * (1 + sites), _BYTES_PER_VALUE, solver.resources.memory, remedy)
        if not is_list:
            request.question()  # for its checks and its warnings
        listed = coefficient_table(b if is_list else request.coefficients_within(solver))
        table, details = complexity_of(listed, times, sites)
    settings = {"t_max": t_max, "dt": dt, "n": len(listed)} | ({} if is_list else request.settings)
    model = metadata_of(listed)["model"]
    return request.saved(described(table, "complexity", details, model=model, settings=settings))
