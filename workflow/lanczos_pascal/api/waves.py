"""Model → C(x, t) and S(q, ω)."""

import logging
from typing import Any

import pandas as pd

from lanczos_pascal.answers import space_time as profiles
from lanczos_pascal.answers import structure_factor as spectra
from lanczos_pascal.answers.best_curve import Correlation
from lanczos_pascal.answers.effort import Effort
from lanczos_pascal.answers.observables import name_or_only
from lanczos_pascal.answers.short_lists import listed_n
from lanczos_pascal.answers.spectra import Frequencies, chosen_frequencies
from lanczos_pascal.answers.waves import ListedWaves, Waves
from lanczos_pascal.api.arguments import (
    PathLike,
    even_grid,
    frequency_grid,
    positive_or_none,
    real_or_none,
    whole_number,
)
from lanczos_pascal.api.budget import saved_if_asked
from lanczos_pascal.api.limits import (
    SECONDS,
    TOLERANCE,
    checked_limits,
    effort_on,
    refuse_with_list,
)
from lanczos_pascal.api.models import ModelLike, repeating_model
from lanczos_pascal.api.vectors import wave_vectors
from lanczos_pascal.krylov import MOST_COEFFICIENTS
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_FREQUENCY_STEPS = 25
"""The fewest in a grid that is chosen. The cost grows with their number."""


