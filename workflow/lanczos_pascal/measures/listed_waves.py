"""The waves of one density, from a list of coefficients for each."""

import logging
from pathlib import Path

import numpy as np

from lanczos_pascal.closure.choice import refine
from lanczos_pascal.engines import table
from lanczos_pascal.engines.lists import Chain, listed_n
from lanczos_pascal.engines.question import LatticeQuestion
from lanczos_pascal.krylov import MOST_COEFFICIENTS, lanczos_coefficients
from lanczos_pascal.model import Model
from lanczos_pascal.model.conserved import late_times
from lanczos_pascal.runtime.checks import whole_number
from lanczos_pascal.runtime.errors import UserError
from lanczos_pascal.runtime.machine import Resources, check_table
from lanczos_pascal.runtime.messages import muted
from lanczos_pascal.signal.estimate import WIDEST_BAND
from lanczos_pascal.solve.solver import Solver
from lanczos_pascal.solve.waves import Waves
from lanczos_pascal.tables.metadata import (
    Details,
)

log = logging.getLogger(__name__)
_MOST_ROWS = 2e7
_BYTES_PER_ROW = 120


class ListedWaves:
    """n coefficients of each wave, closed."""

    def __init__(self, waves: Waves, n: int, budget: Resources, folder: Path) -> None:
        self._waves = waves
        self.n = n
        self.budget = budget
        self._folder = folder
        self._chains: dict[int, Chain] = {}

    def chain(self, number: int) -> Chain:
        """That of one wave."""
        if number not in self._chains:
            model = self._waves.model
            (wave, _) = self._waves.distinct[number]
            with muted("lanczos_pascal.krylov"):
                run = lanczos_coefficients(model, wave, self.n, self.budget, self._folder)
            shown = np.round(wave.q[: self._waves.dimension], 4)
            log.info("q = %s: %d coefficients", shown, len(run.b))
            ends = run.ending == "closed"
            plateau = 0 if ends else late_times(model, wave).plateau
            self._chains[number] = refine(np.array(run.b), ends, plateau)
        return self._chains[number]

    def verdict(self, of: str, band: float) -> Details:
        """What a table says about its band. Warns of a wide one."""
        reason = f"with {self.n} coefficients a wave, the 95% band of {of} reaches {band:.2g}"
        if band > WIDEST_BAND:
            log.warning("%s. More coefficients may narrow it.", reason)
        if is_mean := not self._waves.are_even:
            log.warning(
                "%r may spread unevenly, and lists of coefficients give only the mean over x and "
                "-x, or ω and -ω. For each by itself, use the propagation: give no n.",
                self._waves.name,
            )
        verdict: Details = {"applicable": band <= WIDEST_BAND, "reason": reason}
        return verdict | {"method": "lanczos", "symmetrized": is_mean}


def listed_waves(waves: Waves, n: int | None, solver: Solver) -> ListedWaves | None:
    """The lists, unless the propagation is to be used. The method "lanczos" chooses an n."""
    if n is None and solver.limits.method != "lanczos":
        return None
    table.LISTS.require(waves.model)
    if n is None:
        n = listed_n(LatticeQuestion(waves.model, waves.model.generic_wave(waves.density)), solver)
    n = whole_number("n", n, 1, MOST_COEFFICIENTS)
    return ListedWaves(waves, n, solver.resources, solver.folder)


def waves_of(model: Model, name: str) -> Waves:
    """Those of a summed observable."""
    density = model.observable(name)
    if density.local:
        raise UserError(f"{name!r} is local, so it has no waves. Remove its `local: true`.")
    model.check_observable(density)
    if model.far and name not in model.observables:  # the energy, which has only the near pairs
        raise table.needs_range(model)
    return Waves(model, density, name)


def check_rows(count: int, step: str, memory: float) -> None:
    """Refuse a table that would not fit into memory."""
    if count > _MOST_ROWS:
        raise UserError(f"the table would have {count:.2g} rows. Choose a larger {step}.")
    check_table(count, _BYTES_PER_ROW, memory, f"Choose a larger {step}")
