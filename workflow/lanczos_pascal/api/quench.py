"""A model and a product state → ⟨O(t)⟩."""

from typing import Any

import pandas as pd

from lanczos_pascal.api.arguments.limits import SECONDS, TOLERANCE
from lanczos_pascal.api.arguments.request import Request
from lanczos_pascal.api.load_model import ModelLike
from lanczos_pascal.runtime.checks import PathLike
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.solve.disorder import averaged
from lanczos_pascal.solve.driver import solve_curve


def quench(
    model: ModelLike,
    observable: str | None = None,
    state: Any = None,
    t_max: float | None = None,
    dt: float | None = None,
    *,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int | None = None,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """⟨O(t)⟩ on the infinite lattice, starting from a product state. A sum is given per cell.

    `value_error` is the half-width of a 95% band, and `attrs["holds_until"]` is the last time at
    which it is within `tolerance`. The cost grows much faster with time than that of `correlate`.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of one of its observables. By default, its only one.
        state: A direction such as "+x" or "-z", or a Bloch vector, for all spins. Or a list of
            these: one for each site of the cell, and then one for each extra spin.
        t_max: The last time, in units of 1/energy. By default, about as far as can be reached.
        dt: The time step of the table. It does not change the accuracy.
        tolerance: The work stops once the band is this narrow, in the units of the observable.
        seconds: As for `correlate`.
        strings: As for `correlate`.
        method: In one dimension, "auto" takes the more accurate of the propagation and the exact
            evolution on growing rings. "propagation" does without the rings.
        samples: As for `correlate`.
        seed: As for `correlate`.
        output: As for `correlate`.
        threads: As for `correlate`.
        memory: As for `correlate`.
        scratch: As for `correlate`.
        checkpoint_seconds: As for `correlate`.

    Returns:
        The table t, value, value_error.

    Examples:
        >>> ising = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 0.5},
        ...          "observables": {"x": {"terms": {"X0": 1}}}}
        >>> quench(ising, "x", "+x", t_max=1, dt=1).value.round(4).tolist()  # cos²(t)
        [1.0, 0.2919]
    """
    request = Request.of(locals())
    if state is None:
        raise UserError("a quench needs the state that it starts from. Give one, as in --state +x.")
    question = request.question()
    settings = {"observable": request.name, "state": state}
    with request.solver("quench", question.physics, str(t_max)) as solver:
        curves = solve_curve(question, solver, request.t_max, request.dt, settings)
        return request.saved(averaged(curves.stack()))
