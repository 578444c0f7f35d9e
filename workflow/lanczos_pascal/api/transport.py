"""Model → diffusion constant, through the coefficients of long density waves."""

import pandas as pd

from lanczos_pascal.answers.transport import diffusion_table
from lanczos_pascal.api import arguments
from lanczos_pascal.api.arguments import ModelLike, PathLike
from lanczos_pascal.krylov import MOST_COEFFICIENTS


def diffusion(
    model: ModelLike,
    observable: str,
    n: int,
    *,
    q_max: float = 0.1,
    closure: str = "refined",
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
) -> pd.DataFrame:
    """The diffusion constant along x of a conserved density, in length² per unit of time.

    In `attrs`, `diffusion_constant` and its 95% `interval` come from the current's correlation,
    and `verdict` is "diffusive", "not diffusive" or "undecided". The table shows how two estimates
    by the Pascal closure drift with the number of coefficients: `scan` fits Γ = D q² to ten waves,
    and `green_kubo` integrates the current. It is empty if transport is not diffusive.

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of a summed observable, whose terms are the density. Its q is ignored.
        n: The number of coefficients for each wave.
        q_max: The largest of the ten wave numbers, in units of 1/length.
        closure: "refined" or "paper", for the table.
        threads: As for `coefficients`.
        memory: As for `coefficients`.
        scratch: As for `coefficients`.

    Returns:
        The table n, scan, green_kubo, converged.

    Examples:
        >>> ising = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5},
        ...          "observables": {"h": {"terms": {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}}}}
        >>> round(diffusion(ising, "h", 24).attrs["green_kubo"], 1)
        1.7
    """
    model, n = arguments.load_model(model), arguments.whole_number("n", n, 10, MOST_COEFFICIENTS)
    closure, q_max = arguments.closure_name(closure), arguments.positive("q_max", q_max)
    budget = arguments.resources(threads, memory)
    with arguments.working_folder(None, scratch) as folder:
        return diffusion_table(model, observable, n, q_max, closure, budget, folder)
