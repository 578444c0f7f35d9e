"""Model → C(t) of a finite system."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.answers.observables import chosen_observables
from lanczos_pascal.api.arguments import PathLike, checked_seed, even_grid, whole_number
from lanczos_pascal.api.budget import resources, saved_if_asked, working_folder
from lanczos_pascal.api.models import ModelLike, load_model
from lanczos_pascal.api.questions import question_for
from lanczos_pascal.model import IrregularModel, Model, Observable
from lanczos_pascal.model.probes import Probe
from lanczos_pascal.model.questions import Question
from lanczos_pascal.model.states import ProductState
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources, check_table
from lanczos_pascal.tables.realisations import realisation_table, stacked
from lanczos_pascal.tables.stored import described
from lanczos_pascal.typicality.backends import backend_named
from lanczos_pascal.typicality.backends.base import Request
from lanczos_pascal.typicality.backends.probed import backend_for
from lanczos_pascal.typicality.curves import FiniteCurve
from lanczos_pascal.typicality.realisations import Cluster, each_realisation, finite_mean
from lanczos_pascal.typicality.run import finite_curves
from lanczos_pascal.typicality.system import System, spin_count

_MOST_STATES = 10**9
_MOST_SECTORS = 10**6
_BYTES_PER_SAVED_ROW = 500
"""Each realisation's curve is also held as text, for the checkpoint."""


class Asked(NamedTuple):
    """The arguments of `dqt` that name neither an observable nor a resource."""

    size: int | str
    t_max: float
    dt: float
    backend: str = "full"
    samples: int = 1
    seed: int = 0
    against: str | None = None
    state: Any = None
    sectors: int | None = None

    @property
    def probe(self) -> dict[str, Any]:
        """`against` or `state`, as the table's settings name it."""
        given = {"against": self.against, "state": self.state}
        return {key: value for key, value in given.items() if value is not None}


def asked_by(job: Mapping[str, Any]) -> Asked:
    """Those of them that a job of the workflow holds."""
    return Asked(**{key: job[key] for key in Asked._fields if key in job})


