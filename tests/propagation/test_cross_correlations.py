"""`against`: closed forms and dense matrices, for the propagation and for typicality."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.special import jv

import lanczos_pascal as lp
from support import dense_cross_correlation, dense_sum, term_sums

XX = {"X0 X1": 0.25, "Y0 Y1": 0.25}
TWISTED = {"Z0 Z1": 1, "X0": 0.9, "Z0": 0.4, "X0 Y1": 0.3}
RING = 8


def model(hamiltonian, o, b, **shared):
    observables = {"o": {"terms": o, **shared}, "b": {"terms": b, **shared}}
    return {"lattice": "chain", "hamiltonian": hamiltonian, "observables": observables}


def on_ring(terms, q=None):
    """The terms alone, or their wave, for keys such as "X0 Y1"."""
    shifts = [0] if q is None else range(RING)
    return dense_sum(
        [
            (
                value * np.exp(1j * (q or 0) * shift),
                {(int(factor[1:]) + shift) % RING: factor[0] for factor in key.split()},
            )
            for key, value in terms.items()
            for shift in shifts
        ],
        RING,
    )


@pytest.mark.parametrize("distance", [1, 4, -9])
def test_the_xx_chain_gives_the_squares_of_bessel_functions(distance):
    pair = model(XX, {"Z0": 1}, {f"Z{distance}": 1}, local=True)
    curve = lp.correlate(pair, 15, 0.25, observable="o", against="b", tolerance=1e-4)
    error = abs(curve.phi0 - jv(distance, curve.t) ** 2)
    assert error.max() < 1e-4 < curve.phi0.max() / 100
    assert (error <= curve.phi0_error).all()


def test_a_front_that_is_still_on_its_way_does_not_pass_for_zero():
    pair = model(XX, {"Z0": 1}, {"Z70": 1}, local=True)
    curve = lp.correlate(pair, 80, 1, observable="o", against="b", tolerance=0.003)
    assert abs(curve.phi0 - jv(70, curve.t) ** 2).max() < 0.003 < curve.phi0.max() / 5


def test_a_partner_out_of_reach_is_warned_of(caplog):
    pair = model(TWISTED, {"Z0": 1}, {"Z60": 1}, local=True)
    curve = lp.correlate(pair, 40, 1, observable="o", against="b", strings=2000)
    assert not curve.phi0.any() and "farther to go than the strings reach" in caplog.text
    assert curve.phi0_error.iloc[-1] >= 1


def test_a_precession_is_odd_in_time_and_has_the_right_sign():
    """X(t) = X cos(2ht) - Y sin(2ht) for H = hZ. The Ising bonds multiply that by cos²(2Jt)."""
    pair = model({"Z0": 0.7, "Z0 Z1": 0.2}, {"X0": 1}, {"Y0": 1})
    for curve in (
        lp.correlate(pair, 4, 0.1, observable="o", against="b"),
        lp.dqt(pair, "o", 14, 4, 0.1, against="b"),
    ):
        exact = -np.sin(1.4 * curve.t) * np.cos(0.4 * curve.t) ** 2
        assert (abs(curve.phi0 - exact) <= 4 * curve.phi0_error).all()
        assert curve.phi0_error.max() < 0.012


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    term_sums(["0", "1"], factors=2),
    term_sums(["0", "1"], most=2),
    term_sums(["0", "1"], most=2),
    st.sampled_from([None, 0, np.pi, np.pi / 2]),
)
def test_any_pair_matches_dense_matrices_at_short_times(hamiltonian, o, b, q):
    matrices = on_ring(hamiltonian, 0), on_ring(o, q), on_ring(b, q)
    assume(all(abs(matrix).max() > 1e-6 for matrix in matrices))
    pair = model(hamiltonian, o, b, **({"local": True} if q is None else {"q": q}))
    curve = lp.correlate(pair, 0.3, 0.05, observable="o", against="b", strings=3000)
    exact = dense_cross_correlation(*matrices, curve.t)
    assert (abs(curve.phi0 - exact) < curve.phi0_error + 2e-4).all()
    assert curve.phi0_error.max() < (0.01 if abs(exact).max() > 1e-3 else 0.05)  # B may be unmet


def test_a_wave_on_bonds_keeps_its_phase_against_one_on_sites():
    """A bond's phase is that of its midpoint."""
    q, ring = np.pi / 2, on_ring(TWISTED, 0)
    observables = {
        "o": {"over": "sites", "q": q, "terms": {"X_i": 1}},
        "b": {"over": "neighbours", "q": q, "terms": {"Y_i Z_j": 1}},
    }
    pair = {"lattice": "chain", "hamiltonian": TWISTED, "observables": observables}
    curve = lp.correlate(pair, 0.8, 0.1, observable="o", against="b", strings=3000)
    bonds = np.exp(1j * q / 2) * on_ring({"Y0 Z1": 1}, q)
    exact = dense_cross_correlation(ring, on_ring({"X0": 1}, q), bonds, curve.t)
    assert abs(curve.phi0 - exact).max() < 1e-3 < abs(exact).max() / 100
    finite = lp.dqt(pair, "o", RING, 0.8, 0.1, against="b", samples=256)
    assert (abs(finite.phi0 - exact) < 4 * finite.phi0_error).all()


def test_an_observable_against_itself_is_its_autocorrelation():
    pair = model(TWISTED, {"Z0": 1}, {"Z0": 2}, q=0.7)
    own = lp.correlate(pair, 3, 0.1, observable="o", against="o", tolerance=1e-3)
    copied = lp.correlate(pair, 3, 0.1, observable="o", against="b", tolerance=1e-3)
    assert abs(own.phi0 - copied.phi0).max() < 1e-3


@pytest.mark.parametrize(
    ("other", "options", "message"),
    [
        ({"local": True}, {}, "local and the other is summed"),
        ({"q": 1}, {}, "different wave vectors"),
        ({}, {"method": "lanczos"}, "`auto` or `propagation`"),
        ({}, {"samples": 4}, "nothing random"),
        ({}, {"against": "c"}, "unknown observable"),
    ],
)
def test_what_cannot_be_served_is_refused(other, options, message):
    pair = model(TWISTED, {"Z0": 1}, {"X0": 1})
    pair["observables"]["b"] |= other
    with pytest.raises(lp.UserError, match=message):
        lp.correlate(pair, 1, 0.1, observable="o", **{"against": "b"} | options)


def test_other_backends_name_the_one_that_can():
    with pytest.raises(lp.UserError, match="use the full backend"):
        lp.dqt(model(TWISTED, {"Z0": 1}, {"X0": 1}), "o", 8, 1, 0.1, against="b", backend="exact")
