"""Inputs that could run as some other model: each is computed as meant, refused, or warned of."""

import logging

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lanczos_pascal as lp
from support import chain

ONE_SPIN = {"o": {"local": True, "terms": {"Sz0": 1}}}


def grouped(over, terms, period=1, lattice="chain", **keys):
    hamiltonian = [{"over": over, "terms": terms, **keys}]
    site = "(0,0)" if lattice != "chain" else "0"
    observables = {"o": {"local": True, "terms": {f"Sz{site}": 1}}}
    model = {"lattice": lattice, "period": period, "hamiltonian": hamiltonian}
    return model | {"observables": observables}


def warnings_of(source, caplog):
    with caplog.at_level(logging.WARNING, "lanczos_pascal"):
        b = lp.coefficients(source, "o", 1).b
    return b, caplog.text


def test_a_dimerised_chain_by_the_position_of_its_sites():
    model = grouped("neighbours", {"S_i . S_j": "1 + 0.3*(-1)^x_i"}, period=2)
    expected = [1.044031, 1.288330, 1.208981, 1.834375]
    np.testing.assert_allclose(lp.coefficients(model, "o", 4).b, expected, atol=1e-6)


@given(st.integers(2, 6), st.integers(1, 5), st.sampled_from([0, 0.4, 1]))
def test_a_periodic_field_is_the_one_written_site_by_site(period, turns, phase):
    formula = f"2 + cos(2*pi*{turns}*x_i/{period} + {phase})"
    model = lp.load_model(grouped("sites", {"Z_i": formula}, period))
    expected = 2 + np.cos(2 * np.pi * turns * np.arange(period) / period + phase)
    np.testing.assert_allclose(list(model.hamiltonian.values()), expected, atol=1e-12)


def test_positions_in_two_dimensions_and_their_differences():
    field = grouped("sites", {"Z_i": "(-1)^(x_i + y_i)"}, [2, 2], "square")
    assert sorted(lp.load_model(field).hamiltonian.values()) == [-1, -1, 1, 1]
    decaying = grouped("pairs", {"Z_i Z_j": "exp(-abs(x_i - x_j))"}, within=4)
    decaying["observables"] = {"o": {"terms": {"X0": 1}}}
    assert lp.coefficients(decaying, "o", 1).b[0] == pytest.approx(1.118803, abs=1e-6)


def test_a_node_of_a_wave_is_exactly_zero():
    model = lp.load_model(grouped("sites", {"Z_i": "cos(pi*x_i/2)"}, 4))
    assert list(model.hamiltonian.values()) == [1, -1]


def test_a_staggered_observable_is_the_wave_at_pi():
    hopping = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
    staggered = chain(hopping, {"Sz_i": "(-1)^x_i"}, period=2, over="sites")
    wave = chain(hopping, {"Sz_i": 1}, over="sites", q="pi")
    np.testing.assert_allclose(*(lp.coefficients(m, "o", 5).b for m in (staggered, wave)))


@pytest.mark.parametrize(
    "formula",
    ["1 + 0.3*(-1)^i", "exp(-abs(i-j))", "2*cos(3.88*i)", "0.1*i^2", "0.5^j", "i*0.1*i",
     "(i - 5)^2", "sin(pi*i/2)", "exp(i*pi*i)", "i + j", "tanh(i/3)", "sqrt(i+1)"],
)  # fmt: skip
def test_a_site_that_would_be_read_as_the_imaginary_unit_is_refused(formula):
    with pytest.raises(lp.UserError, match=r"for a site.*write x_i"):
        lp.load_model(grouped("neighbours", {"S+_i S-_j + h.c.": formula}))


