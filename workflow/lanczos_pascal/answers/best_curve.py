"""C(t) of a model, from the propagation and the closed list together."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from lanczos_pascal.answers.blends import Blend, alone, blended
from lanczos_pascal.answers.effort import Effort, Stage
from lanczos_pascal.answers.lists import holds_until
from lanczos_pascal.answers.short_lists import Chain, ShortLists, one_blas_thread
from lanczos_pascal.answers.windows import (
    Window,
    first_coefficient,
    is_conserved,
    still_window,
    trial_window,
)
from lanczos_pascal.closure.pascal import truncation_bound
from lanczos_pascal.closure.refined import WIDEST_BAND, RefinedChain
from lanczos_pascal.krylov.frames import without_idle_part
from lanczos_pascal.model import Model, Observable
from lanczos_pascal.model.pauli import sites_of
from lanczos_pascal.model.precession import Precession, precessions, terms_on
from lanczos_pascal.model.probes import both_parts, distinct_terms
from lanczos_pascal.model.reversal import is_even
from lanczos_pascal.propagation.band import (
    Estimate,
    curve_estimate,
    is_settled,
    missed_revival,
    rounding_error,
    unheld_signal,
)
from lanczos_pascal.propagation.lines import Lines, resolving_times
from lanczos_pascal.propagation.rounds import FIRST_SIZE, Round, is_exhausted
from lanczos_pascal.propagation.space import Problem, lattice_problem
from lanczos_pascal.tables.metadata import (
    Details,
)


class Parts(NamedTuple):
    """What each method has found at one size. One of the two may be missing."""

    rounds: list[Round] | None
    chain: Chain | None


class Correlation:
    """One observable of a model, and the two methods for it."""

    def __init__(self, model: Model, observable: Observable, effort: Effort) -> None:
        model.check_impurity(observable)
        self.model, self.observable, self.effort = model, observable, effort
        # A part of H that leaves O alone would cost steps, and add to every leak.
        self._active = without_idle_part(model, observable)
        self.lists = ShortLists(model, observable, effort)

    @cached_property
    def problem(self) -> Problem:
        """The tables of the propagation."""
        return lattice_problem(self._active, self.observable, self.effort.team)

    @cached_property
    def is_even(self) -> bool:
        """Whether (O(t)|O) is known to be real."""
        return self.is_still or is_even(self._active, self.observable)

    @cached_property
    def signed_problem(self) -> Problem:
        """The problem whose lines also hold the imaginary part, as their odd part."""
        if self.is_even:
            return self.problem
        probe = both_parts(self.observable, self.model.geometry)
        return lattice_problem(self._active, self.observable, self.effort.team, probe)

    @cached_property
    def precessions(self) -> list[Precession]:
        """Those of its strings, if they may revive."""
        terms = distinct_terms(self.observable, self.model.geometry)
        return precessions(terms, terms_on(self._active, sites_of(terms)))

    @cached_property
    def b_1(self) -> float:
        """The root mean square frequency of C(t)."""
        return first_coefficient(self.model, self.observable)

    @cached_property
    def window(self) -> Window:
        """The times that suit the curve."""
        if self.is_still:
            return still_window(self.model.largest_coupling)
        return trial_window(self.model, self.problem, self.lists.late.plateau)

    @cached_property
    def is_still(self) -> bool:
        """Whether the observable is conserved."""
        is_idle = not (self._active.hamiltonian or self._active.impurity)
        return is_idle or is_conserved(self._active, self.observable)

    @property
    def needs_propagation(self) -> bool:
        """A list that ends is exact, and leaves nothing to add."""
        method = self.effort.limits.method
        if self.is_still or method == "lanczos":
            return False
        return method == "propagation" or self.lists.at(FIRST_SIZE).ending != "closed"


def best_curve(
    correlation: Correlation, t_max: float, times: np.ndarray, tolerance: float
) -> tuple[pd.DataFrame, Details]:
    """The table t, phi0, phi1, phi0_error, and its metadata."""
    effort, lists = correlation.effort, correlation.lists
    b_1 = correlation.b_1
    run = effort.run(correlation.problem, t_max) if correlation.needs_propagation else None
    uses_list = run is None or effort.limits.method == "auto"
    judge = Judge(resolving_times(t_max, b_1), correlation.precessions)

    def stage_at(size: int) -> Stage[Parts]:
        rounds = effort.rounds(run, size) if run else None
        has_list = uses_list and (run is None or len(lists.at(size).b) > 0)
        parts = Parts(rounds, lists.chain_at(size) if has_list else None)
        width = float(judge.blend(parts, judge.times).curve.error.max())
        if rounds:
            return Stage(parts, width, is_settled(rounds), is_exhausted(rounds))
        return Stage(parts, width, True, lists.is_complete)

    with one_blas_thread():
        outcome = effort.pursue(stage_at)
        parts = outcome.answer
        blend = judge.blend(parts, times)
        phi1 = _phi1(parts, times, blend.share, b_1)
    value, error = blend.curve.value.clip(-1, 1), blend.curve.error
    table = pd.DataFrame({"t": times, "phi0": value, "phi1": phi1, "phi0_error": error})
    details: Details = {"tolerance": tolerance, "holds_until": holds_until(times, error, tolerance)}
    details["bound"] = 1.0
    return table, outcome.metadata | _described(parts, blend, times, lists) | details


class Judge:
    """Finds bands on times of its own, so that the table's time step does not change them."""

    def __init__(self, times: np.ndarray, precessions: Sequence[Precession] = ()) -> None:
        self.times, self._precessions = times, precessions
        self._last_list: tuple[Chain, Estimate] | None = None
        self._curves: dict[int, np.ndarray] = {}

    def blend(self, parts: Parts, times: np.ndarray) -> Blend:
        """At each time, nearly all of the curve comes from the method with the narrower band."""
        if parts.chain is None:
            return alone(self.propagated(parts.rounds or [], times), share=0)
        listed = self._listed(parts.chain, times)
        if parts.rounds is None:
            return alone(listed, share=1)
        is_exact = not isinstance(parts.chain, RefinedChain) or parts.rounds[-1].is_closed
        bound = 0.0 if is_exact else truncation_bound(parts.chain.b, times)
        return blended(self.propagated(parts.rounds, times), listed, bound)

    def propagated(self, rounds: list[Round], times: np.ndarray) -> Estimate:
        """The curve of the last round, and its band."""
        band = self._band(rounds, Lines.curves)
        lines = rounds[-1].lines
        value = (self._curves[id(lines)] if times is self.times else lines.curves(times))[0]
        error = self._envelope(band, times) + rounding_error(lines, times)
        return Estimate(np.clip(value, -1, 1), error)

    def with_imaginary_part(self, rounds: list[Round], times: np.ndarray) -> Estimate:
        """(O(t)|O)/(O|O), for lines whose odd part is -Im of that. The band is for its modulus."""
        lines = rounds[-1].lines
        if not np.iscomplexobj(lines.weights):
            return self.propagated(rounds, times)
        band = self._band(rounds, _complex_curves) + unheld_signal(rounds) * (self.times > 0)
        error = self._envelope(band, times) + rounding_error(lines, times)
        return Estimate(_complex_curves(lines, times)[0], error)

    def _band(
        self, rounds: list[Round], read: Callable[[Lines, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """On the times of its own. Each round is read once."""

        def remembered(lines: Lines) -> np.ndarray:
            if id(lines) not in self._curves:
                self._curves[id(lines)] = read(lines, self.times)
            return self._curves[id(lines)]

        band = curve_estimate([rounds], remembered, self.times).error
        return np.asarray(band + missed_revival([rounds], self.times))

    def _listed(self, chain: Chain, times: np.ndarray) -> Estimate:
        if self._last_list is None or self._last_list[0] is not chain:
            self._last_list = chain, self._list_curve(chain, self.times)
        own = self._last_list[1]
        value, band = own if times is self.times else self._list_curve(chain, times)
        passed = np.searchsorted(self.times, times, side="right") - 1
        return Estimate(value, np.maximum(np.maximum.accumulate(own.error)[passed], band))

    def _list_curve(self, chain: Chain, times: np.ndarray) -> Estimate:
        """No continuation of a list knows of a revival."""
        table = chain.curve(times)
        error = table.phi0_error.to_numpy()
        if self._precessions and isinstance(chain, RefinedChain):
            revival = np.sum([part.missed(1, times) for part in self._precessions], axis=0)
            error = error + np.minimum(revival, truncation_bound(chain.b, times))
        return Estimate(table.phi0.to_numpy(), error)

    def _envelope(self, band: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Curves cross now and then, and an error once made is not undone. So it never narrows."""
        return np.interp(times, self.times, np.maximum.accumulate(band))


def _complex_curves(lines: Lines, times: np.ndarray) -> np.ndarray:
    return np.asarray(lines.even.curves(times) - 1j * lines.odd.curves(times))


def _phi1(parts: Parts, times: np.ndarray, list_share: np.ndarray, b_1: float) -> np.ndarray:
    phi1 = np.zeros(len(times))
    if parts.chain:
        phi1 += list_share * parts.chain.curve(times).phi1.to_numpy()
    if parts.rounds and b_1:
        phi1 += (1 - list_share) * parts.rounds[-1].lines.slope(times) / b_1
    return phi1


def _described(parts: Parts, blend: Blend, times: np.ndarray, lists: ShortLists) -> Details:
    """Which method was used, and how good the result is. Warns if the methods disagree."""
    band = float(blend.curve.error.max())
    found: Details = {"band": band, "applicable": band <= WIDEST_BAND}
    sources = [f"{parts.rounds[-1].strings} strings"] if parts.rounds else []
    if parts.chain:
        found["n"] = len(parts.chain.b)
        sources.append(f"{len(parts.chain.b)} coefficients")
    if isinstance(parts.chain, RefinedChain):
        found |= {"horizon": parts.chain.horizon, "plateau": lists.late.plateau}
    found["reason"] = f"with {' and '.join(sources)}, the 95% band reaches {band:.2g}"
    past_horizon = times >= min(found.get("horizon", 0), times[-1])
    found["method"] = blend.method("lanczos", past_horizon)
    found["disagreement"] = blend.disagreement(times, "the closed list")
    return found
