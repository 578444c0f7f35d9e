"""The Krylov complexity, against closed forms and against longer lists."""

import numpy as np
import pytest
from scipy.special import gammaln

import lanczos_pascal as lp
from support import ROOT


@pytest.mark.parametrize("seed", range(3))
def test_linear_growth_has_its_closed_form_past_the_horizon(seed):
    alpha, eta = np.random.default_rng(seed).uniform(0.5, 2, 2)
    n = np.arange(1, 21)
    table = lp.complexity(alpha * np.sqrt(n * (n - 1 + eta)), 2 / alpha, 0.25 / alpha, sites=4)
    exact = eta * np.sinh(alpha * table.t) ** 2
    assert (abs(table.complexity - exact) <= table.complexity_error).all()
    assert exact.max() > 5 and table.complexity_error.max() < 0.1 * exact.max()
    factor = np.exp((gammaln(3 + eta) - gammaln(4) - gammaln(eta)) / 2)
    third = factor * np.tanh(alpha * table.t) ** 3 / np.cosh(alpha * table.t) ** eta
    np.testing.assert_allclose(table.phi3, third, atol=1e-4)


def test_a_free_spin_swings_between_two_sites():
    model = {
        "lattice": "chain",
        "hamiltonian": {"Sz0": 1},
        "observables": {"x": {"terms": {"X0": 1}}},
    }
    table = lp.complexity(model, 30, 1, sites=3)
    np.testing.assert_allclose(table.complexity, np.sin(table.t) ** 2, atol=1e-9)
    np.testing.assert_allclose(table[["phi1", "phi2"]].T, [np.sin(table.t), 0 * table.t], atol=1e-9)


def test_half_of_a_real_list_foresees_the_whole():
    whole = lp.read_table(ROOT / "results/long_lists/ising_chain.parquet")
    horizon = float(np.sum(0.5 / whole.b))
    short, long = (lp.complexity(b, horizon, horizon / 8) for b in (whole.head(20), whole))
    assert (abs(short.complexity - long.complexity) <= short.complexity_error).all()


@pytest.mark.slow
def test_an_operator_that_outruns_the_chain_gets_no_number(caplog):
    table = lp.complexity(range(1, 31), 6, 2)
    assert table.complexity.isna().tolist() == [False, False, True, True] and "NaN" in caplog.text
