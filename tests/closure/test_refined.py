"""The refined closure against closed forms, a plain long chain, and the corpus."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal
from scipy.special import j0, j1

import lanczos_pascal as lp
from benchmarks.closure_scores import cases, score
from lanczos_pascal.cli import main
from lanczos_pascal.closure.ensemble import Ensemble
from lanczos_pascal.closure.late_times import without_plateau
from lanczos_pascal.closure.pascal import chain_amplitudes
from lanczos_pascal.tables.stored import read_table
from support import ROOT, chain

N = np.arange(1.0, 41)
RAGGED = N[:12] * np.random.default_rng(1).uniform(0.8, 1.2, 12)
ISING = {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}
HEISENBERG = {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 1}


@pytest.mark.parametrize(
    ("b", "truth"), [(N, lambda t: 1 / np.cosh(t)), (np.sqrt(N), lambda t: np.exp(-t * t / 2))]
)
def test_closed_forms(b, truth):
    curve = lp.correlate(b[:20], 10, 0.1)
    error = abs(curve.phi0 - truth(curve.t))
    assert error.max() < 1e-6 and (error <= curve.phi0_error).all()
    assert curve.phi0_error.max() < 1e-3 and curve.attrs["holds_until"] == 10


@settings(max_examples=8)
@given(st.floats(0.6, 8), st.integers(14, 30), st.floats(0.01, 100))
def test_the_band_holds_the_meixner_family(eta, count, scale):
    curve = lp.correlate(scale * np.sqrt(N * (N - 1 + eta))[:count], 8 / scale, 0.1 / scale)
    error = abs(curve.phi0 - np.cosh(scale * curve.t) ** -eta)
    assert error.max() < 1e-3 and (error <= curve.phi0_error).mean() >= 0.9


def test_bounded_coefficients():
    curve = lp.correlate(np.ones(20), 80, 0.25).iloc[1:]
    error = abs(curve.phi0 - j1(2 * curve.t) / curve.t)
    assert error.max() < 1e-4 and (error <= curve.phi0_error).mean() > 0.8


def test_each_member_is_the_curve_of_its_chain():
    ensemble = Ensemble(RAGGED)
    times = np.linspace(0, 6 * ensemble.clock, 50)
    for row in (0, 77, 200):
        plain = chain_amplitudes(np.append(RAGGED, ensemble.continuations.b[row]), times, [0])[0]
        early = times < 0.7 * ensemble.continuations.reach
        assert early.sum() > 15
        np.testing.assert_allclose(ensemble.curves(times)[row][early], plain[early], atol=2e-5)


def test_neither_the_time_grid_nor_the_run_changes_the_result():
    short, long = lp.correlate(RAGGED, 8, 1), lp.correlate(RAGGED, 40, 0.5)
    np.testing.assert_allclose(short, long[long.t.isin(short.t)], atol=1e-10)
    assert short.equals(lp.correlate(RAGGED, 8, 1))


def test_phi1_is_the_slope():
    curve = lp.correlate(RAGGED, 8, 0.002, plateau=0.05)
    slope = -np.gradient(curve.phi0, curve.t, edge_order=2) / RAGGED[0]
    np.testing.assert_allclose(curve.phi1, slope, atol=1e-4)


@pytest.mark.parametrize("b", [N[:1], N[:3], RAGGED, [1e-8, 1e8, 1], [9, 1] * 4, 1e90 * N[:5]])
def test_every_list_gets_a_curve_and_a_band(b):
    curve = lp.correlate(b, 50 / b[0], 0.5 / b[0])
    assert np.isfinite(curve.to_numpy()).all() and abs(curve.phi0).max() <= 1
    assert curve.attrs["applicable"] == (curve.phi0_error.max() <= 0.05)


def test_a_wide_band_warns_and_says_how_long_it_holds(caplog):
    b = lp.coefficients(chain(ISING, {"X0": 1}, local=True), "o", 12)
    curve = lp.correlate(b, 10, 0.1, tolerance=0.02)
    held, more = curve.attrs["holds_until"], curve.attrs["more"]
    assert "over 0.05" in caplog.text and curve.attrs["horizon"] < held < more["holds_until"]
    assert (
        curve.phi0_error[curve.t <= held].max() <= 0.02 < curve.phi0_error[curve.t > held].iloc[0]
    )


@given(st.lists(st.floats(0.5, 3), min_size=2, max_size=9), st.floats(0.01, 0.9))
def test_removing_a_plateau_inverts_adding_one(b, plateau):
    frequencies, vectors = eigh_tridiagonal(np.zeros(len(b) + 1), b)
    points = np.append(frequencies, 0)
    basis, added = [np.sqrt(np.append((1 - plateau) * vectors[0] ** 2, plateau))], []
    for _ in b:
        new = points * basis[-1]
        new -= np.array(basis).T @ (np.array(basis) @ new)
        added.append(np.linalg.norm(new))
        basis.append(new / added[-1])
    np.testing.assert_allclose(without_plateau(np.array(added), plateau), b, rtol=1e-6)


@pytest.mark.parametrize(
    ("model", "plateau", "dimension"),
    [
        (chain(ISING, {"X0": 1}), 1.05**2 / (1.25 + 1.05**2), 0),
        (chain(ISING, {"X0": 1}, q="pi"), 0, 0),
        (chain(ISING, {"X0": 1}, local=True), 0, 1),
        (chain(ISING, {"Y0": 1}, local=True), 0, 0),
        (chain(HEISENBERG | {"Z0 Z2": 0.5}, {"Z0": 3, "X0 Y1": 4}), 9 / 25, 0),
        (chain({"Z0 Z1": 1}, {"Z0": 1, "X0": 1}, local=True), 0.75, 0),
        (chain({"X0 X1": 1, "Y0 Y1": 1}, {"Z0": 1}, local=True), 0, 2),
    ],
)
def test_tables_say_what_is_conserved(model, plateau, dimension, tmp_path):
    lp.save(lp.coefficients(model, "o", 4), tmp_path / "b.csv")
    for table in (lp.coefficients(model, "o", 4), lp.read_coefficients(tmp_path / "b.csv")):
        assert table.attrs.get("plateau", 0) == pytest.approx(plateau, abs=1e-12)
        assert table.attrs.get("tail_dimension", 0) == dimension


def test_a_plateau_needs_no_subtraction(capsys, tmp_path):
    whole = lp.coefficients(chain(ISING, {"X0": 1}), "o", 20)
    rest = lp.coefficients(chain(ISING, {"X0": 1}, subtract_energy=True), "o", 20)
    level, curve = whole.attrs["plateau"], lp.correlate(whole, 20, 0.5)
    expected = level + (1 - level) * lp.correlate(rest, 20, 0.5).phi0
    np.testing.assert_allclose(curve.phi0, expected, atol=1e-6)
    assert curve.equals(lp.correlate(list(whole.b), 20, 0.5, plateau=level))
    assert lp.area(whole).attrs["area"] == math.inf
    lp.save(whole, tmp_path / "b.parquet")
    main(["area", str(tmp_path / "b.parquet"), "--json"])
    assert json.loads(capsys.readouterr().out).items() >= {"area": None, "diverges": True}.items()
    with pytest.raises(lp.UserError, match="plateau of at most"):
        lp.correlate(whole, 1, 1, plateau=0.9)


def test_the_tail_of_the_xx_chain():
    b = lp.coefficients(chain({"X0 X1": 0.25, "Y0 Y1": 0.25}, {"Z0": 1}, local=True), "o", 30)
    curve = lp.correlate(b, 100, 0.5)
    error = abs(curve.phi0 - j0(curve.t) ** 2)
    assert error.max() < 2e-3 and (error <= curve.phi0_error).mean() > 0.9
    assert lp.spectrum(b, 1, 0.5).spectrum[0] == math.inf


def test_the_spectrum_is_the_transform_of_the_curve():
    b = lp.coefficients(chain(ISING, {"Y0": 1}, q="pi"), "o", 24)
    curve, spectrum = lp.correlate(b, 40, 0.02), lp.spectrum(b, 12, 0.25)
    transform = 2 * np.trapezoid(np.cos(np.outer(spectrum.omega, curve.t)) * [curve.phi0], curve.t)
    assert (abs(spectrum.spectrum - transform) < spectrum.spectrum_error / 2 + 1e-4).all()
    assert lp.area(b).attrs["area"] == spectrum.spectrum[0] / 2


def test_the_band_holds_on_real_models():
    names = ("tilted_ising", "xxz_second", "dipolar", "square_ising")
    tables = (read_table(ROOT / f"results/corpus/{name}.parquet") for name in names)
    scores = list(map(score, cases(tables)))
    assert sum(row["inside"] for row in scores) > 0.9 * sum(row["times"] for row in scores) > 300
    assert np.median([row["error"] for row in scores]) < 0.035
    assert np.median([row["band"] for row in scores]) < 0.13


def test_a_plateau_takes_its_share_from_the_spectrum_and_the_modes():
    """C(t) = 3/4 + sech(t)/4, from the Euler numbers, which are the moments of sech."""
    euler = [1]
    for k in range(1, 25):
        euler.append(-sum(math.comb(2 * k, 2 * j) * euler[j] for j in range(k)))
    b = lp.read_coefficients([f"{abs(e)}/4" for e in euler[1:]], values="moments")
    found = lp.spectrum(b, 3, 0.5, plateau=0.75)
    truth = np.pi / 4 / np.cosh(np.pi * found.omega / 2)
    np.testing.assert_allclose(found.spectrum, truth, atol=1e-4)
    assert lp.modes(b.head(10), plateau=0.75).weight_real.sum() == pytest.approx(1, abs=1e-3)


def test_the_tail_weight_counts_only_what_survives_the_sum():
    """Z0 + Z1 has the squared size 2, and its sum 4 for each site. Z0 - Z1 sums to nothing."""
    for sign, weight in ((1, 2), (-1, 0)):
        model = chain(HEISENBERG, {"Z0": 1, "Z1": sign}, local=True)
        assert lp.coefficients(model, "o", 1).attrs["tail_weight"] == pytest.approx(weight)


@pytest.mark.parametrize("count", [10, 14, 24])
def test_modes_that_nearly_merge_still_add_up_to_the_curve(count):
    modes, times = lp.modes(N[:count]), np.linspace(0, 5, 11)
    weights = (modes.weight_real + 1j * modes.weight_imag).to_numpy()
    curve = np.exp(np.outer(times, -modes.rate + 1j * modes.frequency)) @ weights
    np.testing.assert_allclose(curve, 1 / np.cosh(times), atol=2e-4)
