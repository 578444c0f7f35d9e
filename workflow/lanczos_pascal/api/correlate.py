"""A model, or its coefficients → C(t)."""

import math
from typing import Any

import pandas as pd

from lanczos_pascal.api.arguments.limits import SECONDS, TOLERANCE
from lanczos_pascal.api.arguments.rehearsal import PROCESS_BYTES, compiling_beside
from lanczos_pascal.api.arguments.request import Request
from lanczos_pascal.engines.closed_lists import curve_of_list
from lanczos_pascal.engines.table import LISTS
from lanczos_pascal.runtime.checks import PathLike, positive
from lanczos_pascal.signal.grids import even_grid
from lanczos_pascal.solve.disorder import averaged
from lanczos_pascal.solve.driver import solve_curve


def correlate(
    b: Any,
    t_max: float | None = None,
    dt: float | None = None,
    *,
    observable: str | None = None,
    against: str | None = None,
    temperature: float = math.inf,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int | None = None,
    rotating_frame: bool = False,
    closure: str = "refined",
    R: int | None = None,
    D: int | None = None,
    plateau: float | None = None,
    tail_dimension: float | None = None,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """C(t) = φ_0(t) and φ_1(t) = -C'(t)/b_1, of a model or of a list of coefficients.

    `phi0_error` is the half-width of a 95% band. In `attrs`, `applicable` is False if it exceeds
    0.05, and `holds_until` is the last time at which it is within `tolerance`.

    For a model, the work goes on until the first of its limits; Ctrl-C ends it with the best curve
    so far. `attrs` then hold `stopped_by`, the `method` used, and the size `strings`, which remakes
    the result. For a list, `attrs["more"]` says what further coefficients would buy and cost.

    Args:
        b: A model, as a file, a mapping or from `load_model`. Or its coefficients, as a table, an
            array, a list or a file, in units of energy (ħ = 1).
        t_max: The last time, in units of 1/energy. A model's default shows the decay.
        dt: The time step of the table. It does not change the accuracy.
        observable: The name of one of the model's observables. By default, its only one.
        against: The name of a second observable B. The curve is then Re (B|O(t)) / √((B|B)(O|O)).
        temperature: In the unit of the couplings, with k_B = 1. The curve is then
            Re ⟨δO†(t) δO⟩ / ⟨δO† δO⟩, with δO = O - ⟨O⟩. `attrs["equal_time"]` is the denominator,
            for one cell. b_1 stays that of infinite temperature.
        tolerance: The work on a model stops once the band is this narrow.
        seconds: It also stops by this time, with a warning. Compilation does not count.
        strings: It also stops at this size. Given alone, it lifts the other two limits.
        method: "auto" takes the more accurate of "propagation", "lanczos" and "classical".
        samples: How many realisations of a random model to average. By default, 32. The band
            includes their sampling error, which only more samples narrow.
        seed: Which realisations those are, and which samples of classical spins. By default, 0.
        rotating_frame: As for `coefficients`.
        closure: For a list: "refined", or "paper", which has no band and is NaN where it fails.
        R: With D, close the list by Pascal's rule at this site, whatever the verdict.
        D: The order of that closure.
        plateau: The value at which a list's C(t) levels off. By default, what its table says, or 0.
        tail_dimension: The d of a tail t^(-d/2), whole or not, or 0 for none. The same default.
        output: A file to save the table in. With it, a run that was interrupted resumes.
        threads: By default, all cores that are allowed. The result does not depend on it.
        memory: The budget, in bytes or as text such as "8GB". The work stops before it is passed.
        scratch: The folder for checkpoints. By default, beside `output`.
        checkpoint_seconds: The time between checkpoints.

    Returns:
        The table t, phi0, phi1, phi0_error, which are pure numbers but for t. There is no phi1
        with `against`, or for a model that does not repeat.

    Examples:
        >>> xx = {"lattice": "chain", "hamiltonian": {"X0 X1": 0.5, "Y0 Y1": 0.5},
        ...       "observables": {"x": {"terms": {"X0": 1}}}}
        >>> correlate(xx, t_max=2, dt=1).phi0.round(3).tolist()  # exp(-t²)
        [1.0, 0.368, 0.018]
        >>> curve = correlate(range(1, 31), t_max=2, dt=1)  # b_n = n gives sech(t)
        >>> curve.phi0.round(6).tolist(), curve.attrs["applicable"]
        ([1.0, 0.648054, 0.265802], True)
    """
    request = Request.of(locals())
    if request.takes_lists(also=["tolerance"]):
        t_max, dt = request.required("t_max"), request.required("dt")
        times, tolerance = even_grid(t_max, dt), positive("tolerance", tolerance)
        closed = request.closed_list(t_max=t_max, dt=dt)
        return request.saved(curve_of_list(closed, times, tolerance))

    question = request.question()
    settings = request.settings
    if question.probe:
        settings["against"] = against
    if rotating_frame or (question.is_plain and not (question.beta or question.model.drive)):
        question, frame = request.in_frame(question)
        settings |= frame
    with request.solver("curve", question.physics, str(t_max)) as solver:
        budget, has_list = solver.resources, method == "auto" and LISTS.serves(question.features)
        has_room = budget.threads > 1 and budget.memory > 2 * PROCESS_BYTES
        with compiling_beside(has_list and has_room):
            curves = solve_curve(question, solver, request.t_max, request.dt, settings)
        return request.saved(averaged(curves.stack()))
