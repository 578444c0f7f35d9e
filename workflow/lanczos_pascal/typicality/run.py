"""From a model and a size to C(t), with one of the backends."""

import logging
from collections.abc import Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lanczos_pascal.model import Observable
from lanczos_pascal.runtime.checkpoints import open_checkpoint, prompt_termination
from lanczos_pascal.runtime.errors import UserError, unknown
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.typicality import costs
from lanczos_pascal.typicality.curves import FiniteCurve, curve_table, normalised, sum_sectors
from lanczos_pascal.typicality.reversal import find_reversal
from lanczos_pascal.typicality.sampling import library_threads, sampled_curves
from lanczos_pascal.typicality.sectors import WHOLE_SPACE, Transition, transitions
from lanczos_pascal.typicality.system import System
from lanczos_pascal.typicality.vectors import Team

log = logging.getLogger(__name__)
BACKENDS = (*costs.MATRIX_FREE, "quspin", "exact")
_SINGLE_PRECISION_ERROR = 1e-5


@dataclass(frozen=True)
class Request:
    """What to compute, apart from the observables."""

    system: System
    times: np.ndarray
    backend: str = "full"
    samples: int = 1
    seed: int = 0

    def workload(self, observables: Sequence[Observable], transition: Transition) -> costs.Workload:
        """The part of it that one run does."""
        return costs.Workload(
            self.system, observables, self.backend, transition, self.samples, float(self.times[-1])
        )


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
        for transition in group:  # refuse now, not after the first few sectors
            request.workload([observable], transition).layout(resources.memory)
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


def _diagonalize(
    request: Request, observable: Observable, transition: Transition, resources: Resources
) -> FiniteCurve:
    from lanczos_pascal.typicality.exact import exact_trace  # QuSpin is slow to import

    system, work = request.system, request.workload([observable], transition)
    work.layout(resources.memory)
    single = transition.dimension(system) >= costs.SINGLE_PRECISION_FROM
    with (
        library_threads(work, resources.threads),
        closing(Team(resources.threads)) as team,
        prompt_termination() if single else nullcontext(),
    ):
        total, slope, dimension = exact_trace(
            system, system.wave(observable), transition, request.times * system.unit, single, team
        )
    curves = normalised(total, slope, system.first_coefficient(observable))
    table = curve_table(request.times, *curves, 0, _SINGLE_PRECISION_ERROR if single else 1e-12)
    return FiniteCurve(table, float(total[0]), dimension * transition.copies)


def _sample(
    request: Request,
    observables: Sequence[Observable],
    transition: Transition,
    stream: int,
    resources: Resources,
    folder: Path,
) -> list[FiniteCurve]:
    work, settings = (
        request.workload(observables, transition),
        _settings(request, observables, stream),
    )
    return sampled_curves(work, request.times, (request.seed, stream), settings, resources, folder)
