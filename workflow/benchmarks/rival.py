"""Error against time, beside monoprop, on the test set. The rival is tuned on the truth."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline

from benchmarks.held_out import CLUSTERS, MODELS, built
from benchmarks.held_out_scores import load_kernels, timed
from benchmarks.rival_jobs import OURS, rival_job, running_rival
from lanczos_pascal.propagation.rounds import size_after
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.typicality.systems.periodic import System

RIVAL = "monoprop"
CASES = {
    name: next(label for label in entry.observables if label.startswith("local"))
    for name, entry in MODELS.items()
    if name != "xxz_square"
}
"""One spin of each model, but for one whose truth ends too early. Sums would suit the rival less,
since it makes no use of translations."""
GOALS = (0.01, 0.003)
_STEP_COUNTS = (4, 6, 8, 12, 16, 22, 30, 42, 60, 84, 120)
_THRESHOLDS = 0.03 * 2 ** -np.arange(0, 14, 0.5)
_CUTOFFS = (3, 4, 5, 6, 7, 8, 10, 12, 25)
_FIRST_THRESHOLD = 4
_BUDGETS = 2.0 ** np.arange(-9, 3)
"""In seconds. The rival's best setting is sought within each in turn."""
_LEAPS = ((2, 1), (2, 2), (2, 4), (4, 0), (4, 1))
"""Orders, each with how far it moves on in the list of step counts."""
_PATIENCE = 1.2
"""A run is given up once it has taken this much of its budget."""
_SPLINE_DEGREE = 7
_REPEATED_BELOW = 0.1
"""A run of fewer seconds is made three times, and the fastest counts."""
_MOST_STRINGS = 400_000
_GOOD_SIZES = 3


class Setting(NamedTuple):
    """The last three are places in their lists."""

    order: int
    is_doubled: bool
    is_reversed: bool
    steps: int
    threshold: int
    cutoff: int

    @classmethod
    def of(cls, values: dict[str, Any]) -> "Setting":
        """The inverse of `values`."""
        return cls(
            values["order"],
            values["is_doubled"],
            values["is_reversed"],
            steps=_STEP_COUNTS.index(values["steps"]),
            threshold=int(abs(_THRESHOLDS - values["atol"]).argmin()),
            cutoff=_CUTOFFS.index(values["cutoff"]),
        )

    def neighbours(self) -> Iterator["Setting"]:
        """Those that differ by one choice, or by a step in the numbers."""
        yield self._replace(is_doubled=not self.is_doubled)
        yield self._replace(is_reversed=not self.is_reversed)
        fewer = -3 if self.order == 2 else 3
        moves = [(0, 1, 0), (0, 2, 0), (1, 0, 0), (1, 1, 0), (0, 0, 1), (0, 1, -1), (0, 2, -2)]
        others = [self._replace(order=6 - self.order, steps=self.steps + fewer)]
        for move, sign in itertools.product(moves, (1, -1)):
            places = (place + sign * step for place, step in zip(self[3:], move, strict=True))
            others.append(Setting(self.order, self.is_doubled, self.is_reversed, *places))
        ends = len(_STEP_COUNTS), len(_THRESHOLDS), len(_CUTOFFS)
        for other in others:
            if all(0 <= place < end for place, end in zip(other[3:], ends, strict=True)):
                yield other

    def values(self) -> dict[str, Any]:
        """As the rival's script wants them."""
        return {
            "order": self.order,
            "is_doubled": self.is_doubled,
            "is_reversed": self.is_reversed,
            "steps": _STEP_COUNTS[self.steps],
            "atol": float(_THRESHOLDS[self.threshold]),
            "cutoff": _CUTOFFS[self.cutoff],
        }


class Result(NamedTuple):
    seconds: float
    error: float


def fastest(run: Callable[[], Result]) -> Result:
    """A short run is repeated."""
    first = run()
    return min(first, run(), run()) if first.seconds < _REPEATED_BELOW else first


class _Tuning:
    """A local search through the rival's settings. run(setting, seconds) may give up."""

    def __init__(self, run: Callable[[Setting, float], Result]) -> None:
        self._run = run
        self._given_up_at: dict[Setting, float] = {}
        self.results: dict[Setting, Result] = {}

    def search(self, known: Sequence[Setting]) -> None:
        """The least error within each budget, and then the least time for each goal.

        The clock steers the search, which may so get stuck. The `known` good settings prevent that.
        """
        for setting in known:
            self._try(setting, _BUDGETS[-1])
        choices = (2, 4), (False, True), (False, True), range(0, len(_STEP_COUNTS), 3)
        for choice in itertools.product(*choices):
            self._try(Setting(*choice, _FIRST_THRESHOLD, len(_CUTOFFS) - 1), _BUDGETS[-1])
        for budget in _BUDGETS:
            self._leap(budget)
            if self._descend("error", Result(budget, math.inf)).error <= min(GOALS):
                break
        for goal in GOALS:
            self._descend("seconds", Result(math.inf, goal))

    def _leap(self, budget: float) -> None:
        """Errors are ragged. So finer steps get ever lower thresholds, until the budget is used."""
        best = self._best("error", Result(budget, math.inf))
        if best is None:
            return
        for order, more in _LEAPS:
            steps = min(best.steps + more, len(_STEP_COUNTS) - 1)
            for threshold in range(best.threshold, len(_THRESHOLDS), 2):
                setting = best._replace(
                    order=order, steps=steps, threshold=threshold, cutoff=len(_CUTOFFS) - 1
                )
                self._try(setting, budget)
                if setting not in self.results or self.results[setting].seconds > budget / 3:
                    break

    def _descend(self, measure: str, limits: Result) -> Result:
        """The least of one measure, among the runs that keep to the limits."""
        last = None
        while (best := self._best(measure, limits)) not in (last, None):
            assert best
            last = best
            seconds = self.results[best].seconds if measure == "seconds" else limits.seconds
            for setting in best.neighbours():
                self._try(setting, seconds)
                if self._best(measure, limits) != best:
                    break
        return self.results[last] if last else limits

    def _best(self, measure: str, limits: Result) -> Setting | None:
        allowed = {
            setting: getattr(result, measure)
            for setting, result in self.results.items()
            if result.seconds <= limits.seconds and result.error <= limits.error
        }
        return min(allowed, key=allowed.__getitem__, default=None)

    def _try(self, setting: Setting, seconds: float) -> None:
        if setting in self.results or self._given_up_at.get(setting, 0) >= seconds:
            return
        result = fastest(lambda: self._run(setting, _PATIENCE * seconds))
        if math.isinf(result.error):
            self._given_up_at[setting] = seconds
        else:
            self.results[setting] = result


