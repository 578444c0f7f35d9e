"""One typicality run: its operators, its random states, and the curves that they give."""

import logging
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lanczos_pascal.runtime.checkpoints import has_checkpoint, open_checkpoint
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.typicality.algebra import Paulis, real_multiple
from lanczos_pascal.typicality.bounds import spectral_bounds
from lanczos_pascal.typicality.carriers import ComplexCarrier, RealCarrier
from lanczos_pascal.typicality.costs import MATRIX_FREE, Layout, Workload, node_grid
from lanczos_pascal.typicality.curves import FiniteCurve, curve_table, normalised
from lanczos_pascal.typicality.estimators import Estimator, Halved, Paired
from lanczos_pascal.typicality.evolution import Evolution, Schedule, Tally
from lanczos_pascal.typicality.interpolation import interpolate
from lanczos_pascal.typicality.operators import Operator, PauliOperator, SparseOperator
from lanczos_pascal.typicality.reversal import find_reversal
from lanczos_pascal.typicality.vectors import Team

log = logging.getLogger(__name__)
_SINGLE_PRECISION_ERROR = 1e-6


def sampled_curves(
    work: Workload,
    times: np.ndarray,
    seed: tuple[int, int],
    settings: list[object],
    resources: Resources,
    folder: Path,
) -> list[FiniteCurve]:
    """One curve for each observable. The `settings` name the run's checkpoint."""
    # A run that release 0.1 began has complex states, and goes on with them.
    layout = work.layout(resources.memory, real_states=not has_checkpoint(folder, settings))
    if layout.real_states:
        settings = [*settings, "real states", layout.real_vectors]
    spacing, nodes = node_grid(work.system, work.t_max)
    with open_checkpoint(folder, settings) as checkpoint, closing(Team(resources.threads)) as team:
        dimension, hamiltonians, observables = _operators(work, layout, team)
        if not dimension:
            nothing = np.zeros_like(times)
            return [FiniteCurve(curve_table(times, nothing, nothing, 0, 0), 0.0, 0)]
        kind = RealCarrier if layout.real_vectors else ComplexCarrier
        carrier = kind(hamiltonians, spectral_bounds(work.system), spacing, layout.stride)
        estimator: Estimator = Paired(carrier, observables)
        if work.backend == "half":
            reversal = find_reversal(work.system, work.observables[0])
            estimator = Halved(carrier, observables[0], reversal)
        batch = work.batch(dimension, layout.real_states)
        schedule = Schedule(
            nodes, layout.stride, dimension, batch, work.samples, seed, layout.real_states
        )
        tally = Evolution(estimator, schedule, checkpoint).run(resources.checkpoint_seconds)
    return [_curve(work, i, schedule, tally, times, spacing) for i in range(len(observables))]


def library_threads(work: Workload, threads: int) -> Any:
    """Limit the threads of QuSpin and LAPACK. On small sectors they only wait for each other."""
    return threadpool_limits(threads if work.transition.dimension(work.system) > 2000 else 1)


def _operators(
    work: Workload, layout: Layout, team: Team
) -> tuple[int, Sequence[Operator], Sequence[Operator]]:
    """The dimension (0 if a sector is empty), each state's Hamiltonian, and the observables."""
    system, dtype = work.system, np.float32 if layout.real_vectors else np.complex64
    terms = work.operators()
    if layout.real_states:
        terms = [real_multiple(observable) or observable for observable in terms]
    if work.backend not in MATRIX_FREE:
        return _sector_operators(work, terms[0], layout, dtype, team)
    dimension = 1 << system.spins
    length = dimension * work.batch(dimension, layout.real_states)
    hamiltonian, *observables = (
        PauliOperator(operator, length, dtype, team) for operator in [system.hamiltonian, *terms]
    )
    return dimension, [hamiltonian] * work.states, observables


def _sector_operators(
    work: Workload, wave: Paulis, layout: Layout, dtype: Any, team: Team
) -> tuple[int, Sequence[Operator], Sequence[Operator]]:
    from lanczos_pascal.typicality.matrices import bases_of, build  # QuSpin is slow to import

    with library_threads(work, team.threads):
        source, target = bases_of(work.system.spins, work.transition)
        if not source.dimension or not target.dimension:
            return 0, [], []
        log.info("building matrices for %d states", source.dimension)
        maps = [
            (basis, work.system.hamiltonian, basis) for basis in dict.fromkeys([source, target])
        ]
        matrices = build([*maps, (target, wave, source)], np.float32)
    batch = work.batch(source.dimension, layout.real_states)
    *hamiltonians, observable = (SparseOperator(*rows, batch, dtype, team) for rows in matrices)
    return source.dimension, [hamiltonians[0], hamiltonians[-1]], [observable]


def _curve(
    work: Workload, index: int, schedule: Schedule, tally: Tally, times: np.ndarray, spacing: float
) -> FiniteCurve:
    states = schedule.dimension * work.samples // (2 if work.backend == "half" else 1)
    sums, positions = np.array(tally.sums[index]), times * work.system.unit / spacing
    curve, slope, error = interpolate(sums[:, 0], sums[:, 1] * spacing, positions)
    interpolation_error = float(error.max() / (sums[0, 0] or 1))
    if interpolation_error > max(states**-0.5, 1e-4):
        log.warning(
            "interpolation adds %.1e to the error, more than the noise", interpolation_error
        )
    floor = interpolation_error + tally.norm_drift + _SINGLE_PRECISION_ERROR
    b1 = work.system.first_coefficient(work.observables[index])
    phi0, phi1 = normalised(curve, slope / spacing, b1)
    table = curve_table(times, phi0, phi1, states**-0.5, floor, schedule.real_states)
    weight = float(schedule.dimension * sums[0, 0] / tally.norm)
    drifts = tally.norm_drift, tally.energy_drift
    return FiniteCurve(table, weight, states, [], *drifts, interpolation_error)
