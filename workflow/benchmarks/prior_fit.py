"""The prior of the refined closure, fitted to the lists of the corpus's tuning half.

The fit maximises the likelihood of those lists, by expectation maximisation. Each round draws the
scales of every list from their posterior. The mean and the standard deviation of all those draws
are the next prior. It starts from a prior that knows nothing of the one in use.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from benchmarks.closure_scores import cases
from benchmarks.corpus_models import MODELS
from lanczos_pascal.closure.continuation import ListModel
from lanczos_pascal.closure.late_times import staggering, without_plateau
from lanczos_pascal.closure.priors import PRIOR, Prior, Scales

ROUNDS = 25
_FIRST_MEDIAN = 0.5
_FIRST_SPREAD = 1.0


def fitted_prior(lists: list[ListModel], rounds: int = ROUNDS) -> Prior:
    """For any lists."""
    count = len(Scales._fields)
    prior = Prior(Scales(*[_FIRST_MEDIAN] * count), Scales(*[_FIRST_SPREAD] * count))
    rng = np.random.default_rng(0)
    for _ in range(rounds):
        logs = np.vstack([model.posterior(prior, rng) for model in lists])
        prior = Prior(Scales(*np.exp(logs.mean(axis=0))), Scales(*logs.std(axis=0)))
    return prior


def prior_table(corpus: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One row for each scale. `shift` is the change of its median, in units of its spread."""
    lists = [
        ListModel(without_plateau(case.b, case.late.plateau), staggering(case.late.tail_dimension))
        for case in cases(corpus)
        if MODELS[case.model].half == "tuning"
    ]
    fitted = fitted_prior(lists)
    return pd.DataFrame(
        {
            "scale": Scales._fields,
            "median": PRIOR.median,
            "fitted_median": fitted.median,
            "spread": PRIOR.spread,
            "fitted_spread": fitted.spread,
            "shift": np.log(np.divide(fitted.median, PRIOR.median)) / PRIOR.spread,
        }
    )
