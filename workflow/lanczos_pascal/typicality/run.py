"""From a model and a size to C(t), with one of the backends."""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from lanczos_pascal.checkpoints import open_checkpoint
from lanczos_pascal.errors import UserError, unknown
from lanczos_pascal.machine import Resources
from lanczos_pascal.model import Observable
from lanczos_pascal.typicality import costs
from lanczos_pascal.typicality.bounds import spectral_bounds
from lanczos_pascal.typicality.curves import FiniteCurve, curve_table, sum_sectors
from lanczos_pascal.typicality.evolution import Evolution, Problem, Schedule
from lanczos_pascal.typicality.half import HalfEvolution
from lanczos_pascal.typicality.interpolation import interpolate
from lanczos_pascal.typicality.operators import PauliOperator, SparseOperator
from lanczos_pascal.typicality.reversal import find_reversal
from lanczos_pascal.typicality.sectors import WHOLE_SPACE, Transition, transitions
from lanczos_pascal.typicality.system import System
from lanczos_pascal.typicality.vectors import Team

log = logging.getLogger(__name__)
BACKENDS = (*costs.MATRIX_FREE, "quspin", "exact")
_SINGLE_PRECISION_ERROR = {"propagation": 1e-6, "diagonalization": 1e-5}


@dataclass(frozen=True)
class Request:
    """What to compute, apart from the observables."""

    system: System
    times: np.ndarray
    backend: str = "full"
    samples: int = 1
    seed: int = 0


def finite_curves(
    request: Request,
    observables: Sequence[Observable],
    resources: Resources,
    folder: Path,
    sectors: int | None = None,
) -> list[FiniteCurve]:
    """C(t) = Re⟨ψ|O(t) O|ψ⟩ / ⟨ψ|O²|ψ⟩ for random ψ, or the exact trace, for each observable.

    The `full` backend shares ψ(t) among the observables, and `half` takes them one by one. The
    others sum the first `sectors` symmetry sectors, by default all.
    """
    if request.backend not in BACKENDS:
        raise UserError(unknown("backend", request.backend, BACKENDS))
    if sectors and request.backend != "quspin":
        raise UserError("only the quspin backend can take some of the sectors. Drop `sectors`.")
    if request.backend == "full":
        return _sample(request, observables, WHOLE_SPACE, 0, resources, folder)
    system, results = request.system, []
    if request.backend == "half":
        for observable in observables:  # refuse now, not after the first few observables
            find_reversal(system, observable)
        return [_sample(request, [o], WHOLE_SPACE, 0, resources, folder)[0] for o in observables]
    chosen = [transitions(system, observable)[:sectors] for observable in observables]
    for observable, group in zip(observables, chosen, strict=True):
        waves = [system.wave(observable)]
        for transition in group:  # refuse now, not after the first few sectors
            costs.choose_stride(
                system, waves, request.backend, transition, request.samples, resources.memory
            )
    for observable, group in zip(observables, chosen, strict=True):
        with open_checkpoint(
            folder, _settings(request, [observable], ["sum", len(group)])
        ) as saved:
            done = (saved.read() or {"curves": []})["curves"]
            curves = [FiniteCurve.from_plain(curve) for curve in done]
            if curves:
                log.info("resuming after %d sectors", len(curves))
            for index in range(len(curves), len(group)):
                log.info("sector %d of %d: %s", index + 1, len(group), group[index].label)
                curves.append(sector_curve(request, observable, index, resources, folder))
                saved.write_arrays({"curves": [curve.to_plain() for curve in curves]}, [])
        results.append(sum_sectors(curves))
    return results


def sector_curve(
    request: Request, observable: Observable, index: int, resources: Resources, folder: Path
) -> FiniteCurve:
    """The share of one symmetry sector, for `sum_sectors`."""
    transition = transitions(request.system, observable)[index]
    if request.backend == "exact":
        curve = _diagonalize(request, observable, transition, resources)
    else:
        (curve,) = _sample(request, [observable], transition, index + 1, resources, folder)
    return replace(curve, weight=curve.weight * transition.copies, sectors=[transition.label])


def _library_threads(system: System, transition: Transition, resources: Resources) -> Any:
    """Limit the threads of QuSpin and LAPACK. On small sectors they only wait for each other."""
    return threadpool_limits(resources.threads if transition.dimension(system) > 2000 else 1)


def _settings(request: Request, observables: Sequence[Observable], part: object) -> list[object]:
    physics = [request.system.model.physics(observable) for observable in observables]
    grid = [len(request.times), float(request.times[-1])]
    return [
        physics,
        request.system.size,
        grid,
        request.backend,
        request.samples,
        request.seed,
        part,
    ]


