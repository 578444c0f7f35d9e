"""From a model and a size to C(t): the runs of a backend, and their sum."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lanczos_pascal.model import Observable
from lanczos_pascal.runtime.checkpoints import open_checkpoint
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.platforms import require_quspin
from lanczos_pascal.typicality.backends.base import FiniteRun
from lanczos_pascal.typicality.curves import FiniteCurve, sum_sectors

log = logging.getLogger(__name__)
_FROZEN = 1e-6


def finite_curves(
    request: FiniteRun,
    observables: Sequence[Observable],
    resources: Resources,
    folder: Path,
    sectors: int | None = None,
) -> list[FiniteCurve]:
    """C(t) = Re⟨ψ|O(t) O|ψ⟩ / ⟨ψ|O²|ψ⟩ for random ψ, or the exact trace, for each observable.

    A backend with symmetry sectors sums the first `sectors` of them, by default all.
    """
    curves = _curves(request, observables, resources, folder, sectors)
    for curve, observable in zip(curves, observables, strict=True):
        hot = request.system.size_per_cell(observable) ** 2 if curve.thermal else 0
        if curve.thermal and curve.thermal.variance < _FROZEN * hot:
            raise UserError(
                "the observable is frozen at this temperature: it has lost all but a millionth of "
                "its fluctuations, and C(t) would be rounding. Choose a higher temperature."
            )
    return curves


def _curves(
    request: FiniteRun,
    observables: Sequence[Observable],
    resources: Resources,
    folder: Path,
    sectors: int | None,
) -> list[FiniteCurve]:
    backend = request.backend
    if sectors and not backend.may_skip_sectors:
        raise UserError(
            "only the quspin backend can take some of the sectors, and only at infinite "
            "temperature. Drop `sectors`."
        )
    if backend.shares_states:
        return backend(request, observables).run(resources, folder)
    counts = [len(backend.parts(request.system, o, request.beta)[:sectors]) for o in observables]
    if not backend.has_sectors:
        return [backend(request, [o]).run(resources, folder)[0] for o in observables]
    chosen = list(zip(observables, counts, strict=True))
    for observable, count in chosen:
        for index in range(count):  # refuse now, not after the first few sectors
            backend(request, [observable], index).layout(resources.memory)
    return [_summed(request, observable, count, resources, folder) for observable, count in chosen]


def sector_curve(
    request: FiniteRun, observable: Observable, index: int, resources: Resources, folder: Path
) -> FiniteCurve:
    """The share of one symmetry sector, for `sum_sectors`."""
    require_quspin()
    work = request.backend(request, [observable], index)
    (curve,) = work.run(resources, folder)
    transition = work.transition
    return replace(curve, weight=curve.weight * transition.copies, sectors=[transition.label])


def _summed(
    request: FiniteRun, observable: Observable, count: int, resources: Resources, folder: Path
) -> FiniteCurve:
    parts = request.backend.parts(request.system, observable, request.beta)
    with open_checkpoint(folder, request.settings([observable], ["sum", count])) as saved:
        done = (saved.read() or {"curves": []})["curves"]
        curves = [FiniteCurve.from_plain(curve) for curve in done]
        if curves:
            log.info("resuming after %d sectors", len(curves))
        for index in range(len(curves), count):
            log.info("sector %d of %d: %s", index + 1, count, parts[index].label)
            curves.append(sector_curve(request, observable, index, resources, folder))
            saved.write_arrays({"curves": [curve.to_plain() for curve in curves]}, [])
    return sum_sectors(curves)
