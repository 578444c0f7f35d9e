"""Lists of free models, and lists that have lost what they knew of conservation laws."""

import logging

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg
from scipy.special import j0

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from support import chain

SIZES = st.sampled_from([0.5, 1, 1.3, 2, 3])


def long_chain(b, times):
    energies, states = linalg.eigh_tridiagonal(np.zeros(len(b) + 1), np.asarray(b, float))
    return np.cos(np.outer(times, energies)) @ states[0] ** 2


@given(st.lists(SIZES, max_size=3), st.lists(SIZES, min_size=1, max_size=4))
def test_a_periodic_list_goes_on_as_it_is(start, period):
    curve = lp.correlate([*start, *period * (24 // len(period))], 30, 0.5)
    exact = long_chain([*start, *period * (240 // len(period))], curve.t)
    assert (abs(curve.phi0 - exact) <= curve.phi0_error).all() and curve.phi0_error.max() < 1e-8


def test_a_constant_list_gives_a_bessel_function():
    b = [2**0.5, *[1] * 11]
    curve = lp.correlate(b, 40, 0.5)
    np.testing.assert_allclose(curve.phi0, j0(2 * curve.t), atol=1e-9)
    late = lp.correlate(b, 1e6, 1e5)
    assert (
        abs(late.phi0 - j0(2 * late.t)) <= late.phi0_error
    ).all() and late.phi0_error.max() < 0.03
    table = lp.spectrum(b, 1.8, 0.3)
    np.testing.assert_allclose(table.spectrum, 2 / np.sqrt(4 - table.omega**2), rtol=1e-5)
    assert lp.area(b).attrs["area"] == pytest.approx(0.5)


def test_the_edge_spin_keeps_its_plateau():
    """b = 2h, 2, 2h, … leaves 1 - h²."""
    found = lp.area([1.2, 2] * 10).attrs
    assert found["diverges"] and found["plateau"] == pytest.approx(1 - 0.6**2, abs=1e-6)
    assert lp.area([3, 2] * 10).attrs["area"] == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hamiltonian", "string"),
    [
        ({"X0 X1": 1, "Y0 Y1": 1}, "Z0"),
        ({"Z0 Z1": 1, "X0": 0.7}, "X0"),
        ({"X0 X1": 1, "Y0 Y1": 0.4, "Z0": 0.5}, "Z0"),
    ],
)
def test_a_list_that_only_tends_to_a_constant_has_an_honest_band(hamiltonian, string):
    b = lp.coefficients(chain(hamiltonian, {string: 1}, local=True), "o", 64)
    curve = lp.correlate(b[:22], 2.5 * sum(1 / b.b[:22]), 0.05)
    inside = abs(curve.phi0 - long_chain(b.b, curve.t)) <= curve.phi0_error + 1e-6
    assert inside[curve.t > curve.attrs["horizon"]].mean() > 0.85


def test_a_bare_list_is_told_that_it_has_lost_its_plateau(tmp_path, caplog):
    b = lp.coefficients(chain({"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}, {"X0": 1}), "o", 24)
    b.to_csv(tmp_path / "b.csv")
    with caplog.at_level(logging.WARNING, "lanczos_pascal"):
        lp.correlate(b, 30, 1)
        lp.correlate(range(1, 25), 30, 1)
        assert "bare list" not in caplog.text
        lp.correlate(pd.read_csv(tmp_path / "b.csv"), 30, 1)
    assert "a bare list carries no conservation laws" in caplog.text


def test_a_tail_may_have_a_fractional_dimension(tmp_path, capsys):
    b = lp.coefficients(chain({"S0 . S1": 1}, {"Z0": 1}, local=True), "o", 10)
    late = [lp.correlate(b, 60, 30, tail_dimension=d).phi0.iloc[-1] for d in (1, 4 / 3, 3)]
    assert late[0] > late[1] > late[2]
    lp.save(b, tmp_path / "b.csv")
    main(["area", str(tmp_path / "b.csv"), "--tail-dimension", "4/3", "--json"])
    assert '"tail_dimension": 1.333' in capsys.readouterr().out
