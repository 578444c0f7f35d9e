"""The stored longest lists, against the present engine and the last published value of each."""

import numpy as np
import pytest

import lanczos_pascal as lp
from benchmarks.long_lists import LISTS
from support import ROOT

LAST_PUBLISHED = {
    # Burkard, Schneider and Sbierski, github.com/bsbierski/Dyn-HTE (MIT)
    "heisenberg_square": (6, 4.29612451428619),
    "heisenberg_triangular": (6, 5.01865745661194),
    "heisenberg_honeycomb": (5, 2.94392868783735),
    "ising_square": (17, 19.2419463214092),  # github.com/QCommute/QCommute (CC BY-ND 4.0)
    "ising_chain": (45, 20.0597361342845),  # github.com/FeelUsM/grid-commutators
}


@pytest.mark.slow
@pytest.mark.parametrize("name", LISTS)
def test_a_stored_list_is_whole_and_starts_as_known(name):
    (model, n), stored = (
        LISTS[name],
        lp.read_coefficients(ROOT / f"results/long_lists/{name}.parquet"),
    )
    assert (len(stored), stored.attrs["ending"]) == (n, "complete")
    assert max(stored.attrs["relative_errors"]) < 1e-8
    np.testing.assert_allclose(stored.b[:5], lp.coefficients(model, "o", 5).b, rtol=1e-12)
    if name in LAST_PUBLISHED:
        place, value = LAST_PUBLISHED[name]
        assert stored.b[place - 1] == pytest.approx(value, rel=1e-9)