def _winners(runs: pd.DataFrame, name: str) -> list[Setting]:
    """The rival's fastest setting for each goal that it has reached."""
    own = runs[(runs.case == name) & (runs.code == RIVAL)].sort_values("seconds")
    found = (own.setting[own.error <= goal].head(1) for goal in GOALS)
    return [Setting.of(json.loads(text)) for text in itertools.chain(*found)]


def rival_runs(table: pd.DataFrame, earlier: pd.DataFrame, command: Sequence[str]) -> pd.DataFrame:
    """All the runs that the tuning of one case has finished. `earlier` are those of the manual."""
    name, truth = _case(table)
    model, t_max = built(name), truth.t.max()
    job = rival_job(System(model, CLUSTERS[MODELS[name].lattice][-1].size), model, CASES[name])
    with running_rival(command) as result_of:

        def run(setting: Setting, seconds: float) -> Result:
            values = setting.values()
            values |= {"step": t_max / values["steps"], "most_seconds": seconds}
            reply = result_of(job | values)
            if not reply["curve"]:
                return Result(math.inf, math.inf)
            even = np.concatenate([reply["curve"][:0:-1], reply["curve"]])
            curve = make_interp_spline(np.linspace(-t_max, t_max, len(even)), even, _SPLINE_DEGREE)
            return Result(reply["seconds"], abs(curve(truth.t) - truth.phi0).max())

        tuning = _Tuning(run)
        tuning.search(_winners(earlier, name))
    named = {json.dumps(setting.values()): result for setting, result in tuning.results.items()}
    return rows_of(name, RIVAL, named)


def our_runs(table: pd.DataFrame) -> pd.DataFrame:
    """One case at growing sizes, each from the start and on one thread."""
    name, truth = _case(table)
    grid, options = (truth.t.max(), truth.t.iloc[1]), {"observable": CASES[name]}
    return rows_of(name, OURS, growing_runs(built(name), grid, truth.phi0.to_numpy(), **options))


def growing_runs(
    model: object, grid: tuple[float, float], truth: np.ndarray, **options: Any
) -> dict[str, Result]:
    """Ours, until a few sizes in a row have reached the finer goal."""

    def run() -> Result:
        curve, seconds = timed(
            model, *grid, strings=size, method="propagation", threads=1, **options
        )
        return Result(seconds, abs(curve.phi0.to_numpy() - truth).max())

    load_kernels()
    size, good_sizes, results = size_after(0), 0, {}
    while size <= _MOST_STRINGS and good_sizes < _GOOD_SIZES:
        results[f"{size} strings"] = result = fastest(run)
        size, good_sizes = size_after(size), good_sizes + 1 if result.error <= min(GOALS) else 0
    return results


def _case(table: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    name = metadata_of(table)["settings"]["name"]
    return name, table[table.observable == CASES[name]]


def rows_of(name: str, code: str, results: dict[str, Result]) -> pd.DataFrame:
    """One for each setting."""
    return pd.DataFrame(
        {"case": name, "code": code, "setting": setting} | result._asdict()
        for setting, result in results.items()
    )


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """The time to each goal: of the rival's luckiest run, and until ours stay that good.

    If the rival never got there, its best run stands in, and the ratio is a lower bound.
    """
    rows = []
    for (case, both), goal in itertools.product(table.groupby("case", sort=False), GOALS):
        ours, theirs = both[both.code == OURS], both[both.code != OURS]
        rival_seconds = theirs.seconds[theirs.error <= goal].min()
        if not (has_arrived := not math.isnan(rival_seconds)):
            rival_seconds = theirs.seconds.iloc[int(theirs.error.argmin())]
        our_seconds = ours.seconds[ours.error[::-1].cummax()[::-1] <= goal].min()
        times = {"rival_seconds": rival_seconds, "our_seconds": our_seconds}
        verdict = {"ratio": rival_seconds / our_seconds, "rival_arrived": has_arrived}
        rows.append({"case": case, "error": goal} | times | verdict)
    return pd.DataFrame(rows)
