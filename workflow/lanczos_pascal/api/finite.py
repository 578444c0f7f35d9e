"""Model → C(t) of a finite system."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from lanczos_pascal.api import arguments
from lanczos_pascal.api.arguments import ModelLike, PathLike, whole_number
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.stored import described, write_table
from lanczos_pascal.typicality.curves import FiniteCurve
from lanczos_pascal.typicality.run import Request, finite_curves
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
    """C(t) on a ring or torus by dynamical typicality: t, phi0, phi1 and their errors.

    The backends are "full", "half" (twice as fast, if a symmetry turns the observable's sign),
    "quspin" (the first `sectors` symmetry sectors, by default all) and "exact". Several
    observables add a column `observable`, and in "full" they share their random states. With
    `output`, the table is saved, and a run that was stopped resumes.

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
    operators = [arguments.chosen_observable(model, name) for name in names]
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
        backend,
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
        "backend": request.backend,
        "samples": request.samples,
    }
    source = request.system.model.source
    return described(
        table, "finite_curve", model=source, settings=settings, seed=request.seed, **details
    )
