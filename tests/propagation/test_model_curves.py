"""`correlate` on a model: its values, its band and its choice of times and of method."""

import logging

import numpy as np
import pytest
from scipy.special import j0

import lanczos_pascal as lp
from benchmarks.closed_forms import FREE_FERMIONS
from benchmarks.corpus_models import built
from lanczos_pascal.engines import lists as coefficient_lists
from lanczos_pascal.tables.stored import read_table
from support import ROOT, chain, paper_model

TILTED = {"Z0 Z1": 1, "X0": 1.2, "Z0": 0.7}
XXZ = {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 0.6}
METHODS = ["auto", "propagation", "lanczos"]


@pytest.mark.parametrize(
    ("name", "label"),
    [("xxz_second", "wave:Z"), ("xx_ladder", "local:Z"), ("square_ising", "sum:Z")],
)
def test_the_curve_of_a_chaotic_model_is_that_of_typicality(name, label):
    """These are tuning cases. A test on the held-out ones would make them such too."""
    truth = read_table(ROOT / f"results/corpus/{name}.parquet").query("observable == @label")
    truth = truth[: len(truth) // 2]
    curve = lp.correlate(built(name)[0], truth.t.max(), truth.t.iloc[1], observable=label)
    assert curve.attrs["stopped_by"] == "tolerance" and curve.phi0_error.max() < 0.0102
    assert (abs(curve.phi0 - truth.phi0.to_numpy()) < curve.phi0_error + 1e-3).mean() > 0.95


@pytest.mark.parametrize("case", ["spin_bath", "fast_mode_strong_field"])
def test_an_extra_spin_and_the_strong_field_agree_with_the_record(case):
    truth = read_table(ROOT / f"results/reference/typicality/cases/{case}.parquet")
    curve = lp.correlate(paper_model(case), truth.t.max(), truth.t[1], strings=25_000)
    assert (abs(curve.phi0 - truth.phi0) < curve.phi0_error + 4 * truth.phi0_error).all()
    assert abs(curve.phi0 - truth.phi0).max() < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("name", FREE_FERMIONS)
@pytest.mark.parametrize("method", ["auto", "propagation"])
def test_free_fermions_have_no_echo_outside_the_band(name, method):
    model, exact = FREE_FERMIONS[name]
    curve = lp.correlate(model, 20, 0.25, method=method, strings=40_000)
    error = abs(curve.phi0 - exact(curve.t.to_numpy()))
    assert (error <= curve.phi0_error).all() and error.max() < 0.02


def test_before_the_horizon_the_curve_is_the_exact_list():
    model = chain(TILTED, {"X0": 1}, local=True)
    curve = lp.correlate(model, 6, 0.1, strings=1000)
    exact = lp.correlate(lp.coefficients(model, "o", 26), 6, 0.1)
    early = curve.t < curve.attrs["horizon"] / 2
    assert early.sum() > 10 and curve.phi0_error[early].max() < 1e-6
    for column in ("phi0", "phi1"):
        np.testing.assert_allclose(curve[column][early], exact[column][early], atol=1e-6)


@pytest.mark.slow
def test_in_three_dimensions_the_propagation_follows_the_exact_list():
    hamiltonian = [{"over": "neighbours", "terms": {"S_i . S_j": 1}}]
    spin = {"o": {"local": True, "terms": {"Z(0,0,0)": 1}}}
    model = {"lattice": "cubic", "hamiltonian": hamiltonian, "observables": spin}
    curve = lp.correlate(model, 1, 0.1, method="propagation", strings=4000)
    exact = lp.correlate(lp.coefficients(model, "o", 6), 1, 0.1)
    assert (abs(curve.phi0 - exact.phi0) <= curve.phi0_error + exact.phi0_error).all()
    assert curve.phi0_error.max() < 0.02 and curve.phi0.iloc[-1] < 0.3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "model", [chain(TILTED, TILTED), chain(XXZ, {"Z0": 1}), chain({"Z0": 1}, {"Z0": 1}, local=True)]
)
def test_a_conserved_observable_stays_at_one(model, method):
    curve = lp.correlate(model, method=method)
    np.testing.assert_allclose(curve.phi0, 1, atol=1e-5)
    assert curve.phi0_error.max() < 1e-4 and curve.attrs["stopped_by"] == "tolerance"


def test_a_plateau_is_the_overlap_with_the_energy():
    curve = lp.correlate(chain(TILTED, {"X0": 1}), 300, 1, method="propagation", strings=2000)
    np.testing.assert_allclose(curve.phi0[-50:], 1.2**2 / (1 + 1.2**2 + 0.7**2), atol=2e-5)


