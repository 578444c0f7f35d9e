"""Wider nodes for slow observables, against dense matrices and the usual nodes."""

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lanczos_pascal as lp
from lanczos_pascal.typicality.backends import sampled
from lanczos_pascal.typicality.evolution.interpolation import interpolate
from lanczos_pascal.typicality.evolution.layouts import fineness_for
from lanczos_pascal.typicality.evolution.spacing import (
    CURVE_TOLERANCE,
    SLOPE_TOLERANCE,
    safe_spacing,
)
from lanczos_pascal.typicality.systems.periodic import System
from support import chain, dense_curve, dense_operators, paper_model, term_sums


def spacing_of(model, size):
    system = System(model, size)
    return system, safe_spacing(system.hamiltonian, system.wave(model.observable("o")))


@pytest.mark.slow
@settings(max_examples=30)
@given(term_sums(["0", "1"], most=3), term_sums(["0", "1"], most=2))
def test_the_safe_spacing_meets_its_tolerances_on_the_dense_curve(hamiltonian, observable):
    try:
        model = lp.load_model(chain(hamiltonian, observable))
        system, spacing = spacing_of(model, 6)
    except lp.UserError:
        assume(False)
    b1 = system.first_coefficient(model.observable("o"))
    assume(b1 > 1e-3)
    matrices = dense_operators(model, (6, 1))
    values, phi1 = dense_curve(*matrices, np.arange(12) * spacing / system.unit)
    positions = np.linspace(0, 7, 57)
    curve, slope, _ = interpolate(values, -b1 * spacing * phi1, positions)
    true_curve, true_phi1 = dense_curve(*matrices, positions * spacing / system.unit)
    assert abs(curve - true_curve).max() < CURVE_TOLERANCE
    assert abs(-slope / (b1 * spacing) - true_phi1).max() < SLOPE_TOLERANCE


def test_a_conserved_observable_gets_at_most_twice_the_spacing():
    model = lp.load_model(chain({"X0 X1": 1, "Y0 Y1": 1}, {"Z0": 1}))
    assert fineness_for(*spacing_of(model, 8)) == 0.5


def test_a_fast_observable_keeps_its_nodes():
    assert fineness_for(*spacing_of(lp.load_model(paper_model("fast_mode")), 12)) == 1


def test_the_nodes_stay_where_the_moment_is_too_dear():
    bonds = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
    spin = {"local": True, "terms": {"Z(0,0)": 1}}
    source = {"lattice": "square", "hamiltonian": bonds, "observables": {"o": spin}}
    system, spacing = spacing_of(lp.load_model(source), "5x5")
    assert (spacing, fineness_for(system, spacing)) == (0, 1)


@pytest.mark.parametrize("backend", ["full", "half"])
@pytest.mark.parametrize(
    "source",
    [
        paper_model("spin_bath"),
        chain({"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 0.5}, {"Z0": 1}, q="pi/6"),
    ],
)
def test_wider_nodes_give_the_curve_of_the_usual_ones(monkeypatch, source, backend):
    assert fineness_for(*spacing_of(lp.load_model(source), 12)) < 0.9
    usual = lp.dqt(source, "o", 12, 10, 0.05, backend=backend)
    monkeypatch.setattr(sampled, "WIDENED_FROM", 1)
    wider = lp.dqt(source, "o", 12, 10, 0.05, backend=backend)
    for column in ("phi0", "phi1"):
        assert 0 < abs(wider[column] - usual[column]).max() < 0.02 * usual.phi1_error.min()
