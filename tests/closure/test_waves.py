"""C(x, t) and S(q, ω) against the XX chain's closed forms and against typicality."""

import numpy as np
import pytest
from scipy.special import jv

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from support import chain

XX = chain({"X0 X1": 0.25, "Y0 Y1": 0.25}, {"Z0": 1})
ENERGY = {"Z0 Z1": 1, "X0": 0.7, "X1": 0.7, "Z0": 0.45, "Z1": 0.45}


def test_the_xx_chain_spreads_as_a_bessel_function():
    table = lp.space_time(XX, "o", 24, 6, 0.5)
    np.testing.assert_allclose(table.phi0, jv(table.x, table.t) ** 2, atol=1e-8)
    np.testing.assert_allclose(table.attrs["width"], table.t.unique() / np.sqrt(2), atol=1e-5)
    assert table.x.max() > 10 and table.attrs["applicable"] and not table.attrs["symmetrized"]


@pytest.mark.slow
def test_energy_spreads_as_in_typicality():
    """(h_x + h_0)² holds twice the cross term."""
    model, shifted = (
        chain(ENERGY, ENERGY),
        {"Z2 Z3": 1, "X2": 0.7, "X3": 0.7, "Z2": 0.45, "Z3": 0.45},
    )
    table = lp.space_time(model, "o", 18, 3, 0.25).set_index("x")
    own, pair = (
        lp.dqt(chain(ENERGY, terms, local=True), "o", 16, 3, 0.25, samples=8).phi0.to_numpy()
        for terms in (ENERGY, ENERGY | shifted)
    )
    for x, expected in ((0, own), (2, pair - own), (-2, pair - own)):
        error = abs(table.loc[x].phi0 - expected)
        assert (error < table.loc[x].phi0_error + 0.006).all() and error.max() < 0.02


def test_the_structure_factor_of_the_xx_chain():
    table = lp.structure_factor(XX, "o", 12, 4, 0.1)
    sums = table.groupby("q").spectrum.apply(lambda s: np.trapezoid(s, dx=0.1) / np.pi)
    np.testing.assert_allclose(sums, table.attrs["static"], atol=1e-3)
    np.testing.assert_allclose(table.attrs["static"], 1)
    room = 4 * np.sin(table.q / 2) ** 2 - table.omega**2
    np.testing.assert_allclose(table.spectrum[room > 1.5], 2 / room[room > 1.5] ** 0.5, rtol=0.02)
    assert table.spectrum.min() >= 0


def test_a_density_with_a_handedness_is_named(caplog):
    model = chain({"X0 Y1": 1, "Y0 X1": -1}, {"X0": 1})
    chiral = chain({"X0 X1": 1, "Y0 Y1": 1}, {"Z0": 1, "X0 Y1": 0.5, "Y0 X1": -0.5})
    assert not lp.space_time(model, "o", 8, 0.02, 0.01).attrs["symmetrized"]
    assert lp.space_time(chiral, "o", 8, 0.02, 0.01).attrs["symmetrized"]
    assert "mean over x and -x" in caplog.text


@pytest.mark.parametrize(
    "words",
    [
        ["space-time", "--t-max", "1", "--dt", "0.5"],
        ["structure-factor", "--omega-max", "5", "--d-omega", "0.5"],
    ],
)
def test_commands_on_the_square_lattice(words, tmp_path):
    model, plot = tmp_path / "m.yaml", tmp_path / "m.png"
    model.write_text(
        "lattice: square\nhamiltonian: {'Z(0,0)': 1}\nobservables: {x: {terms: {'X(0,0)': 1}}}"
    )
    main([*words, str(model), "--observable", "x", "-n", "4", "--plot", str(plot)])
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_a_local_observable_has_no_waves():
    with pytest.raises(lp.UserError, match="local: true"):
        lp.space_time(chain(ENERGY, ENERGY, local=True), "o", 4, 1, 1)
