"""An observable keeps its constant and its places, and a doubtful model gets its warning."""

import numpy as np
import pytest

import lanczos_pascal as lp
from support import chain

RABI = chain({"Sy0": 1.5}, {"n0 n1": 1, "I": 0.2}, local=True)
HEISENBERG = {"over": "neighbours", "terms": {"S_i . S_j": 1}}


def notes(model):
    return " ".join(lp.load_model(model).notes)


def test_a_quench_keeps_the_constant():
    tables = [lp.quench(RABI, "o", "+z", 3, 0.5), lp.dqt(RABI, "o", 6, 3, 0.5, state="+z")]
    for table in tables:
        np.testing.assert_allclose(table.value, 0.2 + np.cos(0.75 * table.t) ** 4, atol=1e-4)


def test_a_wave_has_no_constant_unless_its_q_is_zero():
    def start(q):
        model = chain({"Sy0": 1}, {"n_i": 1}, period=2, over="sites", q=q)
        return lp.quench(model, "o", ["+z", "-z"], 1, 1).value[0]

    assert [start(0), start("pi")] == pytest.approx([1, 1], abs=1e-5)


def test_a_weak_field_is_no_conservation_law():
    table = lp.correlate(
        chain({"Z0 Z1": 1, "X0": 1e-4}, {"Z0": 1}, local=True), 4e3, 4e3, strings=400
    )
    assert table.phi0[1] < 0.9


def test_a_bad_observable_blocks_only_itself():
    model = chain({"Z0": 0.5}, {"X0": 1})
    model["observables"]["bad"] = {"terms": {"Q0": 1}}
    assert lp.correlate(model, 1, 1, observable="o").phi0[1] == pytest.approx(np.cos(1))
    with pytest.raises(lp.UserError, match="Q0"):
        lp.correlate(model, 1, 1, observable="bad")


def test_sites_that_share_the_phase_of_their_cell(caplog):
    model = chain({"S0 . S1": 1, "S1 . S2": 0.3}, {"Sx0": 1, "Sx1": 1}, period=2)
    lp.structure_factor(model, omega_max=2, d_omega=2, q=["pi"], strings=100)
    assert "q has no effect" in caplog.text


def test_a_condition_that_repeats():
    def coefficients(coupling):
        bonds = [{"over": "neighbours", "terms": {"S_i . S_j": coupling}}]
        return lp.coefficients(chain(bonds, {"Z0": 1}, period=3, local=True), "o", 5).b

    listed = chain({"S0 . S1": 1, "S1 . S2": 3, "S2 . S3": 1}, {"Z0": 1}, period=3, local=True)
    expected = lp.coefficients(listed, "o", 5).b
    np.testing.assert_allclose(coefficients("1 + 2*(x_i % 3 == 1)"), expected, rtol=1e-12)


def test_a_bond_of_the_impurity_that_is_written_twice():
    model = chain([HEISENBERG], {"Z0": 1}, local=True) | {"extra_spins": ["tip"]}
    assert "add up" in notes(model | {"impurity": {"X(tip) X0": 2, "X0 X(tip)": 2}})
    assert not notes(model | {"impurity": {"X(tip) X0": 2}})


def test_a_phase_that_is_drawn_for_each_site():
    def with_field(formula):
        return chain([{"over": "sites", "terms": {"Z_i": formula}}], {"X0": 1}, local=True)

    assert "parameter" in notes(with_field("sin(2.1*x_i + random(-pi, pi))"))
    assert not notes(with_field("sin(2.1*x_i) + random(-1, 1)"))


def test_the_share_of_the_couplings_beyond_the_cutoff():
    """Of Σ 1/r⁴ = π⁴/90, the first two terms leave 1.8%."""
    pairs = {"over": "pairs", "within": 2.5, "terms": {"Z_i Z_j": "1/r^2"}}
    assert "1.8%" in notes(chain([pairs], {"X0": 1}))