def test_a_plateau_that_is_due_to_another_conserved_sum_is_exact_too():
    """Half of the spin on one leg of a ladder is the total spin."""
    ladder = {
        "lattice": "ladder",
        "hamiltonian": [{"over": "neighbours", "terms": {"X_i X_j": 1, "Y_i Y_j": 1}}],
        "observables": {"leg": {"terms": {"Z(0,0)": 1}}},
    }
    curve = lp.correlate(ladder, 100, 1, method="propagation", strings=1000)
    np.testing.assert_allclose(curve.phi0[-20:], 0.5, atol=2e-5)


@pytest.mark.parametrize("unit", [1e-6, 1, 3e4])
def test_the_chosen_times_show_the_decay_and_its_oscillations(unit):
    hopping = {"X0 X1": unit / 4, "Y0 Y1": unit / 4}
    curve = lp.correlate(chain(hopping, {"Z0": 1}, local=True))
    np.testing.assert_allclose(curve.phi0, j0(unit * curve.t) ** 2, atol=0.01)
    assert 4 < unit * curve.t.max() < 12 and 200 <= len(curve) < 1000


def test_a_slow_wave_gets_a_long_time():
    curve = lp.correlate(chain(TILTED, TILTED, q=0.3), strings=1000)
    assert curve.t.max() > 15 and abs(curve.phi0.iloc[-1]) < 0.05


def test_the_time_step_changes_neither_the_values_nor_the_size():
    model = chain(TILTED, {"Y0": 1})
    coarse, fine = (lp.correlate(model, 4, dt, tolerance=0.03) for dt in (1, 0.01))
    assert coarse.attrs["strings"] == fine.attrs["strings"]
    np.testing.assert_allclose(coarse, fine[::100], atol=1e-3)


def test_the_result_names_its_method():
    free = lp.correlate(FREE_FERMIONS["xx"][0], 20, 0.1)
    strong = lp.correlate(paper_model("fast_mode_strong_field"), 20, 0.1, strings=4000)
    assert (free.attrs["method"], strong.attrs["method"]) == ("lanczos", "propagation")
    forced = lp.correlate(chain(TILTED, {"Y0": 1}), 4, 0.1, method="lanczos", strings=100)
    assert forced.attrs["method"] == "lanczos" and "strings and" not in forced.attrs["reason"]


def test_a_list_that_contradicts_the_propagation_widens_the_band(monkeypatch, caplog):
    model = chain({"X0 X1": 1, "Y0 Y1": 1}, {"X0": 1})
    refine = coefficient_lists.refine
    monkeypatch.setattr(coefficient_lists, "refine", lambda b, *late: refine(b, False, 0.2, 0))
    with caplog.at_level(logging.WARNING, "lanczos_pascal"):
        curve = lp.correlate(model, 8, 0.1, strings=2000)
    assert curve.attrs["disagreement"] < 8 and "disagree" in caplog.text
    assert curve.phi0_error.iloc[-1] > 0.9 * abs(curve.phi0.iloc[-1])  # the truth is 0


def test_a_field_that_leaves_the_observable_alone_changes_nothing():
    plain, with_field = (
        lp.correlate(chain(h, {"Z0": 1}, q="pi"), 3, 0.1, method="propagation", strings=400)
        for h in (XXZ, XXZ | {"Z0": 1e4})
    )
    np.testing.assert_allclose(with_field.phi0, plain.phi0, atol=1e-9)


def test_parameters_can_be_changed():
    source = chain({"Z0": "h/2"}, {"X0": 1}) | {"parameters": {"g": 1, "h": "2*g"}}
    for changes, frequency in (({}, 2), ({"g": 3}, 6), ({"h": "g/4"}, 0.25)):
        curve = lp.correlate(lp.load_model(lp.load_model(source), parameters=changes), 3, 0.5)
        np.testing.assert_allclose(curve.phi0, np.cos(frequency * curve.t), atol=1e-9)
    assert curve.attrs["model"]["parameters"] == {"g": 1, "h": "g/4"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "lanczoz"}, "Did you mean 'lanczos'"),
        ({"strings": 5}, "from 100 to"),
        ({"seconds": -1}, "seconds is -1"),
        ({"tolerance": 0}, "tolerance is 0"),
        ({"R": 3, "D": 1}, "`R` is for a fixed number of coefficients"),
        ({"t_max": 1e7, "dt": 100}, "too long for the propagation"),
        ({"memory": "1MB"}, "does not hold the program"),
        ({"memory": "1MB", "method": "propagation"}, "does not hold the program"),
    ],
)
def test_bad_arguments_are_refused(options, message):
    with pytest.raises(lp.UserError, match=message):
        lp.correlate(chain(TILTED, {"X0": 1}), **options)


def test_a_list_takes_no_limits_and_needs_its_times():
    with pytest.raises(lp.UserError, match="`seconds` is for a model"):
        lp.correlate([1, 2, 3], 1, 0.1, seconds=5)
    with pytest.raises(lp.UserError, match="needs `t_max`"):
        lp.correlate([1, 2, 3])
