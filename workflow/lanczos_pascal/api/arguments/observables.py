"""Choosing the observable, with the warnings that go with it."""

import logging
from collections.abc import Sequence

from lanczos_pascal.model.description import BaseModel
from lanczos_pascal.model.disorder.irregular import AnyModel
from lanczos_pascal.model.observable import Observable
from lanczos_pascal.model.time_reversal import is_even
from lanczos_pascal.runtime.errors import UserError

log = logging.getLogger(__name__)


def name_or_only(model: BaseModel, name: str | None, is_density: bool = False) -> str:
    """The name that was given, or else that of the model's only observable.

    One kind of nucleus brings two: its decay, and its conserved density.
    """
    if name is not None:
        return name
    names = [*model.observables, *model.faults]
    if model.has_nuclei and len(names) == 2:
        return names[is_density]
    if not names:
        raise UserError(
            "the model has no observable. Add one under `observables`, or ask for `energy`."
        )
    if len(names) > 1:
        raise UserError(
            f"the model has several observables: {', '.join(names)}. "
            "Choose one with --observable (in Python, observable=…)."
        )
    return names[0]


def chosen_observables(model: BaseModel, names: Sequence[str]) -> list[Observable]:
    """Look up some observables, and pass on their warnings and those of H."""
    observables = [model.observable(name) for name in names]
    warn_of_mistakes(model)
    for name, observable in zip(names, observables, strict=True):
        for note in observable.notes:
            log.warning("observable %r: %s", name, note)
    return observables


def warn_of_mistakes(model: BaseModel) -> None:
    """Pass on what the model's author may not have meant."""
    for note in model.notes:
        log.warning("model: %s", note)


def warn_if_uneven(model: AnyModel, name: str, by_lists: bool, has_omega_min: bool) -> None:
    """Say what the caller misses if the spectrum may differ between ω and -ω."""
    if is_even(model, model.observable(name)):
        return
    if by_lists:
        log.warning(
            "no symmetry makes the spectrum of %r even, and a list of coefficients gives only the "
            "mean of ω and -ω. For each by itself, give the model and no n.",
            name,
        )
    elif not has_omega_min:
        log.warning(
            "no symmetry makes the spectrum of %r even. To see negative frequencies too, give "
            "--omega-min (omega_min=…).",
            name,
        )
