"""Model → coefficients."""

from pathlib import Path

import numpy as np
import pandas as pd

from lanczos_pascal.api.arguments.budget import resources, with_units, working_folder
from lanczos_pascal.api.arguments.frames import in_frame
from lanczos_pascal.api.arguments.observables import chosen_observables
from lanczos_pascal.api.load_model import ModelLike, repeating_model
from lanczos_pascal.engines.table import LISTS
from lanczos_pascal.krylov import MOST_COEFFICIENTS, LanczosRun, lanczos_coefficients
from lanczos_pascal.model.conserved import late_times
from lanczos_pascal.runtime.checks import PathLike, whole_number
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.tables.metadata import (
    Details,
)
from lanczos_pascal.tables.stored import described, read_stored, write_table

_WORTH_SAVING = 0.02
"""In seconds of work."""


def coefficients(
    model: ModelLike,
    observable: str,
    n: int,
    *,
    rotating_frame: bool = False,
    output: PathLike | None = None,
    threads: int | None = None,
    memory: str | float | None = None,
    scratch: PathLike | None = None,
    checkpoint_seconds: float = 60,
) -> pd.DataFrame:
    """The exact Lanczos coefficients b_1 … b_n on the infinite lattice.

    Each is right to 1e-8, and `attrs["relative_errors"]` has an estimate for each. The table is
    shorter if the Krylov space closes or the next one is in doubt; `attrs["ending"]` then says
    "closed" or "precision".

    Args:
        model: A model file, its mapping, or a loaded model.
        observable: The name of one of its observables.
        n: How many coefficients.
        rotating_frame: Leave out a field in which the observable merely precesses.
        output: A file to save the table in. With it, a run that was stopped resumes.
        threads: By default, all cores that are allowed. The result does not depend on it.
        memory: The budget, in bytes or as text such as "8GB". The rest goes to disk.
        scratch: The folder for checkpoints and spilled vectors. By default, beside `output`.
        checkpoint_seconds: The time between checkpoints.

    Returns:
        The table n, b, with b in the units of the couplings.

    Examples:
        >>> ising = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1},
        ...          "observables": {"z": {"local": True, "terms": {"Z0": 1}}}}
        >>> (coefficients(ising, "z", 4).b ** 2).round(9).tolist()
        [4.0, 8.0, 12.0, 16.0]
    """
    model = repeating_model(model)
    n = whole_number("n", n, 1, MOST_COEFFICIENTS)
    LISTS.require(model)
    (operator,) = chosen_observables(model, [observable])
    budget = resources(threads, memory, checkpoint_seconds)
    active, frame = in_frame(model, observable, operator, rotating_frame)
    late = late_times(active, operator)
    path = None if output is None else Path(output)
    partial = path and path.with_suffix(".partial" + path.suffix)
    saved = 0

    def as_table(run: LanczosRun) -> pd.DataFrame:
        table = pd.DataFrame({"n": np.arange(1, len(run.b) + 1), "b": np.array(run.b, float)})
        settings = {"observable": observable, "n": n} | frame
        details = Details(ending=run.ending, strings=run.strings, relative_errors=run.errors)
        details.update(
            Details(
                plateau=late.plateau,
                tail_weight=late.tail_weight,
                tail_dimension=late.tail_dimension,
            )
        )
        described(table, "coefficients", details, model=model.source, settings=settings)
        return with_units(table, model.units)

    def keep(run: LanczosRun) -> None:
        nonlocal saved
        # The first quick steps cost nothing to lose, and an earlier attempt may have got further.
        if partial and sum(run.seconds[saved:]) > _WORTH_SAVING and not _continues(partial, run.b):
            write_table(as_table(run), partial)
            saved = len(run.b)

    with working_folder(output, scratch) as folder:
        try:
            table = as_table(lanczos_coefficients(active, operator, n, budget, folder, keep))
            if path and partial:
                write_table(table, path)
                partial.unlink(missing_ok=True)
        except UserError as error:
            if not saved:
                raise
            raise type(error)(f"{error} The first {saved} coefficients are in {partial}.") from None
    return table


def _continues(path: Path, b: list[float]) -> bool:
    """Whether the file holds these coefficients and more."""
    try:
        stored = read_stored(path).b
    except (UserError, AttributeError):  # it is absent, or is some other table
        return False
    return len(stored) > len(b) and np.allclose(stored[: len(b)], b, rtol=1e-11, atol=0)
