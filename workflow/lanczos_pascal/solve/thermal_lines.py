"""From Kubo's relaxation function to the correlation function that a measure asks for."""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, exprel

from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.propagation.band import RULE, Estimate
from lanczos_pascal.propagation.rounds import Round, is_exhausted
from lanczos_pascal.solve import warming
from lanczos_pascal.solve.alternatives import FIRST_ALTERNATIVE, as_rounds, blank_rounds
from lanczos_pascal.solve.warming import FIRST_OF_OTHER_STATICS, Relaxed, Warming
from lanczos_pascal.tables.metadata import Details
from lanczos_pascal.thermal.relaxation import Grid

log = logging.getLogger(__name__)
_LARGEST_CHANGE = 2
"""Of a curve that lies between -1 and 1."""
_TOO_COLD = 2 * WIDEST_BAND


def unsymmetrised(beta_omega: np.ndarray) -> np.ndarray:
    """The spectrum of ⟨O†(t) O⟩ over Kubo's."""
    return np.asarray(1 / exprel(-beta_omega))


def symmetrised(beta_omega: np.ndarray) -> np.ndarray:
    """The same for ⟨{O†(t), O}⟩/2."""
    return (unsymmetrised(beta_omega) + unsymmetrised(-beta_omega)) / 2


def detailed_balance(beta_omega: np.ndarray) -> np.ndarray:
    """The first of these over the second."""
    return np.asarray(2 * expit(beta_omega))


class Form(NamedTuple):
    """Which correlation function the lines are to hold."""

    factor: Callable[[np.ndarray], np.ndarray]
    has_plateau: bool
    has_odd_part: bool


CURVE = Form(unsymmetrised, has_plateau=True, has_odd_part=False)
SPECTRUM = Form(symmetrised, has_plateau=False, has_odd_part=True)
"""Smoothing would spoil the detailed balance, so that factor comes after it."""
WHOLE_SPECTRUM = SPECTRUM._replace(has_plateau=True)
MEASURED_SPECTRUM = CURVE._replace(has_odd_part=True)
"""An instrument smooths the spectrum as it is."""
RELAXATION = Form(np.ones_like, has_plateau=False, has_odd_part=False)


class Warmed(NamedTuple):
    """The rounds, and what else is known of the wave."""

    rounds: list[Round]
    equal_time: Estimate
    plateau: float
    """As a share of that."""
    levels: int
    doubt: float
    """The thermal part of the band of C(t)."""

    @property
    def details(self) -> Details:
        """What a table says of it."""
        value, error = map(float, self.equal_time)
        return {"equal_time": value, "equal_time_error": error, "levels": self.levels}


def warmed(
    source: Warming,
    relaxed: Relaxed,
    like: Sequence[Round] | None,
    grid: Grid,
    form: Form,
    unit: float | None = None,
) -> Warmed:
    """Rounds like those at infinite temperature. By default, the unit is ⟨δO† δO⟩."""
    beta_omega = source.waves.beta * grid.frequencies
    whole = grid.weights_of(relaxed.curves + relaxed.plateaus[:, None])
    plain = whole * unsymmetrised(beta_omega)
    equal_times = plain.sum(axis=1)
    weights = (whole if form.has_plateau else grid.weights_of(relaxed.curves)) * form.factor(
        beta_omega
    )
    weights = _weighed(weights / (unit or equal_times[:, None]), relaxed.levels)
    shapes = grid.curves_of(_weighed(plain / equal_times[:, None], relaxed.levels))
    shapes = shapes[:, grid.times <= source.t_max]
    doubt = float(abs(shapes[FIRST_ALTERNATIVE:].real - shapes[0].real).max())
    error = abs(equal_times[FIRST_OF_OTHER_STATICS:] - equal_times[0]).max()
    if not relaxed.levels:  # anything is possible, at any time and at any frequency
        constant = _LARGEST_CHANGE * weights[0].sum() * grid.weights_of(np.ones(grid.count))
        weights[-2:] = 2 * weights[0], weights[0] + constant
        doubt, error = _LARGEST_CHANGE, np.inf

    rounds = as_rounds(weights, grid, _like(source, like), form.has_odd_part)
    plateau = float(relaxed.plateaus[0] / equal_times[0])
    return Warmed(rounds, Estimate(equal_times[0], error), plateau, relaxed.levels, doubt)


def _weighed(rows: np.ndarray, levels: int) -> np.ndarray:
    """Each alternative is moved to the distance with which it counts."""
    factors = np.ones(len(rows))
    known = warming.THERMAL_RULE.factors(levels)
    factors[FIRST_ALTERNATIVE : FIRST_ALTERNATIVE + len(known)] = known
    return np.asarray(rows[0] + factors[:, None] * (rows - rows[0]))


def _like(source: Warming, rounds: Sequence[Round] | None) -> list[Round]:
    """Once the propagation has no more to add, it is the expectations that grow."""
    if rounds and not is_exhausted(rounds):
        return list(rounds)
    counts = [0, *(own.members for own in source.waves.rounds)]
    if source.waves.is_exact:
        counts += counts[-1:] * 2 * RULE.earlier_rounds
    return blank_rounds(counts)


def warn_if_too_cold(doubt: float) -> None:
    """Say so if it is the temperature that keeps a band wide."""
    if doubt > _TOO_COLD:
        log.warning(
            "at this temperature the method for the infinite lattice is at the end of its range, "
            "and C(t) is in doubt by %.2g. For a finite system, typicality serves any temperature.",
            min(doubt, _LARGEST_CHANGE),
        )
