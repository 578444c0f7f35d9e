"""Model → C(x, t) and S(q, ω)."""

import pandas as pd

from lanczos_pascal.answers.waves import Waves, space_time_table, structure_factor_table
from lanczos_pascal.api import arguments
from lanczos_pascal.api.arguments import ModelLike, PathLike
from lanczos_pascal.krylov import MOST_COEFFICIENTS


def space_time(
    model: ModelLike,
    observable: str,
    n: int,
    t_max: float,
    dt: float,
    *,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
) -> pd.DataFrame:
    """C(x, t) = (h_x(t)|h_0) / (h_0|h_0), where h_x is the density in the cell at x.

    It reaches as far in x as C does. `attrs["width"]` is the root mean square of x at each time.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density h of one cell.
        n: The number of coefficients for each wave.
        t_max: The last time, in units of 1/energy.
        dt: The time step of the table.
        threads: As for `coefficients`.
        memory: As for `coefficients`.
        scratch: As for `coefficients`.

    Returns:
        The table x (and y, z), t, phi0, phi0_error, with x in the lattice's unit of length.

    Examples:
        >>> xx = {"lattice": "chain", "hamiltonian": {"X0 X1": 0.25, "Y0 Y1": 0.25},
        ...       "observables": {"z": {"terms": {"Z0": 1}}}}
        >>> table = space_time(xx, "z", 12, t_max=1, dt=1).set_index(["x", "t"])
        >>> round(table.phi0[1, 1].item(), 5)  # J_1(1)²
        0.19364
    """
    times = arguments.even_grid(t_max, dt)
    model, n = arguments.load_model(model), arguments.whole_number("n", n, 1, MOST_COEFFICIENTS)
    with arguments.working_folder(None, scratch) as folder:
        waves = Waves(model, observable, n, arguments.resources(threads, memory), folder)
        return space_time_table(waves, times, t_max=t_max, dt=dt)


def structure_factor(
    model: ModelLike,
    observable: str,
    n: int,
    omega_max: float,
    d_omega: float,
    *,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
) -> pd.DataFrame:
    """S(q, ω), the Fourier transform of C(x, t).

    In two or three dimensions, q is the distance along a path through `attrs["corners"]`, and the
    columns qx, qy, qz hold the wave vector. ∫ S dω/2π over all ω is `attrs["static"]`.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density of one cell.
        n: The number of coefficients for each wave.
        omega_max: The highest frequency, in units of energy.
        d_omega: The frequency step, which is also the resolution.
        threads: As for `coefficients`.
        memory: As for `coefficients`.
        scratch: As for `coefficients`.

    Returns:
        The table q, omega, spectrum, spectrum_error, with S in units of 1/energy.

    Examples:
        >>> free = {"lattice": "chain", "hamiltonian": {"Z0": 1},
        ...         "observables": {"x": {"terms": {"X0": 1}}}}
        >>> table = structure_factor(free, "x", 4, omega_max=3, d_omega=0.5)
        >>> table.omega[table.spectrum.idxmax()].item()  # the Larmor frequency
        2.0
    """
    omega = arguments.even_grid(omega_max, d_omega, ("omega_max", "d_omega"))
    model, n = arguments.load_model(model), arguments.whole_number("n", n, 1, MOST_COEFFICIENTS)
    with arguments.working_folder(None, scratch) as folder:
        waves = Waves(model, observable, n, arguments.resources(threads, memory), folder)
        return structure_factor_table(waves, omega, omega_max, d_omega)
