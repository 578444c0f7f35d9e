"""The fitted constants of the propagation: κ and the band. Both halves of the corpus serve."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.corpus_models import built
from lanczos_pascal.propagation.evolution import KAPPA
from lanczos_pascal.propagation.problem import lattice_problem
from lanczos_pascal.propagation.rounds import Propagation
from lanczos_pascal.propagation.sources import lattice_source
from lanczos_pascal.runtime.pool import BoundedPool
from lanczos_pascal.signal.band import BandRule
from lanczos_pascal.tables.metadata import metadata_of

KAPPAS = (0.8, 1.1, 1.4, 1.8, 2.3)
STRINGS_FOR_KAPPA = 10_000
STRINGS_FOR_BAND = 100_000
TOLERANCES = (0.02, 0.01)
"""The band is judged where a run with each of these would stop, since it stops when lucky."""
WHOLE_CURVES = 0.92
"""The share of the curves that must lie inside the band at all times."""
GRANTED = 1e-3
"""What the truth itself may be off by."""
_EARLIER_ROUNDS = (4, 5, 6, 7)
_DAMPING_FACTORS = (0.15, 0.3, 0.6)
_SPREAD_FACTORS = np.arange(0.3, 3, 0.05).round(2)
_FEWEST_TIMES = 10


class Trial(NamedTuple):
    """curves[round, lane, time], the size of each round, and the true curve."""

    curves: np.ndarray
    sizes: list[int]
    truth: np.ndarray


def trials(
    corpus: Sequence[pd.DataFrame], strings: int, kappa: float, threads: int
) -> Iterator[Trial]:
    """All cases of the corpus, propagated up to a size."""
    pool = BoundedPool(threads)
    for table in corpus:
        model, _ = built(metadata_of(table)["settings"]["name"])
        for label, truth in table.groupby("observable"):
            if len(times := truth.t.to_numpy()) >= _FEWEST_TIMES:
                source = lattice_source(model, model.observable(str(label)))
                problem = lattice_problem(model, [source], pool)
                rounds = Propagation(problem, times[-1], kappa).up_to(strings)
                curves = np.array([done.lines.curves(times) for done in rounds])
                yield Trial(curves, [done.size for done in rounds], truth.phi0.to_numpy())
    pool.close()


def kappa_table(corpus: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """For each κ, the geometric mean over the cases of the largest error. The best comes first."""
    rows = []
    for kappa in KAPPAS:
        found = trials(corpus, STRINGS_FOR_KAPPA, kappa, threads)
        errors = [abs(trial.curves[-1, 0] - trial.truth).max() for trial in found]
        rows.append({"kappa": kappa, "cases": len(errors), "error": np.exp(np.log(errors).mean())})
    return pd.DataFrame(rows).sort_values("error", ignore_index=True)


def band_table(corpus: Sequence[pd.DataFrame], threads: int) -> pd.DataFrame:
    """The narrowest honest rule of each form. The one that stops soonest comes first."""
    found = list(trials(corpus, STRINGS_FOR_BAND, KAPPA, threads))
    rows: list[dict[str, float]] = []
    for rounds, damping in itertools.product(_EARLIER_ROUNDS, _DAMPING_FACTORS):
        scores = (_scored(BandRule(rounds, spread, damping), found) for spread in _SPREAD_FACTORS)
        rows += itertools.islice((s for s in scores if s["whole_curves"] >= WHOLE_CURVES), 1)
    return pd.DataFrame(rows).sort_values("strings", ignore_index=True)


def _scored(rule: BandRule, found: list[Trial]) -> dict[str, float]:
    inside, sizes = [], []
    for trial, tolerance in itertools.product(found, TOLERANCES):
        total = len(trial.curves)
        for count in range(min(rule.earlier_rounds + 2, total), total + 1):
            band = np.maximum.accumulate(rule.band(trial.curves[:count]))
            if band[-1] <= tolerance:
                break
        inside.append(abs(trial.curves[count - 1, 0] - trial.truth) <= band + GRANTED)
        sizes.append(trial.sizes[count - 1])
    return rule._asdict() | {
        "times": np.concatenate(inside).mean(),
        "whole_curves": np.mean([times.all() for times in inside]),
        "strings": np.exp(np.log(sizes).mean()),
    }
