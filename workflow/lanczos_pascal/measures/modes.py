"""The damped oscillations that make up the C(t) of a list."""

import logging

import numpy as np
import pandas as pd

from lanczos_pascal.engines.closed_lists import ClosedList, judged
from lanczos_pascal.tables.stored import described

log = logging.getLogger(__name__)
_WELL_CONDITIONED = 1e8
_MODEST_WEIGHTS = 10


def modes_of_list(closed: ClosedList) -> pd.DataFrame:
    """The damped oscillations of the Pascal closure. Warns if they are ill-conditioned."""
    chain = closed.chain
    metadata = dict(closed.metadata)
    table = chain.modes()
    total = np.hypot(table.weight_real, table.weight_imag).sum()
    condition = table.condition.max()
    ill = not (total < _MODEST_WEIGHTS and condition < _WELL_CONDITIONED)
    if ill:
        log.warning(
            "the modes are ill-conditioned: their weights add up to %.2g in size and cancel, and "
            "the largest condition number is %.1e. Trust C(t), and only modes that shift little.",
            total,
            condition,
        )
    return described(table, "modes", ill_conditioned=ill, **metadata | judged(chain))
