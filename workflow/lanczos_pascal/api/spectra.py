"""A model, or its coefficients → the spectral function and the area of C(t)."""

from typing import Any

import pandas as pd

from lanczos_pascal.answers import lists
from lanczos_pascal.answers.areas import area_curve
from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.observables import chosen_observable, name_or_only, warn_if_uneven
from lanczos_pascal.answers.short_lists import listed_n
from lanczos_pascal.answers.signal_windows import signal_window
from lanczos_pascal.answers.spectra import (
    Frequencies,
    best_spectrum,
    chosen_frequencies,
    mean_spectrum,
)
from lanczos_pascal.api.arguments import (
    BYTES_PER_TIME,
    PathLike,
    frequency_grid,
    positive_or_none,
    real_or_none,
    required,
)
from lanczos_pascal.api.budget import saved_if_asked
from lanczos_pascal.api.closing import closed_list
from lanczos_pascal.api.lanczos import coefficients
from lanczos_pascal.api.limits import (
    SECONDS,
    TOLERANCE,
    checked_limits,
    effort_on,
    refuse_with_list,
    refuse_with_model,
)
from lanczos_pascal.api.models import load_model, repeating_model
from lanczos_pascal.api.questions import question_for, refuse_lists, with_samples
from lanczos_pascal.api.signals import sampling_settings
from lanczos_pascal.api.sources import is_model
from lanczos_pascal.model import Model
from lanczos_pascal.runtime.machine import check_table
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.tables.coefficients import coefficient_table
from lanczos_pascal.tables.stored import described

_FREQUENCY_STEPS = 80
"""The fewest in a grid that is chosen."""