def space_time(
    model: ModelLike,
    observable: str | None = None,
    n: int | None = None,
    t_max: float | None = None,
    dt: float | None = None,
    *,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """C(x, t) = (h_x(t)|h_0) / (h_0|h_0), where h_x is the density in the cell at x.

    Of a density that is not Hermitian, it is the real part. It reaches as far in x as C does.
    `attrs["width"]` is the root mean square of x at each time.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density h of one cell.
        n: The number of coefficients for each wave. Omit it for the propagation.
        t_max: The last time, in units of 1/energy. By default, one that shows the decay.
        dt: The time step of the table.
        tolerance: As for `correlate`.
        seconds: As for `correlate`.
        strings: As for `correlate`. It is the size of each wave.
        method: "auto" and "propagation" are the same here. "lanczos" chooses an n.
        output: As for `correlate`.
        threads: As for `correlate`.
        memory: As for `correlate`.
        scratch: As for `correlate`.
        checkpoint_seconds: As for `correlate`.

    Returns:
        The table x (and y, z), t, phi0, phi0_error, with x in the lattice's unit of length.

    Examples:
        >>> xx = {"lattice": "chain", "hamiltonian": {"X0 X1": 0.25, "Y0 Y1": 0.25},
        ...       "observables": {"z": {"terms": {"Z0": 1}}}}
        >>> table = space_time(xx, t_max=1, dt=1).set_index(["x", "t"])
        >>> round(table.phi0[1, 1].item(), 4)  # J_1(1)²
        0.1936
    """
    t_max, dt = positive_or_none("t_max", t_max), positive_or_none("dt", dt)
    model, limits = (
        repeating_model(model),
        checked_limits(tolerance, seconds, strings, method),
    )
    if n is not None:
        refuse_with_list(tolerance=tolerance, seconds=seconds, strings=strings, method=method)
    waves = Waves(model, name_or_only(model, observable))
    question = ["space_time", model.physics(waves.density), t_max]
    budget = threads, memory, output, scratch, checkpoint_seconds
    with effort_on(question, limits, *budget) as effort:
        if t_max is None or dt is None:
            window = Correlation(model, waves.one_cell, effort).window
            t_max = t_max or window.t_max
            dt = dt or window.step(t_max)
        times = even_grid(t_max, dt)
        lists, count = _lists(waves, n, effort)
        if lists:
            table, details = profiles.from_lists(waves, lists, times)
        else:
            table, details = profiles.from_propagation(waves, effort, t_max, times)
        settings = {"observable": waves.name} | count | {"t_max": t_max, "dt": dt}
        described(table, "space_time", details, model=model.source, settings=settings)
        return saved_if_asked(table, output)


def structure_factor(
    model: ModelLike,
    observable: str | None = None,
    n: int | None = None,
    omega_max: float | None = None,
    d_omega: float | None = None,
    *,
    omega_min: float | None = None,
    q: Any = None,
    tolerance: float = TOLERANCE,
    seconds: float = SECONDS,
    strings: float | None = None,
    method: str = "auto",
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """S(q, ω) = ∫ dt exp(iωt) (h_q(t)|h_q) / (N (h|h)), for N cells and the density h of one.

    h_q = Σ exp(iq·r) h_r, so a wave that moves along q has its weight at positive ω.
    ∫ S dω/2π over all ω is `attrs["static"]`, which is 1 for a density of single spins. In two or
    three dimensions, q is the distance along a path through `attrs["corners"]`, and the columns
    qx, qy, qz hold the wave vector.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density of one cell.
        n: The number of coefficients for each wave. Omit it for the propagation.
        omega_max: The highest frequency, in units of energy. By default, where the spectra end.
        d_omega: The frequency step, which is also the resolution.
        omega_min: The lowest frequency, which may be negative. By default, 0.
        q: A list of Cartesian wave vectors, or of names such as "K". By default, a path through
            the special points.
        tolerance: The work stops once each wave's band is within this share of its peak.
        seconds: As for `correlate`.
        strings: As for `correlate`. It is the most for one wave.
        method: "auto" and "propagation" are the same here. "lanczos" chooses an n.
        output: As for `correlate`.
        threads: As for `correlate`.
        memory: As for `correlate`.
        scratch: As for `correlate`.
        checkpoint_seconds: As for `correlate`.

    Returns:
        The table q, omega, spectrum, spectrum_error, with S in units of 1/energy.

    Examples:
        >>> free = {"lattice": "chain", "hamiltonian": {"Z0": 1},
        ...         "observables": {"x": {"terms": {"X0": 1}}}}
        >>> table = structure_factor(free, omega_max=3, d_omega=0.5, q=["pi/2"])
        >>> table.omega[table.spectrum.idxmax()].item()  # the Larmor frequency
        2.0
    """
    omega_max = positive_or_none("omega_max", omega_max)
    d_omega = positive_or_none("d_omega", d_omega)
    omega_min = real_or_none("omega_min", omega_min)
    model, limits = (
        repeating_model(model),
        checked_limits(tolerance, seconds, strings, method),
    )
    if n is not None:
        refuse_with_list(tolerance=tolerance, seconds=seconds, strings=strings, method=method)
    waves = Waves(model, name_or_only(model, observable))
    if q is None:
        path = spectra.standard_path(model.geometry)
        chosen = {}
    else:
        path = spectra.given_path(wave_vectors(q, model), model.geometry)
        chosen = {"q": path.vectors[:, : model.geometry.axes]}
    question = ["structure_factor", model.physics(waves.density), d_omega, path.vectors.tolist()]
    budget = threads, memory, output, scratch, checkpoint_seconds
    with effort_on(question, limits, *budget) as effort:
        if omega_max is None or d_omega is None:
            cell = Correlation(model, waves.one_cell, effort)
            given = Frequencies(omega_min, omega_max, d_omega)
            omega_max, d_omega = chosen_frequencies(lambda: cell.window, given, _FREQUENCY_STEPS)
        omega = frequency_grid(omega_min, omega_max, d_omega)
        lists, count = _lists(waves, n, effort)
        if lists:
            table, details = spectra.from_lists(waves, lists, path, omega, d_omega)
        else:
            table, details = spectra.from_propagation(waves, effort, path, omega, d_omega)
        if omega_min is None and not lists and not waves.are_even:
            log.warning(
                "no symmetry makes these spectra even. To see negative frequencies too, give "
                "--omega-min (omega_min=…)."
            )
        grid = {"omega_min": omega_min} if omega_min else {}
        grid |= {"omega_max": omega_max, "d_omega": d_omega}
        settings = {"observable": waves.name} | count | grid | chosen
        described(table, "structure_factor", details, model=model.source, settings=settings)
        return saved_if_asked(table, output)


def _lists(
    waves: Waves, n: int | None, effort: Effort
) -> tuple[ListedWaves | None, dict[str, int]]:
    """The lists and the setting `n`, unless the propagation is to be used."""
    if n is None and effort.limits.method != "lanczos":
        return None, {}
    n = listed_n(waves.model, waves.generic, effort) if n is None else n
    n = whole_number("n", n, 1, MOST_COEFFICIENTS)
    return ListedWaves(waves, n, effort.resources, effort.folder), {"n": n}
