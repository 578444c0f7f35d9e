"""The Pascal closure against closed forms and an independent integrator."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import comb, j1

import lanczos_pascal as lp
from lanczos_pascal.closure.comparisons import extrapolated_curve, toy_benchmark
from lanczos_pascal.closure.paper import areas, paper_verdict
from support import ISING, ROOT, chain, paper_model

N = np.arange(1.0, 41)


@pytest.mark.parametrize(("alpha", "expected"), [(1, (9, 1)), (0.1, (1, 25))])
def test_toy_models(alpha, expected):
    verdict = lp.correlate(1 + alpha * (N - 1), 1, 1, closure="paper").attrs
    assert (verdict["applicable"], verdict["R"], verdict["D"]) == (True, *expected)


@given(st.lists(st.floats(0.1, 10), min_size=2, max_size=12))
def test_areas_follow_the_printed_product(b):
    def printed(r):
        product = np.prod([(b[n - 1] / b[n]) ** (-1) ** n for n in range(1, r)])
        return product / b[0] * np.sqrt((b[r - 1] / b[r]) ** (-1) ** r)

    np.testing.assert_allclose(areas(np.array(b)), [printed(r) for r in range(1, len(b))])


@pytest.mark.parametrize(("R", "D"), [(9, 1), (8, 2), (5, 4), (1, 12)])
def test_the_curve_solves_the_closed_equation(R, D):
    b = np.concatenate([[0], 1 + 0.3 * (N - 1)])

    def rate(_, psi):
        last = -sum((-1) ** (D - j) * comb(D, j) * psi[R + j] for j in range(D))
        padded = np.concatenate([[0], psi, [last]])
        return b[: R + D] * padded[:-2] - b[1 : R + D + 1] * padded[2:]

    curve = lp.correlate(b[1:], 6, 0.5, R=R, D=D)
    truth = solve_ivp(rate, (0, 6), np.eye(R + D)[0], "DOP853", curve.t, rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose([curve.phi0, curve.phi1], truth.y[:2], atol=1e-8)


def test_benchmarks_match_closed_forms():
    t = np.linspace(0.1, 15, 30)
    np.testing.assert_allclose(toy_benchmark(0, t)[0].phi0, j1(2 * t) / t, atol=1e-10)
    t = np.linspace(0, 10, 21)
    np.testing.assert_allclose(extrapolated_curve(N[:10], t), toy_benchmark(1, t)[0], atol=1e-6)


def test_a_late_plateau_is_no_convergence():
    b = lp.coefficients(paper_model("fast_mode_strong_field"), "o", 30).b.to_numpy()
    assert paper_verdict(b[:26]).later_areas == 1
    assert not any(paper_verdict(b[:n]).applicable for n in range(1, 31))
    assert "ragged" in lp.correlate(b, 20, 1).attrs["reason"]


@pytest.mark.parametrize(
    ("b", "reason"),
    [
        (np.ones(30), "do not grow"),
        (N[:3], "too few"),
        (N[:1] * 2, "too few"),
        (N * np.random.default_rng(1).uniform(0.5, 1.5, 40), "do not converge"),
    ],
)
def test_bad_lists_get_a_verdict_and_no_confident_curve(b, reason, caplog):
    curve = lp.correlate(b, 40, 0.1, closure="paper")
    assert curve.attrs["applicable"] is False
    assert reason in curve.attrs["reason"]
    assert np.isnan(curve.phi0.iloc[-1]) and curve.phi0[0] == 1
    assert "does not apply" in caplog.text and "nan" not in caplog.text
    with pytest.raises(lp.UserError, match="no area"):
        lp.area(b, closure="paper")


def test_the_part_that_is_given_without_a_closure_is_right():
    curve = lp.correlate(np.ones(30), 40, 0.1, closure="paper").dropna().iloc[1:]
    assert curve.t.max() > 20
    assert (abs(curve.phi0 - j1(2 * curve.t) / curve.t) <= curve.phi0_error).all()


def test_spectrum_modes_and_area_of_sech():
    spectrum = lp.spectrum(N, 5, 0.25)
    error = abs(spectrum.spectrum - np.pi / np.cosh(np.pi * spectrum.omega / 2))
    assert (error <= spectrum.spectrum_error + 1e-12).all() and error.max() < 1e-6
    area = lp.area(N).attrs
    assert abs(area["area"] - np.pi / 2) <= area["area_error"] < 1e-3
    slowest = lp.modes(N[:20]).iloc[0]
    np.testing.assert_allclose(
        [slowest.rate, slowest.frequency, slowest.weight_real], [1, 0, 2], atol=1e-2
    )


def test_modes_add_up_to_the_curve_or_warn(caplog):
    b = lp.coefficients(ISING, "fast_mode", 30)
    modes, curve = lp.modes(b, closure="paper"), lp.correlate(b, 5, 0.5, closure="paper")
    terms = np.exp(np.outer(curve.t, -modes.rate + 1j * modes.frequency))
    np.testing.assert_allclose(
        terms @ (modes.weight_real + 1j * modes.weight_imag), curve.phi0, atol=1e-10
    )
    assert not modes.attrs["ill_conditioned"]
    assert lp.modes(1 + 0.1 * (N - 1), closure="paper").attrs["ill_conditioned"]
    assert "ill-conditioned" in caplog.text


def test_overlap_with_h_is_reported_and_can_be_removed(caplog):
    hamiltonian = {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}
    b = lp.coefficients(chain(hamiltonian, {"X0": 1}), "o", 3)
    lp.correlate(b, 1, 1, closure="paper")
    assert f"levels off at {1.05**2 / (1.25 + 1.05**2):.3g}" in caplog.text
    caplog.clear()
    by_hand = chain(hamiltonian, {"Z0 Z1": -1.05, "X0": 1.25, "Z0": -0.525})
    np.testing.assert_allclose(
        lp.coefficients(ISING, "magnetization", 12).b, lp.coefficients(by_hand, "o", 12).b
    )
    assert not caplog.text


def test_green_kubo_equals_the_area_of_the_explicit_current():
    result = lp.diffusion(ISING, "energy_density", 25).attrs
    # j = Bx (YZ - ZY) obeys the continuity equation, so D = area · (j|j) / (h|h).
    area = lp.area(lp.coefficients(ISING, "energy_current", 24))
    factor = 2 * 1.05**2 / (1.25 + 1.05**2)
    assert result["green_kubo"] == pytest.approx(area.area.iloc[-1] * factor, rel=1e-12)
    assert result["diffusion_constant"] == pytest.approx(area.attrs["area"] * factor, rel=0.05)
    assert result["interval"][0] < area.attrs["area"] * factor < result["interval"][1]
    assert result["scan"] == pytest.approx(result["green_kubo"], rel=0.03)
    assert 0 < result["scan_drift"] < 0.2
    # Typicality at L = 28 puts D at 1.79 or more.
    assert result["verdict"] == "diffusive" and 1 < result["interval"][0] < 1.79
    assert 1.79 < result["interval"][1] < 3.5


def test_superdiffusion_is_not_called_diffusive():
    heisenberg = chain({"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 1}, {"Z0": 1})
    assert lp.diffusion(heisenberg, "o", 12).attrs["verdict"] == "undecided"


def test_diffusion_needs_a_conserved_density():
    with pytest.raises(lp.UserError, match="not conserved"):
        lp.diffusion(ISING, "energy_current", 12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "observable", "n", "size", "t_max"),
    [
        ("ising", "fast_mode", 30, 18, 4),
        ("xxz", "staggered_spin", 14, 18, 8),
        ("ladder", "leg_imbalance", 13, 18, 6),
        ("local_spin", "coherence", 28, 18, 6),
        ("square", "energy_current", 13, "4x4", 0.8),
    ],
)
def test_examples_agree_with_typicality(example, observable, n, size, t_max):
    path = ROOT / "examples" / f"{example}.yaml"
    curve = lp.correlate(lp.coefficients(path, observable, n), t_max, t_max / 40)
    finite = lp.dqt(path, observable, size, t_max, t_max / 40, samples=2)
    assert (abs(curve.phi0 - finite.phi0) < curve.phi0_error + 0.01).all()
    for column in ("phi0", "phi1"):
        assert (abs(curve[column] - finite[column]) < 0.02).all()
    assert curve.phi1[1] > 0 and finite.phi1[1] > 0
