"""The coefficients and the true curves of one model of the corpus."""

import math

import numpy as np
import pandas as pd

from benchmarks.corpus_models import MODELS, built
from lanczos_pascal.api.coefficients import coefficients
from lanczos_pascal.api.dqt import dqt
from lanczos_pascal.model import Model
from lanczos_pascal.tables.metadata import metadata_of
from lanczos_pascal.tables.stored import described

FEWEST = 6
MOST = 45
"""Coefficients in a list."""
MOST_STRINGS = 3e6
"""In its last vector, so that it is cheap to compute."""
SHARES = (1, 0.7, 0.45)
"""The cases of a model take turns to use these shares of the list that is cheap to compute."""
HORIZONS = 3
"""How far the true curves go."""
STEPS = 80
AGREEMENT = 5e-3
"""A true curve ends where two sizes differ by more."""
LONGEST = 22
"""The last time, in units of the couplings per site. By then most rings feel their size."""


def model_table(name: str, threads: int) -> pd.DataFrame:
    """observable, t, phi0, phi0_error at the larger size, for as long as the two sizes agree."""
    model, sizes = built(name)
    lists = {label: _cheap_list(model, label, threads) for label in model.observables}
    counts = {
        label: min(len(b), max(FEWEST, round(len(b) * SHARES[turn % len(SHARES)])))
        for turn, (label, b) in enumerate(lists.items(), list(MODELS).index(name))
    }
    ends = {label: HORIZONS * float(np.sum(1 / b[: counts[label]])) for label, b in lists.items()}
    strength = math.hypot(*model.hamiltonian.values()) / math.sqrt(model.period[0])
    t_max = min(float(np.median(list(ends.values()))), LONGEST / strength)
    small, large = (
        dqt(model, list(lists), size, t_max, t_max / STEPS, samples=samples, threads=threads)
        for size, samples in sizes
    )
    apart = (abs(small.phi0 - large.phi0) > AGREEMENT).groupby(large.observable).cummax()
    table = large.loc[~apart, ["observable", "t", "phi0", "phi0_error"]].reset_index(drop=True)
    settings = {"name": name, "sizes": sizes}
    return described(table, "corpus", model=model.source, settings=settings, b=lists, n=counts)


def _cheap_list(model: Model, label: str, threads: int) -> np.ndarray:
    n = FEWEST
    while True:
        table = coefficients(model, label, n, threads=threads)
        strings = metadata_of(table)["strings"]
        if not len(table) == n < MOST:
            return table.b.to_numpy()
        growth = max(1.1, math.sqrt(strings[-1] / strings[-3]))
        if (more := int(math.log(MOST_STRINGS / strings[-1]) / math.log(growth))) < 1:
            return table.b.to_numpy()
        n = min(MOST, n + min(more, 8))
