"""A quick sample of the seeded questions. `make test-reference` asks 2000 of them."""

import pandas as pd
import pytest

from reference.judging import Caller
from reference.trials import FAMILIES, SEEDS_OF_A_FAMILY, kind_of, scored, shortcomings, trial

FIRST_SEED = 20_000
ROUNDS = 3
"""Each asks every kind once."""
ONCE_WRONG = [166, 387, 1093, 1181, 1231, 2285, 2316, 3440, 4766, 5050, 5812, 5919, 20839]
ONCE_WRONG += [120003, 120008, 120028, 200098]


@pytest.mark.slow
@pytest.mark.parametrize("family", range(len(FAMILIES)))
def test_the_bands_hold_and_are_narrow(family, tmp_path):
    first = family * SEEDS_OF_A_FAMILY + FIRST_SEED
    seeds = range(first, first + ROUNDS * len(FAMILIES[family]))
    rows = pd.DataFrame(scored(seed, trial(seed, Caller(tmp_path))) for seed in seeds)
    assert not [*shortcomings(rows)]


@pytest.mark.parametrize("seed", ONCE_WRONG, ids=lambda seed: f"{kind_of(seed)} {seed}")
@pytest.mark.slow
def test_what_was_once_wrong_is_right(seed, tmp_path):
    assert not trial(seed, Caller(tmp_path)).is_fault