def _normalised(
    request: Request, observable: Observable, curve: np.ndarray, slope: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """φ_0 and φ_1 = -Ċ/b_1."""
    b1 = request.system.first_coefficient(observable)
    if curve[0] < 1e-9:
        return np.zeros_like(curve), np.zeros_like(curve)
    return curve / curve[0], -slope / (curve[0] * b1) + 0.0 if b1 > 1e-10 else np.zeros_like(curve)


def _diagonalize(
    request: Request, observable: Observable, transition: Transition, resources: Resources
) -> FiniteCurve:
    from lanczos_pascal.typicality.exact import exact_trace  # QuSpin is slow to import

    system, wave = request.system, request.system.wave(observable)
    costs.choose_stride(system, [wave], "exact", transition, 1, resources.memory)
    single = transition.dimension(system) >= costs.SINGLE_PRECISION_FROM
    with _library_threads(system, transition, resources):
        total, slope, dimension = exact_trace(
            system, wave, transition, request.times * system.unit, single
        )
    floor = _SINGLE_PRECISION_ERROR["diagonalization"] if single else 1e-12
    table = curve_table(request.times, *_normalised(request, observable, total, slope), 0, floor)
    return FiniteCurve(table, float(total[0]), dimension * transition.copies)


def _sample(
    request: Request,
    observables: Sequence[Observable],
    transition: Transition,
    stream: int,
    resources: Resources,
    folder: Path,
) -> list[FiniteCurve]:
    system, samples = request.system, request.samples
    waves = [system.wave(observable) for observable in observables]
    stride = costs.choose_stride(
        system, waves, request.backend, transition, samples, resources.memory
    )
    spacing, nodes = costs.node_grid(system, float(request.times[-1]))
    schedule = Schedule(spacing, nodes, min(stride, nodes), samples, (request.seed, stream))
    with (
        open_checkpoint(folder, _settings(request, observables, stream)) as checkpoint,
        closing(Team(resources.threads)) as team,
    ):
        if request.backend in costs.MATRIX_FREE:
            problem = _whole_space(request, observables, team)
        elif (
            in_sectors := _in_sectors(request, observables[0], transition, resources, team)
        ) is None:
            nothing = np.zeros_like(request.times)
            return [FiniteCurve(curve_table(request.times, nothing, nothing, 0, 0), 0.0, 0)]
        else:
            problem = in_sectors
        if request.backend == "half":
            reversal, dimension = find_reversal(system, observables[0]), problem.dimension // 2
            evolution: Evolution = HalfEvolution(problem, schedule, checkpoint, reversal)
        else:
            evolution, dimension = Evolution(problem, schedule, checkpoint), problem.dimension
        tally = evolution.run(resources.checkpoint_seconds)

    curves, states = [], dimension * samples
    for observable, sums in zip(observables, np.array(tally.sums), strict=True):
        positions = request.times * system.unit / spacing
        curve, slope, error = interpolate(sums[:, 0], sums[:, 1] * spacing, positions)
        interpolation_error = float(error.max() / (sums[0, 0] or 1))
        if interpolation_error > max(states**-0.5, 1e-4):
            log.warning(
                "interpolation adds %.1e to the error, more than the noise", interpolation_error
            )
        floor = interpolation_error + tally.norm_drift + _SINGLE_PRECISION_ERROR["propagation"]
        phi0, phi1 = _normalised(request, observable, curve, slope / spacing)
        table = curve_table(request.times, phi0, phi1, states**-0.5, floor)
        weight = float(problem.dimension * sums[0, 0] / tally.norm)
        drifts = tally.norm_drift, tally.energy_drift
        curves.append(FiniteCurve(table, weight, states, [], *drifts, interpolation_error))
    return curves


def _whole_space(request: Request, observables: Sequence[Observable], team: Team) -> Problem:
    system, dimension = request.system, 1 << request.system.spins
    batch = costs.batch_size(dimension, request.samples, sparse=False)
    hamiltonian, *operators = (
        PauliOperator(terms, batch * dimension, team)
        for terms in [system.hamiltonian, *map(system.observable, observables)]
    )
    return Problem(hamiltonian, hamiltonian, operators, spectral_bounds(system), dimension, batch)


def _in_sectors(
    request: Request,
    observable: Observable,
    transition: Transition,
    resources: Resources,
    team: Team,
) -> Problem | None:
    """None if one of the two sectors is empty."""
    from lanczos_pascal.typicality.matrices import Basis  # QuSpin is slow to import

    def batched(matrix: sparse.csr_matrix) -> SparseOperator:
        return SparseOperator(
            sparse.block_diag([matrix] * batch, "csr") if batch > 1 else matrix, team
        )

    system, same = request.system, transition.source == transition.target
    with _library_threads(system, transition, resources):
        source = Basis(system.spins, transition.source)
        target = source if same else Basis(system.spins, transition.target)
        if not source.dimension or not target.dimension:
            return None
        log.info("building matrices for %d states", source.dimension)
        batch = costs.batch_size(source.dimension, request.samples, sparse=True)
        before = batched(source.operator(system.hamiltonian, np.float32))
        after = before if same else batched(target.operator(system.hamiltonian, np.float32))
        operator = batched(source.operator_into(target, system.wave(observable), np.float32))
    return Problem(before, after, [operator], spectral_bounds(system), source.dimension, batch)
