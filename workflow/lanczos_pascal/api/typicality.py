"""Model → C(t) of a finite system."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lanczos_pascal.answers.observables import chosen_observables
from lanczos_pascal.api import arguments
from lanczos_pascal.api.arguments import ModelLike, PathLike, whole_number
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.stored import described, write_table
from lanczos_pascal.typicality.backends import backend_named
from lanczos_pascal.typicality.backends.base import Request
from lanczos_pascal.typicality.curves import FiniteCurve
from lanczos_pascal.typicality.run import finite_curves
from lanczos_pascal.typicality.system import System


def dqt(
    model: ModelLike,
    observable: str | Sequence[str],
    size: int | str,
    t_max: float,
    dt: float,
    *,
    backend: str = "full",
    samples: int = 1,
    seed: int = 0,
    sectors: int | None = None,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """C(t) on a ring or torus, by dynamical quantum typicality.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: A name, or several. In the "full" backend they share their random states.
        size: The cells along each lattice vector, such as 20 or "5x5".
        t_max: The last time, in units of 1/energy.
        dt: The time step of the table.
        backend: "full", "half" (twice as fast, if a symmetry turns the observable's sign),
            "quspin" (in symmetry sectors) or "exact" (by diagonalization).
        samples: How many random states to average.
        seed: The seed of those states.
        sectors: For "quspin", sum only this many sectors. By default, all.
        output: As for `coefficients`.
        threads: As for `coefficients`.
        memory: The budget, in bytes or as text such as "8GB".
        scratch: As for `coefficients`.
        checkpoint_seconds: As for `coefficients`.

    Returns:
        The table t, phi0, phi1, phi0_error, phi1_error, and `observable` if there are several.
        The errors are one standard deviation.

    Examples:
        >>> spins = {"lattice": "chain", "hamiltonian": {"Z0": 0.5},
        ...          "observables": {"x": {"terms": {"X0": 1}}}}
        >>> dqt(spins, "x", size=4, t_max=1, dt=1, backend="exact").phi0.round(6).tolist()  # cos(t)
        [1.0, 0.540302]
    """
    model = arguments.load_model(model)
    names = [observable] if isinstance(observable, str) else list(dict.fromkeys(observable))
    if not names:
        raise UserError("no observable is named. Give at least one.")
    request = checked_request(model, size, t_max, dt, backend, samples, seed)
    sectors = None if sectors is None else whole_number("sectors", sectors, 1, 10**6)
    operators = chosen_observables(model, names)
    budget = arguments.resources(threads, memory, checkpoint_seconds)
    with arguments.working_folder(output, scratch) as folder:
        curves = finite_curves(request, operators, budget, folder, sectors)
    if len(names) == 1:
        table = finite_table(curves[0], request, names[0])
    else:
        parts = [
            curve.table.assign(observable=name) for name, curve in zip(names, curves, strict=True)
        ]
        details = {name: curve.details() for name, curve in zip(names, curves, strict=True)}
        table = _described(pd.concat(parts, ignore_index=True), request, names, {"curves": details})
    if output is not None:
        write_table(table, Path(output))
    return table


def checked_request(
    model: ModelLike,
    size: int | str,
    t_max: float,
    dt: float,
    backend: str,
    samples: int,
    seed: int,
) -> Request:
    """The arguments that do not name an observable or a resource."""
    return Request(
        System(arguments.load_model(model), size),
        arguments.even_grid(t_max, dt),
        backend_named(backend),
        whole_number("samples", samples, 1, 10**9),
        whole_number("seed", seed, 0, 2**64 - 1),
    )


def finite_table(curve: FiniteCurve, request: Request, observable: str) -> pd.DataFrame:
    """The curve with its metadata."""
    return _described(curve.table, request, observable, curve.details())


def _described(
    table: pd.DataFrame, request: Request, observable: object, details: dict[str, Any]
) -> pd.DataFrame:
    settings = {
        "observable": observable,
        "size": request.system.size,
        "t_max": request.times[-1],
        "dt": request.times[1],
        "backend": request.backend.name,
        "samples": request.samples,
    }
    source = request.system.model.source
    return described(
        table, "finite_curve", model=source, settings=settings, seed=request.seed, **details
    )
