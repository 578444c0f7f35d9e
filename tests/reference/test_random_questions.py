"""A quick sample of the seeded questions. `make test-reference` runs 2000 of them."""

import pytest

from reference.trials import KINDS, kind_of, trial

ONCE_WRONG = [1618, 2728]
SEEDS = [*range(2 * len(KINDS)), *ONCE_WRONG]


@pytest.mark.parametrize("seed", SEEDS, ids=lambda seed: f"{kind_of(seed)} {seed}")
def test_the_answer_is_that_of_the_reference(seed, tmp_path):
    found = trial(seed, tmp_path)
    assert not found.is_fault, (found.error.max(), found.band.max())