def spectrum(
    b: Any,
    omega_max: float | None = None,
    d_omega: float | None = None,
    *,
    omega_min: float | None = None,
    observable: str | None = None,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    samples: int | None = None,
    seed: int | None = None,
    closure: str = "refined",
    plateau: float | None = None,
    tail_dimension: float | None = None,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """Φ(ω) = ∫ C(t) exp(iωt) dt over all t, of a model or of a list of coefficients.

    A plateau adds the line 2π · plateau · δ(ω), which the table leaves out. A tail in one or two
    dimensions makes Φ(0) infinite. If the C(t) of a model does not die out, its spectrum is
    smoothed over one frequency step, and `attrs["resolution"]` is that step instead of 0.

    For a model, C(t) is the complex (O(t)|O)/(O|O) here. So an operator that raises the energy,
    such as S+ in a field, has its line at positive ω. A list gives the mean of ω and -ω.

    Args:
        b: A model or its coefficients, as for `correlate`.
        omega_max: The highest frequency, in units of energy. A model's default shows all weight.
        d_omega: The frequency step.
        omega_min: The lowest frequency, which may be negative. By default, 0.
        observable: As for `correlate`.
        tolerance: The work on a model stops once the band is within this share of the peak.
        seconds: As for `correlate`.
        strings: As for `correlate`.
        method: "auto" and "propagation" are the same here. "lanczos" chooses an n.
        samples: As for `correlate`.
        seed: As for `correlate`.
        closure: For a list: "refined" or "paper".
        plateau: As for `correlate`.
        tail_dimension: As for `correlate`.
        output: As for `correlate`.
        threads: As for `correlate`.
        memory: As for `correlate`.
        scratch: As for `correlate`.
        checkpoint_seconds: As for `correlate`.

    Returns:
        The table omega, spectrum, spectrum_error, with Φ in units of 1/energy.

    Examples:
        >>> round(spectrum(range(1, 31), 1, 1).spectrum[0].item(), 5)  # π sech(πω/2)
        3.14159
    """
    omega_max = positive_or_none("omega_max", omega_max)
    d_omega = positive_or_none("d_omega", d_omega)
    omega_min = real_or_none("omega_min", omega_min)
    lowest: dict[str, Any] = {"omega_min": omega_min} if omega_min else {}

    def of_list(source: Any, omega_max: float, d_omega: float) -> pd.DataFrame:
        frequencies = frequency_grid(omega_min, omega_max, d_omega)
        options = closure, plateau, tail_dimension
        closed = closed_list(
            coefficient_table(source), *options, **lowest, omega_max=omega_max, d_omega=d_omega
        )
        return lists.spectrum(closed, frequencies)

    if not is_model(b):
        refuse_with_list(observable=observable, tolerance=tolerance, seconds=seconds)
        refuse_with_list(strings=strings, method=method, samples=samples, seed=seed)
        table = of_list(b, required("omega_max", omega_max), required("d_omega", d_omega))
        return saved_if_asked(table, output)

    refuse_with_model(closure=closure, plateau=plateau, tail_dimension=tail_dimension)
    model = load_model(b)
    limits = checked_limits(tolerance, seconds, strings, method)
    name = name_or_only(model, observable)
    question = with_samples(question_for(model, name), samples, seed)
    refuse_lists(question, method)
    warn_if_uneven(model, name, method == "lanczos", omega_min is not None)
    budget = threads, memory, output, scratch, checkpoint_seconds
    with effort_on(["spectrum", question.physics, d_omega], limits, *budget) as effort:
        plain = (
            Correlation(model, question.observable, effort) if isinstance(model, Model) else None
        )
        omega_max, d_omega = chosen_frequencies(
            lambda: plain.window if plain else signal_window(question, effort.team),
            Frequencies(omega_min, omega_max, d_omega),
            _FREQUENCY_STEPS,
        )
        if plain and method == "lanczos":
            table = of_list(_list_of(plain, name), omega_max, d_omega)
            table.attrs["method"] = method
            return saved_if_asked(table, output)
        omega = frequency_grid(omega_min, omega_max, d_omega)
        check_table(len(omega), BYTES_PER_TIME, effort.resources.memory, "Choose a larger d_omega")
        if plain:
            table, details = best_spectrum(plain, omega, d_omega)
        else:
            table, details = mean_spectrum(question, effort, omega, d_omega, float(tolerance))
        settings = {"observable": name, **lowest, "omega_max": omega_max, "d_omega": d_omega}
        settings |= sampling_settings(question)
        details["seed"] = question.seed if question.is_random else None
        described(table, "spectrum", details, model=model.source, settings=settings)
        return saved_if_asked(table, output)


def area(
    b: Any,
    *,
    observable: str | None = None,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    closure: str = "refined",
    plateau: float | None = None,
    tail_dimension: float | None = None,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """∫ C(t) dt from 0 to infinity, in `attrs["area"]` and `attrs["area_error"]`.

    `attrs["diverges"]` is True, and the area infinite, if there is a plateau or a slow tail. For a
    model, the table is the integral up to t. For a list, it shows the drift of the Pascal closure
    on the first n coefficients.

    Args:
        b: A model or its coefficients, as for `correlate`.
        observable: As for `correlate`.
        tolerance: The work on a model stops once the error is within this share of the area.
        seconds: As for `correlate`.
        strings: As for `correlate`.
        method: "auto" and "propagation" are the same here. "lanczos" chooses an n.
        closure: For a list: "refined", or "paper" for the area under the paper's curve.
        plateau: As for `correlate`.
        tail_dimension: As for `correlate`.
        output: As for `correlate`.
        threads: As for `correlate`.
        memory: As for `correlate`.
        scratch: As for `correlate`.
        checkpoint_seconds: As for `correlate`.

    Returns:
        The table t, area, area_error for a model, and n, area for a list, in units of 1/energy.

    Examples:
        >>> round(area(range(1, 31)).attrs["area"], 5)  # π/2
        1.5708
    """

    def of_list(source: Any) -> pd.DataFrame:
        return lists.area(closed_list(coefficient_table(source), closure, plateau, tail_dimension))

    if not is_model(b):
        refuse_with_list(observable=observable, tolerance=tolerance, seconds=seconds)
        refuse_with_list(strings=strings, method=method)
        return saved_if_asked(of_list(b), output)

    refuse_with_model(closure=closure, plateau=plateau, tail_dimension=tail_dimension)
    model = repeating_model(b)
    limits = checked_limits(tolerance, seconds, strings, method)
    name = name_or_only(model, observable)
    operator = chosen_observable(model, name)
    budget = threads, memory, output, scratch, checkpoint_seconds
    with effort_on(["area", model.physics(operator)], limits, *budget) as effort:
        correlation = Correlation(model, operator, effort)
        if method == "lanczos":
            table = of_list(_list_of(correlation, name))
            table.attrs["method"] = method
        else:
            table, details = area_curve(correlation)
            described(table, "area", details, model=model.source, settings={"observable": name})
        return saved_if_asked(table, output)


def _list_of(correlation: Correlation, name: str) -> pd.DataFrame:
    """One more than the size allows, which tells whether the list ends there."""
    model, effort = correlation.model, correlation.effort
    n = listed_n(model, correlation.observable, effort) + 1
    resources = effort.resources
    with muted("lanczos_pascal.answers.observables"):  # its warnings have been given
        return coefficients(model, name, n, threads=resources.threads, memory=resources.memory)
