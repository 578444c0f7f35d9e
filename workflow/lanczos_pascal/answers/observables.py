"""Choosing the observable, with the warnings that go with it."""

import logging
from collections.abc import Sequence

from lanczos_pascal.model.description import BaseModel, Observable
from lanczos_pascal.runtime.errors import UserError

log = logging.getLogger(__name__)


def name_or_only(model: BaseModel, name: str | None) -> str:
    """The name that was given, or else that of the model's only observable."""
    if name is not None:
        return name
    if not model.observables:
        raise UserError("the model has no observable. Add one under `observables`.")
    if len(model.observables) > 1:
        raise UserError(
            f"the model has several observables: {', '.join(model.observables)}. "
            "Choose one with --observable (in Python, observable=…)."
        )
    return next(iter(model.observables))


def chosen_observable(model: BaseModel, name: str) -> Observable:
    """Look up an observable, and pass on its warnings."""
    return chosen_observables(model, [name])[0]


def chosen_observables(model: BaseModel, names: Sequence[str]) -> list[Observable]:
    """The same for several. The warnings of H are given once."""
    observables = [model.observable(name) for name in names]
    warn_of_slips(model)
    for name, observable in zip(names, observables, strict=True):
        for note in observable.notes:
            log.warning("observable %r: %s", name, note)
    return observables


def warn_of_slips(model: BaseModel) -> None:
    """Pass on what the model's author may not have meant."""
    for note in model.notes:
        log.warning("model: %s", note)
