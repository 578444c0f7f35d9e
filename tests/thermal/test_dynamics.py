"""Curves and spectra of the infinite lattice at a temperature."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import entr, expit

import lanczos_pascal as lp
from benchmarks.thermal_checks import uniform, xx_chain
from lanczos_pascal.solve.temperature import warming

PLANE = {"Sx_i Sx_j + Sy_i Sy_j": 1}
WAVE = {"over": "sites", "terms": {"Sz_i": 1}, "q": "M"}
SQUARE = uniform("square", PLANE, o=WAVE)
XX_CHAIN = uniform("chain", PLANE, o={"local": True, "terms": {"Sz0": 1}})


@pytest.mark.slow
def test_a_cold_chain_has_its_closed_form():
    curve = lp.correlate(XX_CHAIN, 3, 0.25, temperature=0.25, strings=700)
    error = abs(curve.phi0 - xx_chain(curve.t.to_numpy(), 0.25))
    assert error.max() < 0.01 and (error <= curve.phi0_error + 1e-6).all()


def test_a_spectrum_has_detailed_balance_and_its_sum_rules():
    """The first moment is ⟨[O, [H, O]]⟩/2, which is -2⟨H⟩ for this wave."""
    table = lp.spectrum(SQUARE, 12, 0.1, omega_min=-12, temperature=2, strings=1600)
    omega, values = table.omega.to_numpy(), table.spectrum.to_numpy()
    assert values[::-1] == pytest.approx(np.exp(-omega / 2) * values, abs=1e-3 * values.max())
    weights = values * 0.1 / (2 * np.pi)
    assert weights.sum() == pytest.approx(1, abs=1e-3)
    statics = lp.thermodynamics(SQUARE, 2, observable="o", strings=1600).iloc[0]
    assert table.attrs["equal_time"] == pytest.approx(statics.equal_time, rel=1e-3)
    assert weights @ omega * statics.equal_time == pytest.approx(-2 * statics.energy, rel=3e-3)


def test_the_structure_factor_adds_up_to_the_static_one():
    grid = {"omega_min": -10, "omega_max": 10, "d_omega": 0.5}
    table = lp.structure_factor(SQUARE, q=["M", "X"], **grid, temperature=2, strings=630)
    sums = table.groupby("q").spectrum.sum() * 0.5 / (2 * np.pi)
    assert sums.tolist() == pytest.approx(table.attrs["static"], rel=1e-3)
    statics = lp.thermodynamics(SQUARE, 2, observable="o", strings=1600)
    assert sums.iloc[0] / 4 == pytest.approx(statics.equal_time[0], rel=3e-3)


@pytest.mark.slow
def test_the_xy_model_has_the_published_diffusion_constant():
    model = uniform("square", PLANE, o={"over": "sites", "terms": {"Sz_i": 1}})
    found = lp.diffusion(model, temperature=2, strings=10_000).attrs
    low, high = found["interval"]
    assert 0.7 < low < 0.82 < high < 0.95
    assert found["conductivity"] == pytest.approx(
        found["diffusion_constant"] * found["susceptibility"]
    )


@pytest.mark.slow
def test_the_next_level_of_a_cubic_lattice_changes_little(monkeypatch):
    model = uniform("cubic", {"S_i . S_j": 1}, o=WAVE | {"q": "R"})
    three, hot = (
        lp.correlate(model, 1.5, 0.1, temperature=T, strings=4000, method="propagation")
        for T in (3, np.inf)
    )
    monkeypatch.setattr(warming, "_settled_levels", lambda *_: 2)
    two = lp.correlate(model, 1.5, 0.1, temperature=3, strings=4000, method="propagation")
    assert (two.attrs["levels"], three.attrs["levels"]) == (2, 3)
    change = abs(two.phi0 - three.phi0)
    assert (change <= two.phi0_error).all()
    assert change.max() < 0.2 * abs(hot.phi0 - three.phi0).max()


def test_a_high_temperature_is_like_an_infinite_one():
    warm, hot = (
        lp.correlate(SQUARE, 2, 0.25, temperature=T, strings=1000, method="propagation")
        for T in (1e4, np.inf)
    )
    assert warm.phi0.tolist() == pytest.approx(hot.phi0.tolist(), abs=2e-4)


def test_too_low_a_temperature_gets_a_wide_band_and_a_warning(caplog):
    curve = lp.correlate(SQUARE, 3, 0.5, temperature=0.1, strings=630, method="propagation")
    assert curve.phi0_error.max() > 0.3 and not curve.attrs["applicable"]
    assert "typicality" in caplog.text


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        (SQUARE, {"temperature": 0}, "temperature"),
        (SQUARE, {"method": "lanczos"}, "infinite temperature"),
        (SQUARE, {"rotating_frame": True}, "rotating frame"),
        (XX_CHAIN | {"where": "x >= 0"}, {}, "typicality"),
        ([1, 2, 3], {}, "for a model"),
    ],
)
def test_what_a_temperature_rules_out_is_refused(model, arguments, words):
    with pytest.raises(lp.UserError, match=words):
        lp.correlate(model, 1, 0.5, **{"temperature": 2} | arguments)


ISING_CHAIN = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1}}


def test_the_entropy_of_the_ising_chain_is_its_closed_form():
    table = lp.thermodynamics(ISING_CHAIN, [8, 1.2])
    beta = 1 / table.temperature
    truth = np.log(2 * np.cosh(beta)) - beta * np.tanh(beta)
    assert (abs(table.entropy - truth) <= table.entropy_error).all()
    assert table.entropy_error.max() < 0.005


def test_the_entropy_of_free_fermions_counts_their_filling():
    model = {"lattice": "chain", "fermions": "spinless", "filling": 0.3}
    table = lp.thermodynamics(model | {"hamiltonian": {"cdag0 c1 + h.c.": 1}}, 2)
    energies = 2 * np.cos(np.linspace(0, 2 * np.pi, 200, endpoint=False))
    potential = brentq(lambda mu: expit((mu - energies) / 2).mean() - 0.3, -9, 9)
    filled = expit((potential - energies) / 2)
    truth = (entr(filled) + entr(1 - filled)).mean()
    assert abs(table.entropy.item() - truth) <= table.entropy_error.item() < 0.005


def test_an_area_at_a_temperature_is_half_the_spectrum_at_zero():
    model = {
        "lattice": "square",
        "hamiltonian": [{"over": "neighbours", "terms": {"S_i . S_j": 1}}],
    }
    model["observables"] = {"o": {"q": "M", "terms": {"Sz(0,0)": 1}}}
    warm, hot = (lp.area(model, temperature=own, strings=3000) for own in (2, np.inf))
    spectrum = lp.spectrum(model, 1, 0.02, temperature=2, strings=3000).iloc[0]
    assert warm.attrs["area"] == pytest.approx(spectrum.spectrum / 2, rel=0.01)
    # The late tails leave either limit a fifth in doubt, so the two are told apart after the decay.
    least = np.interp(2, warm.t, warm.area - warm.area_error)
    assert least > np.interp(2, hot.t, hot.area + hot.area_error)


def test_a_spectrum_in_the_rotating_frame_is_that_without_the_field():
    model = {"lattice": "chain", "observables": {"o": {"terms": {"X0": 1}}}}
    hop = {"X0 X1 + Y0 Y1": 0.5}
    line = lp.spectrum(
        model | {"hamiltonian": hop | {"Z0": 50}}, 6, 1, rotating_frame=True, strings=1000
    )
    assert line.attrs["settings"]["rotating_frame"] == pytest.approx(100)
    truth = np.sqrt(np.pi) * np.exp(-(line.omega**2) / 4)
    assert (abs(line.spectrum - truth) <= line.spectrum_error + 1e-6).all()