def dqt(
    model: ModelLike,
    observable: str | Sequence[str],
    size: int | str,
    t_max: float,
    dt: float,
    *,
    against: str | None = None,
    state: Any = None,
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
        size: The cells along each lattice vector, such as 20 or "5x5". A model that does not
            repeat is cut down to the spins nearest to the observable; give their number.
        t_max: The last time, in units of 1/energy.
        dt: The time step of the table.
        against: A second observable, as for `correlate`.
        state: A pure product state, as for `quench`. Its evolution is exact for this size.
        backend: "full", "half" (twice as fast, if a symmetry turns the observable's sign),
            "quspin" (in symmetry sectors) or "exact" (the whole trace over those sectors).
        samples: How many random states to average. In a random model, each has its own
            realisation.
        seed: The seed of those states and realisations. The latter are those of `correlate`.
        sectors: For "quspin", sum only this many sectors. By default, all.
        output: As for `coefficients`.
        threads: As for `coefficients`.
        memory: The budget, in bytes or as text such as "8GB".
        scratch: As for `coefficients`.
        checkpoint_seconds: As for `coefficients`.

    Returns:
        The table t, phi0, phi1, phi0_error, phi1_error, and `observable` if there are several.
        The errors are one standard deviation. The table has the columns of `correlate` with
        `against` or an irregular model, and those of `quench` with `state`.

    Examples:
        >>> spins = {"lattice": "chain", "hamiltonian": {"Z0": 0.5},
        ...          "observables": {"x": {"terms": {"X0": 1}}}}
        >>> dqt(spins, "x", size=4, t_max=1, dt=1, backend="exact").phi0.round(6).tolist()  # cos(t)
        [1.0, 0.540302]
    """
    model = load_model(model)
    names = [observable] if isinstance(observable, str) else list(dict.fromkeys(observable))
    if not names:
        raise UserError("no observable is named. Give at least one.")
    sectors = None if sectors is None else whole_number("sectors", sectors, 1, _MOST_SECTORS)
    budget = resources(threads, memory, checkpoint_seconds)
    asked = Asked(size, t_max, dt, backend, samples, seed, against, state, sectors)
    with working_folder(output, scratch) as folder:
        if isinstance(model, Model) and against is None and state is None:
            table = _autocorrelations(model, names, asked, budget, folder)
        elif len(names) > 1:
            raise UserError(
                "several observables share a run only for autocorrelations of a model that "
                "repeats. Name one observable at a time."
            )
        elif isinstance(model, Model):
            table = _probed(model, names[0], asked, budget, folder)
        else:
            count = whole_number("samples", samples, 1, _MOST_STATES)
            curves = cluster_curves(model, names[0], asked, range(count), budget, folder)
            table = finite_mean(stacked([curves], count))
    return saved_if_asked(table, output)


def _autocorrelations(
    model: Model, names: list[str], asked: Asked, budget: Resources, folder: Path
) -> pd.DataFrame:
    request = checked_request(model, asked)
    curves = finite_curves(request, chosen_observables(model, names), budget, folder, asked.sectors)
    if len(names) == 1:
        return finite_table(curves[0], request, names[0])
    named = dict(zip(names, curves, strict=True))
    parts = [curve.table.assign(observable=name) for name, curve in named.items()]
    details = {"curves": {name: curve.details() for name, curve in named.items()}}
    return _described(pd.concat(parts, ignore_index=True), request, {"observable": names}, details)


def _probed(model: Model, name: str, asked: Asked, budget: Resources, folder: Path) -> pd.DataFrame:
    question = question_for(model, name, asked.against, asked.state)
    request = checked_request(model, asked, question.probe)
    (curve,) = finite_curves(request, [question.observable], budget, folder, asked.sectors)
    return _described(curve.table, request, {"observable": name} | asked.probe, curve.details())


def cluster_curves(
    model: IrregularModel, name: str, asked: Asked, samples: range, budget: Resources, folder: Path
) -> pd.DataFrame:
    """The curves of some realisations, for `finite_mean`. Each has one random state of its own.

    The samples of a model with nothing random differ in their states alone.
    """
    question = replace(
        question_for(model, name, asked.against, asked.state), seed=checked_seed(asked.seed)
    )

    rows = len(samples) * len(even_grid(asked.t_max, asked.dt))
    check_table(rows, _BYTES_PER_SAVED_ROW, budget.memory, "Choose a larger dt, or fewer samples")

    def curve_of(sample: int) -> FiniteCurve:
        request, observable = cluster_request(question, asked, sample)
        return finite_curves(request, [observable], budget, folder, asked.sectors)[0]

    name_of_run = [question.physics, str(asked), str(samples)]
    curves = each_realisation(curve_of, samples, folder, name_of_run)
    request = cluster_request(question, asked, samples[0])[0]
    column = question.column
    values, errors = (
        np.array([c.table[key] for c in curves]) for key in (column, f"{column}_error")
    )
    table = realisation_table(request.times, samples, values, errors, column)
    size = str(spin_count(model, asked.size))
    settings = {"observable": name, "size": size, "cluster": True} | asked.probe
    details = {"kind": "realisations", "averages_to": _kind(request), "seed": question.seed}
    return _described(table, request, settings, curves[0].details() | details)


def cluster_request(question: Question, asked: Asked, sample: int) -> tuple[Request, Observable]:
    """The run on one realisation's cluster, and the observable there."""
    cluster = Cluster(question.realisation(sample), spin_count(question.model, asked.size))
    own_seed = int(np.random.SeedSequence([question.seed, sample]).generate_state(1, np.uint64)[0])
    own = asked._replace(size=cluster.system.size, samples=1, seed=own_seed)
    request = checked_request(cluster.system.model, own, cluster.probe(question.probe))
    return request, cluster.observable(question.observable)


def checked_request(model: Model, asked: Asked, probe: Probe | None = None) -> Request:
    """The run on a ring or torus."""
    if isinstance(probe, ProductState) and asked.samples != 1:
        raise UserError("a quench of this model has nothing random to average. Drop `samples`.")
    return Request(
        System(model, asked.size),
        even_grid(asked.t_max, asked.dt),
        backend_for(probe, backend_named(asked.backend)),
        whole_number("samples", asked.samples, 1, _MOST_STATES),
        checked_seed(asked.seed),
        probe,
    )


def finite_table(curve: FiniteCurve, request: Request, observable: str) -> pd.DataFrame:
    """The curve with its metadata."""
    return _described(curve.table, request, {"observable": observable}, curve.details())


def _kind(request: Request) -> str:
    return "finite_quench" if isinstance(request.probe, ProductState) else "finite_curve"


def _described(
    table: pd.DataFrame, request: Request, settings: dict[str, Any], details: dict[str, Any]
) -> pd.DataFrame:
    """The settings and details are added to those of the request, or replace them."""
    of_request = {
        "size": request.system.size,
        "t_max": request.times[-1],
        "dt": request.times[1],
        "backend": request.backend.name,
        "samples": request.samples,
    }
    known: dict[str, Any] = {
        "kind": _kind(request),
        "model": request.system.model.source,
        "seed": request.seed,
    }
    return described(table, settings=of_request | settings, **known | details)
