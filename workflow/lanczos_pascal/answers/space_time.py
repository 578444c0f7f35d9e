"""C(x, t), as the Fourier sum of the waves of ever larger rings."""

import itertools
import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from lanczos_pascal.answers.best_curve import Judge
from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.waves import RINGS, ListedWaves, PropagatedWaves, Waves, check_rows
from lanczos_pascal.answers.windows import first_coefficient
from lanczos_pascal.closure.refined import WIDEST_BAND
from lanczos_pascal.closure.waves import Profile, profile, spreading_width
from lanczos_pascal.propagation.lines import resolving_times
from lanczos_pascal.tables.metadata import (
    Details,
)

log = logging.getLogger(__name__)
_UNSEEN = 1e-4
_EDGE_SHARE = 0.25
"""A ring is large enough if C at its edge is below _UNSEEN plus this share of the band."""

CurveOf = Callable[[int], np.ndarray]
"""C(t) and its error, as two rows, by the number of a wave."""


def from_lists(waves: Waves, lists: ListedWaves, times: np.ndarray) -> tuple[pd.DataFrame, Details]:
    """The table x, t, phi0, phi0_error, and its metadata."""
    _share_phases(waves)

    def curve_of(number: int) -> np.ndarray:
        return lists.chain(number).curve(times)[["phi0", "phi0_error"]].to_numpy().T

    table, details = _table(waves, _fitting_profile(waves, cache(curve_of), times), times)
    return table, details | lists.verdict("C(x, t)", table.phi0_error.max())


def from_propagation(
    waves: Waves, effort: Effort, t_max: float, times: np.ndarray
) -> tuple[pd.DataFrame, Details]:
    """The same. The ring grows as the band narrows."""
    _share_phases(waves)
    runs = PropagatedWaves(waves, t_max, effort)
    own_times = resolving_times(t_max, first_coefficient(waves.model, waves.one_cell))
    judges: dict[int, Judge] = defaultdict(lambda: Judge(own_times))
    least_length = 0

    def profile_at(size: int, when: np.ndarray, lengths: slice) -> Profile:
        def curve_of(number: int) -> np.ndarray:
            if rounds := runs.rounds(number, size):
                return np.array(judges[number].propagated(rounds, when))
            return np.array([np.ones(len(when)), np.zeros(len(when))])

        return _fitting_profile(waves, cache(curve_of), when, lengths)

    def stage_at(size: int) -> Stage[int]:
        nonlocal least_length
        runs.advance(size)
        found = profile_at(size, own_times, slice(least_length, None))
        least_length = found.length
        return runs.stage(found.length, float(_band(waves, found).max()))

    outcome = effort.pursue(stage_at)
    size = outcome.metadata["strings"]
    length = outcome.answer
    found = profile_at(size, times, slice(length, length))
    table, details = _table(waves, found, times)
    table["phi0"] *= np.repeat(found.shares, len(times))  # so that a conserved sum is exact
    band = float(table.phi0_error.max())
    reason = f"with {size} strings a wave, the 95% band of C(x, t) reaches {band:.2g}"
    verdict: Details = {
        "applicable": band <= WIDEST_BAND,
        "reason": reason,
        "method": "propagation",
    }
    return table, outcome.metadata | details | verdict | {"band": band}


def _share_phases(waves: Waves) -> None:
    """C(x, t) correlates whole cells, so all terms of a cell take the same phase."""
    waves.density = replace(waves.density, pieces={})


def _fitting_profile(
    waves: Waves, curve_of: CurveOf, times: np.ndarray, lengths: slice = slice(0, None)
) -> Profile:
    """From the smallest ring that holds C(x, t), among those from lengths.start to lengths.stop."""

    def weighted(turns: np.ndarray) -> np.ndarray:
        weight, number = waves.at(waves.vector(turns))
        return np.zeros((2, len(times))) if number is None else weight * curve_of(number)

    for length in RINGS[waves.dimension]:
        if length > 2 * waves.extent and length >= lengths.start:
            check_rows((length + 1) ** waves.dimension * len(times), "dt")
            indices = itertools.product(range(length), repeat=waves.dimension)
            found = profile({k: weighted(np.array(k) / length) for k in indices}, length)
            if _fits(found) or length == lengths.stop:
                break
    return found


def _fits(found: Profile) -> bool:
    return bool((found.edge <= _UNSEEN + _EDGE_SHARE * found.error).all())


def _band(waves: Waves, found: Profile) -> np.ndarray:
    """What lies beyond the ring folds back into it."""
    return np.asarray(found.error + waves.dimension * found.edge)


def _table(waves: Waves, found: Profile, times: np.ndarray) -> tuple[pd.DataFrame, Details]:
    if found.length == RINGS[waves.dimension][-1] and not _fits(found):
        log.warning("C(x, t) spreads past %d cells, which widens the band", found.length // 2)
    axes = np.flatnonzero(waves.cell.any(axis=0))[-1] + 1
    places = (found.cells @ waves.cell)[:, :axes]
    table = pd.DataFrame(np.repeat(places, len(times), axis=0), columns=[*"xyz"[:axes]])
    table["t"] = np.tile(times, len(places))
    table["phi0"] = found.values.ravel()
    table["phi0_error"] = np.tile(_band(waves, found), len(places))
    return table, {"width": spreading_width(found, places), "symmetrized": waves.handed}
