"""Sizes that agree prove nothing while a signal has not arrived, or while a revival is unseen."""

import numpy as np
import pytest
from scipy.special import j0, jv

import lanczos_pascal as lp
from reference.wick import Chain
from support import chain, dense_cross_correlation, dense_curve, dense_sum


def local(terms):
    return {"local": True, "terms": terms}


def assert_inside(table, truth, column="phi0"):
    assert (abs(table[column] - truth) <= table[f"{column}_error"] + 1e-5).all()


def open_chain(spins, groups, **observables):
    where = f"0 <= x < {spins}"
    return {"lattice": "chain", "where": where, "hamiltonian": groups, "observables": observables}


def test_a_string_that_no_small_space_holds():
    exchange = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
    model = open_chain(8, exchange, a=local({"X4": 1}), b=local({"X1 Z6 Z7": 1}))
    table = lp.correlate(model, 6, 0.5, observable="a", against="b", method="propagation")
    hamiltonian = dense_sum([(1 / 4, {x: a, x + 1: a}) for x in range(7) for a in "XYZ"], 8)
    a, b = (dense_sum([(1, letters)], 8) for letters in ({4: "X"}, {1: "X", 6: "Z", 7: "Z"}))
    truth = dense_cross_correlation(hamiltonian, a, b, table.t)
    assert abs(truth).max() > 0.03 and table.phi0_error.max() <= 0.01
    assert_inside(table, truth)


def test_a_distant_pair_of_free_fermions():
    free = Chain({1: 0.5 + 0j})
    model = free.written({"a": local({"Z0 Z1": 1}), "b": local({"Z4 Z5": 1})})
    table = lp.correlate(model, 7, 0.5, observable="a", against="b")
    truth = free.strings([0, 1], [4, 5], table.t)
    assert truth.max() > 0.005
    assert_inside(table, truth)


def test_a_magnon_from_far_away_is_inside_the_band(caplog):
    """One flipped spin among up spins hops freely, so ⟨X⟩ is the real part of its amplitude."""
    model = chain({"S0 . S1": 1}, {"X8": 1}, local=True)
    model |= {"extra_spins": ["tip"], "impurity": {"S(tip) . S0": 1}}
    table = lp.quench(model, "o", ["+z", "+x"], 14, 0.5, strings=4000)
    middle, sites = 40, 81
    bonds = [*((x, x + 1) for x in range(sites - 1)), (middle, sites)]
    hopping = np.zeros((sites + 1, sites + 1))
    for bond in bonds:
        hopping[np.ix_(bond, bond)] += [[-0.5, 0.5], [0.5, -0.5]]
    energies, modes = np.linalg.eigh(hopping)
    truth = np.cos(np.outer(table.t, energies)) @ (modes[middle + 8] * modes[sites])
    assert abs(truth).max() > 0.1 and "farther to go" in caplog.text
    assert_inside(table, truth, "value")


def test_an_echo_from_a_distant_edge():
    """By images, the amplitude to return is J_0(t) - J_2d(t), at the distance d from the edge."""
    hops = [{"over": "neighbours", "terms": {"Sx_i Sx_j + Sy_i Sy_j": 1}}]
    model = open_chain(1000, hops, o=local({"Z13": 1}))
    table = lp.correlate(model, 34, 1)
    truth = (j0(table.t) - jv(28, table.t)) ** 2
    assert abs(truth - j0(table.t) ** 2).max() > 0.02
    assert_inside(table, truth)


def test_the_ring_is_longer_than_the_longest_hop():
    model = chain({"Sx0 Sx8 + Sy0 Sy8": 0.7}, {"Z0": 1})
    table = lp.space_time(model, t_max=2, dt=1, strings=1000).query("x == 0")
    np.testing.assert_allclose(table.phi0, j0(0.7 * table.t) ** 2, atol=1e-3)


@pytest.mark.parametrize("method", ["auto", "propagation", "lanczos"])
def test_a_revival_of_commuting_terms(method):
    model = {
        "lattice": "square",
        "hamiltonian": [{"over": "pairs", "within": 2.1, "terms": {"Z_i Z_j": 0.5}}],
        "observables": {"o": local({"X(0,0)": 1})},
    }
    table = lp.correlate(model, np.pi, np.pi / 20, method=method, strings=1000)
    assert_inside(table, np.cos(table.t) ** 12)
    assert method != "auto" or table.phi0_error.max() < 1e-3


@pytest.mark.parametrize("method", ["auto", "propagation"])
def test_a_weak_probe_holds_no_longer_than_it_is_right(method):
    groups = [
        {"over": "neighbours", "terms": {"Z_i Z_j": "1 - 0.96*(x_i < 0.5)"}},
        {"over": "sites", "terms": {"X_i": "0.9*(x_i > 0.5)", "Z_i": 0.45}},
    ]
    model = open_chain(9, groups, o=local({"X0": 1}))
    table = lp.correlate(model, 70, 1, strings=16_000, method=method)
    terms = [(1 if x else 0.04, {x: "Z", x + 1: "Z"}) for x in range(8)]
    terms += [(0.9, {x: "X"}) for x in range(1, 9)] + [(0.45, {x: "Z"}) for x in range(9)]
    truth, _ = dense_curve(dense_sum(terms, 9), dense_sum([(1, {0: "X"})], 9), table.t)
    assert_inside(table, truth)
    assert (table.attrs["band"] < 1e-8) == (method == "auto")


def test_a_rare_realisation_is_inside_the_band_of_a_spectrum():
    """A spin keeps cos(2t) for each neighbour that is present, and no sample here has one."""
    model = {
        "lattice": "chain",
        "where": "random(0, 1) < 0.001",
        "hamiltonian": [{"over": "neighbours", "terms": {"Z_i Z_j": 1}}],
        "observables": {"o": local({"X0": 1})},
    }
    rare, alone = (
        lp.spectrum(model | {"where": where}, 3, 0.5, **options)
        for where, options in [(model["where"], {"samples": 8}), ("x == 0", {})]
    )
    truth = (1 - 0.001) ** 2 * alone.spectrum[0]
    assert abs(rare.spectrum[0] - truth) > 0.01
    assert abs(rare.spectrum[0] - truth) <= rare.spectrum_error[0]
