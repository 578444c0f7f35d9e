"""Sums on clusters and random models, states that vary, and draws for a whole realisation."""

import numpy as np
import pytest
from scipy.special import j0

import lanczos_pascal as lp

XX = {"over": "neighbours", "terms": {"Sx_i Sx_j + Sy_i Sy_j": 1}}
ONE_SPIN = {"s": {"local": True, "terms": {"Sz0": 1}}}


def chain(hamiltonian, observables, **keys):
    return {"lattice": "chain", "hamiltonian": hamiltonian, "observables": observables} | keys


def test_a_domain_wall_melts_like_free_fermions():
    model, wall = chain([XX], ONE_SPIN), "0,0,1-2*(x_i>0)"
    curve = lp.quench(model, state=wall, t_max=5, dt=0.5)
    assert (abs(curve.value - j0(curve.t) ** 2 / 2) <= curve.value_error).all()
    assert curve.value_error.max() < 0.01
    finite = lp.dqt(model, "s", 12, 3, 0.5, state=wall)
    np.testing.assert_allclose(finite.value, j0(finite.t) ** 2 / 2, atol=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_wave_of_bonds_on_a_cluster_is_the_sum_that_a_user_would_list(seed):
    random = np.random.default_rng(seed)
    size, q = int(random.integers(3, 7)), float(random.uniform(0.3, 3))
    listed = {f"n{k} n{k + 1}": complex(np.exp(1j * q * k)) for k in range(size - 1)}
    observables = {
        "sum": {"over": "neighbours", "terms": {"n_i n_j": 1}, "q": q},
        "listed": {"local": True, "terms": listed},
    }
    model = chain([XX], observables, where=f"0 <= x < {size}")
    summed, by_hand = (lp.correlate(model, 4, 0.5, observable=name) for name in observables)
    np.testing.assert_allclose(summed.phi0, by_hand.phi0, atol=1e-9)


def test_a_sum_on_a_cluster_counts_the_constant_of_each_site():
    number = {"n": {"over": "sites", "terms": {"n_i": 1}}}
    model = chain([{"over": "sites", "terms": {"Sx_i": 1}}], number, where="0 <= x < 5")
    curve = lp.quench(model, state="+z", t_max=3, dt=0.5)
    np.testing.assert_allclose(curve.value, 5 * np.cos(curve.t / 2) ** 2, atol=1e-9)


def test_the_imbalance_of_random_dimers_is_their_mean():
    dimers = {"Sx0 Sx1 + Sy0 Sy1": "random(0, 2)"}
    imbalance = {"i": {"over": "sites", "q": "pi", "terms": {"Sz_i": 1}}}
    model = chain(dimers, imbalance, period=2)
    curve = lp.quench(model, state="+z,-z", t_max=3, dt=0.5, samples=60)
    assert (abs(curve.value - np.sinc(2 * curve.t / np.pi)) <= curve.value_error + 1e-6).all()
    with pytest.raises(lp.UserError, match="local: true"):
        lp.correlate(model)


def test_a_random_parameter_is_drawn_once_for_all_sites_and_keys():
    """The two spins precess at the difference of their fields, which is 4 sin(k/2) sin(φ + k/2)."""
    fields = [
        {"over": "sites", "terms": {key: "cos(3.883*x_i + phi)/2"}} for key in ("Z_i", "2 Sz_i")
    ]
    hop = {"hop": {"local": True, "terms": {"X0 X1 + Y0 Y1": 1}}}
    model = chain(fields, hop, parameters={"turn": "random(0, 1)", "phi": "2 pi turn"})
    assert not lp.load_model(model).notes
    curve = lp.correlate(model, 2, 0.25, samples=100)
    assert (abs(curve.phi0 - j0(4 * curve.t * np.sin(3.883 / 2))) <= curve.phi0_error).all()
    assert curve.phi0_error.max() < 0.2


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"where": "x >= 0"}, "local: true"),
        ({"where": "random(0, 1) < 0.5"}, "local: true"),
        ({}, "depends on the position"),
    ],
)
def test_a_sum_that_has_no_mean_is_refused(keys, words):
    model = chain([XX], {"z": {"terms": {"Z0": 1}}}, **keys)
    with pytest.raises(lp.UserError, match=words):
        lp.quench(model, state="0,0,1-2*(x_i>0)")