@pytest.mark.parametrize(
    ("formula", "value"),
    [("0.3i", 0.3j), ("i*D", 2j), ("exp(i*D)", np.exp(2j)), ("1 + i*cos(D)", 1 + 1j * np.cos(2)),
     ("2.718281828459045^(i*D)", np.exp(2j)), ("i*exp(i*D)", 1j * np.exp(2j)), ("D/(2i)", -1j)],
)  # fmt: skip
def test_the_imaginary_unit_keeps_its_meaning(formula, value):
    written, plain = (
        lp.load_model(grouped("neighbours", {"S+_i S-_j + h.c.": c}) | {"parameters": {"D": 2}})
        for c in (formula, complex(value))
    )
    assert written.hamiltonian == pytest.approx(plain.hamiltonian)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (grouped("sites", {"Z_i": "2*cos(3.88*x_i)"}), "does not repeat within"),
        (grouped("sites", {"Z_i": "0.1*x_i"}, 4), "does not repeat within"),
        (grouped("sites", {"Z_i": "1 + exp(-(x_i - 500)^2)"}), "does not repeat"),
        (grouped("sites", {"Z_i": "cos(2*pi*x_i/3)"}, 2), "Set `period: 6`"),
        (grouped("sites", {"Z_i": "(-1)^y_i"}, lattice="square"), r"Set `period: \[1, 2\]`"),
        (grouped("sites", {"Z_i": "cos(x)"}), "write x_i"),
        (grouped("sites", {"Z_i": "x_j"}), "needs `over: neighbours`"),
        (grouped("sites", {"i^2 Z_i": 1}), "position x_i"),
        (chain({"Z0": "x_i"}, {"X0": 1}), "needs `over: sites`"),
        (chain({"Z0": 1}, {"Sz_i": "(-1)^i"}, over="sites"), "for a site"),
        (grouped("pairs", {"Z_i Z_j": "1/r"}, within=900_000), "far too many pairs"),
    ],
)
def test_what_has_no_period_or_no_meaning_is_refused(model, message):
    with pytest.raises(lp.UserError, match=message):
        lp.coefficients(model, "o", 2)


def test_nuclear_spins_may_be_called_i():
    model = chain({"I+0 I+1 + I-0 I-1": 0.5, "Z0 Z1": 0.25}, {"Z0": 1})
    assert lp.coefficients(model, "o", 1).b[0] == pytest.approx(2**0.5)


@pytest.mark.parametrize(
    ("key", "same"),
    [("Ix0 Iz1 + Iy2", "Sx0 Sz1 + Sy2"), ("I0 . I1", "S0 . S1"),
     ("I+1 S-0 + h.c.", "S+1 S-0 + h.c."),
     ("(I-2*n0) X1", "-Z0 X1"), ("(I+2 Z0) X1", "X1 + 2 Z0 X1"), ("X1 (I+0.5*Z0)", "X1 + Z0 X1/2"),
     ("I0 Z1", "Z1")],
)  # fmt: skip
def test_i_is_a_spin_or_the_identity_as_its_place_says(key, same):
    first, second = (lp.load_model(chain({text: 1}, {"Z0": 1})) for text in (key, same))
    assert first.hamiltonian == second.hamiltonian


@pytest.mark.parametrize(
    ("vectors", "b_1"), [([[3.4, 0], [1.7, 2.94]], 2**0.5), ([[1, 0], [0.5, 0.87]], 1)]
)
def test_a_rounded_lattice_keeps_its_number_and_gets_a_warning(vectors, b_1, caplog):
    b, text = warnings_of(
        grouped("neighbours", {"S_i . S_j": 1}, lattice={"vectors": vectors}), caplog
    )
    assert b[0] == pytest.approx(b_1) and "the two shells are 0." in text


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (grouped("pairs", {"X_i X_j": 1}, lattice="square", within=1.41), "distance 1.41421"),
        (chain({"X0": 1, "I0 I1": 3}, {"Z0": 1}), "'I0 I1' comes to a constant"),
        (chain({"X0": "g"}, {"Z0": 1}) | {"parameters": {"g": 1, "J": 2}}, "parameter 'J'"),
        (
            grouped("neighbours", {"X_i Y_j": 1}, lattice={"vectors": [[1, 0], [-0.001, 1]]}),
            "depends on the sense of the bond",
        ),
    ],
)
def test_likely_mistakes_get_a_warning(model, message, caplog):
    assert message in warnings_of(model, caplog)[1]


def test_a_sound_model_gets_no_warning(caplog):
    exact = {"vectors": [[1, 0], [0.5, "h"]]}
    model = grouped("neighbours", {"g S_i . S_j": "2J"}, lattice=exact, shell="k")
    model["parameters"] = {"a": 3, "h": "sqrt(a)/2", "g": 1, "J": 1, "k": 1, "spare": 2}
    model["description"] = "Set J to `spare`."
    assert warnings_of(model, caplog)[1] == ""


def test_the_diffusion_constant_scales_with_the_square_of_the_spacing():
    terms = {"Z0 Z1": 1, "X0": 1.4, "Z0": 0.9}
    near, far = (
        lp.diffusion(chain(terms, terms) | {"lattice": {"vectors": [[a]]}}, "o", 12).attrs
        for a in (1, 300)
    )
    for key in ("scan", "green_kubo"):
        assert far[key] / 300**2 == pytest.approx(near[key], rel=1e-4)
    assert near["verdict"] == far["verdict"] == "undecided" and near["interval"] is None
