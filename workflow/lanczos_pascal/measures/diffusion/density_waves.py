"""The coefficients of long waves of a conserved density."""

import logging
import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from lanczos_pascal.engines import table
from lanczos_pascal.krylov import lanczos_coefficients
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.algebra.commutators import total_current
from lanczos_pascal.model.algebra.pauli import fold, size_of
from lanczos_pascal.model.conserved import ballistic_share
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources
from lanczos_pascal.runtime.messages import muted

log = logging.getLogger(__name__)
_VANISHING = 1e-8
"""At this share of the smallest q, a wave's coefficients are those of q → 0 to all digits."""


class NotDiffusiveError(UserError):
    """The density is conserved, but has no diffusion constant."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(
            f"{name!r} has no diffusion constant: {cause}. To see how it spreads, use space-time."
        )


def not_conserved(name: str) -> UserError:
    """The error for a density whose sum moves."""
    return UserError(
        f"the sum of {name!r} over the lattice is not conserved, so it does not "
        "diffuse. Give the terms of a conserved density, such as those of H."
    )


def density_waves(
    model: Model, observable: str, counts: Mapping[float, int], budget: Resources, folder: Path
) -> dict[float, np.ndarray]:
    """counts[q] coefficients for each wave, along x, of a diffusing density.

    One more wave comes first, which is so long that it stands for q → 0. Its first Krylov vector
    is the current. Starting from there avoids the rounding errors of a nearly conserved operator.
    """
    density = model.observable(observable)
    table.LISTS.require(model)
    with muted("lanczos_pascal.krylov"):
        total = model.wave(density, [0])
        if density.local or lanczos_coefficients(model, total, 1, budget, folder).b:
            raise not_conserved(observable)
        _check_diffusive(model, observable, budget, folder)

        def listed(label: str, operator: Observable, count: int) -> list[float]:
            run = lanczos_coefficients(model, operator, count, budget, folder)
            if run.ending == "precision":
                raise UserError(
                    f"for {label}, rounding errors allow only {len(run.b)} coefficients. "
                    "Ask for that many" + (", or choose a larger q." if any(operator.q) else ".")
                )
            if run.ending != "complete":
                cause = f"the Krylov space of {label} ends after {len(run.b)} coefficients"
                raise NotDiffusiveError(observable, cause)
            log.info("%s: %d coefficients", label, count)
            return run.b

        flow = total_current(model, total)
        least = _VANISHING * min(counts)
        speed = size_of(flow) / size_of(fold(total.terms, model.geometry))
        later = listed("the current", Observable(flow), max(counts.values()) - 1)
        waves = {least: np.array([least * speed, *later])}
        for q, count in counts.items():
            waves[q] = np.array(listed(f"the wave q = {q:g}", model.wave(density, [q]), count))
    return waves


def _check_diffusive(model: Model, name: str, budget: Resources, folder: Path) -> None:
    """For a diffusing density, b_1 is linear in q and the later coefficients stay finite."""
    density = model.observable(name)
    total = model.wave(density, [0]).terms
    waves = (model.wave(density, [q / model.geometry.spacing]) for q in (1e-3, 1e-4))
    short, long = (lanczos_coefficients(model, wave, 4, budget, folder).b for wave in waves)
    powers = [round(math.log10(a / b)) for a, b in zip(short, long, strict=False)]
    if not powers or powers[0] > 1:
        cause = "it has no current along x, so it spreads more slowly or not at all"
        raise NotDiffusiveError(name, cause)
    if any(power > 0 for power in powers[1::2]) or ballistic_share(model, total):
        cause = "its current is conserved, wholly or in part, so it spreads ballistically"
        raise NotDiffusiveError(name, cause)
