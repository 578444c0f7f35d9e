"""⟨O(t)⟩ from product states: closed forms, dense matrices, and the ways to write a state."""

import json

import numpy as np
import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.integrate import quad_vec
from scipy.sparse.linalg import expm_multiply
from scipy.special import j0

import lanczos_pascal as lp
from lanczos_pascal.model.states import read_state
from support import (
    ROOT,
    chain,
    dense_operators,
    dense_product_state,
    dense_signal,
    run,
    term_sums,
)

PAPER = {"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}
NEEL_XX = {
    "lattice": "chain",
    "period": 2,
    "hamiltonian": [{"over": "neighbours", "terms": {"Sx_i Sx_j + Sy_i Sy_j": 1}}],
    "observables": {"o": {"over": "sites", "q": "pi", "terms": {"Sz_i": 1}}},
}
VECTORS = [(1, 0, 0), (0, -1, 0), (0, 0, 1), (0.6, 0, -0.8), (0.48, 0.6, 0.64)]


@pytest.mark.parametrize("method", ["auto", "propagation"])
def test_the_neel_order_of_the_xx_chain_is_a_bessel_function(method):
    curve = lp.quench(NEEL_XX, "o", ["+z", "-z"], 10, 0.1, method=method, tolerance=1e-3)
    assert (abs(curve.value - j0(2 * curve.t)) <= curve.value_error).all()
    assert curve.attrs["holds_until"] == 10


@pytest.mark.parametrize("method", ["auto", "propagation"])
def test_the_transverse_ising_chain_follows_its_free_fermions(method):
    """From +x, ⟨X⟩ = 1 - (2/π) ∫ sin²k sin²(2εt)/ε² dk, with ε² = 1 + h² - 2h cos k."""
    h = 0.7
    curve = lp.quench(chain({"Z0 Z1": -1, "X0": -h}, {"X0": 1}), "o", "+x", 4, 0.1, method=method)

    def excited(k):
        energy = np.sqrt(1 + h**2 - 2 * h * np.cos(k))
        return (np.sin(k) * np.sin(2 * energy * curve.t.to_numpy()) / energy) ** 2

    exact = 1 - 2 / np.pi * quad_vec(excited, 0, np.pi)[0]
    assert (abs(curve.value - exact) <= curve.value_error).all()
    assert curve.attrs["band"] < 0.01


def test_a_mixed_state_on_the_honeycomb_lattice_dephases_as_it_must():
    """⟨σ⁺⟩ gains a factor cos(2t) + iz sin(2t) from each of three neighbours. A cell has two."""
    model = {
        "lattice": "honeycomb",
        "hamiltonian": [{"over": "neighbours", "terms": {"Z_i Z_j": 1}}],
        "observables": {"o": {"over": "sites", "terms": {"Y_i": 1}}},
    }
    curve = lp.quench(model, "o", [0.5, 0, 0.4], 2, 0.1)
    exact = 2 * 0.5 * ((np.cos(2 * curve.t) + 0.4j * np.sin(2 * curve.t)) ** 3).to_numpy().imag
    np.testing.assert_allclose(curve.value, exact, atol=1e-5)
    with pytest.raises(lp.UserError, match="needs a pure state"):
        lp.dqt(model, "o", "3x3", 1, 0.1, state=[0.5, 0, 0.4])


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    term_sums(["0", "1", "2"], most=5, factors=2),
    term_sums(["0", "1"], most=2),
    st.lists(st.sampled_from(VECTORS), min_size=2, max_size=2),
    st.booleans(),
)
def test_any_quench_matches_dense_matrices_at_short_times(hamiltonian, terms, state, local):
    model = lp.load_model(chain(hamiltonian, terms, period=2, local=local))
    matrices = dense_operators(model, (8, 1))
    assume(abs(matrices[0]).max() > 1e-6)
    curve = lp.quench(model, "o", state, 0.3, 0.05, strings=16_000, method="propagation")
    exact = dense_signal(*matrices, dense_product_state(state * 4), curve.t) / (1 if local else 4)
    assert (abs(curve.value - exact) < curve.value_error + 2e-4).all()
    assert curve.value_error.max() < 0.05
    finite = lp.dqt(model, "o", 8, 0.3, 0.05, state=state)
    np.testing.assert_allclose(finite.value, exact, atol=2e-5)


def ring_from_all_up(spins, times):
    """⟨Z(t)⟩ of the paper's chain by SciPy, which shares no code with our rings."""
    states = np.arange(2**spins)
    z = 1 - 2 * (states >> np.arange(spins)[:, None] & 1)
    diagonal = PAPER["Z0 Z1"] * z * np.roll(z, 1, axis=0) + PAPER["Z0"] * z
    hamiltonian = sparse.diags_array(diagonal.sum(axis=0))
    for spin in range(spins):
        flips = np.full(len(states), PAPER["X0"]), (states, states ^ 1 << spin)
        hamiltonian = hamiltonian + sparse.csr_array(flips)
    start = (states == 0).astype(complex)
    evolved = expm_multiply(-1j * hamiltonian, start, 0, times[-1], len(times))
    return abs(evolved) ** 2 @ z[0]


@pytest.mark.slow
def test_the_band_holds_where_the_strings_are_far_from_enough():
    """The paper's chain from +z, against a ring that is long enough for that time."""
    model = chain(PAPER, {"Z0": 1})
    exact = ring_from_all_up(16, np.linspace(0, 4, 41))
    rough = lp.quench(model, "o", "+z", 4, 0.1, strings=10_000, method="propagation")
    error, promised = abs(rough.value - exact), rough.t <= rough.attrs["holds_until"]
    assert error.max() > 0.05 and (error <= rough.value_error).mean() > 0.9
    assert error[promised].max() < 0.01 and rough.attrs["holds_until"] >= 1
    best = lp.quench(model, "o", "+z", 4, 0.1)
    assert abs(best.value - exact).max() < 0.005 and best.attrs["method"] == "rings"


def test_strings_are_chosen_by_what_they_add_to_the_expectation(monkeypatch):
    truth = lp.read_table(ROOT / "results/held_out/quenches/square_z.parquet")[:39]

    def error():
        curve = lp.quench(truth.attrs["model"], "o", "+z", 0.76, 0.02, strings=40_000)
        return abs(curve.value - truth.value).max()

    weighed = error()
    monkeypatch.setattr("lanczos_pascal.propagation.relevance._CONTRAST", 0)
    assert weighed < error() / 2


def test_its_size_remakes_a_quench_on_any_number_of_threads():
    model = chain(PAPER, {"Z0": 1})
    first = lp.quench(model, "o", "+y", 3, 0.1, threads=2)
    again = lp.quench(model, "o", "+y", 3, 0.1, threads=1, strings=first.attrs["strings"])
    assert first.equals(again)


def test_a_conserved_sum_keeps_its_value():
    curve = lp.quench(chain(PAPER, PAPER), "o", [0.6, 0, 0.8])
    np.testing.assert_allclose(curve.value, 0.64 + 0.63 + 0.4, atol=1e-4)


@pytest.mark.parametrize(
    ("written", "cell"),
    [
        ("-z", [(0, 0, -1)] * 2),
        ("+Z, -z", [(0, 0, 1), (0, 0, -1)]),
        ("[x, -y]", [(1, 0, 0), (0, -1, 0)]),
        ("0.6,0,0.8", [(0.6, 0, 0.8)] * 2),
        ("[0.6, 0, 0.8]", [(0.6, 0, 0.8)] * 2),
        ("[0,1,0],[0,0,1]", [(0, 1, 0), (0, 0, 1)]),
        ("[[0,1,0],-x]", [(0, 1, 0), (-1, 0, 0)]),
        (np.array([3, 0, 4]), [(0.6, 0, 0.8)] * 2),
        (["sin(pi/2)", 0, 0], [(1, 0, 0)] * 2),
    ],
)
def test_the_ways_to_write_a_state(written, cell):
    np.testing.assert_allclose(read_state(written, lp.load_model(NEEL_XX)).cell, cell)


@pytest.mark.parametrize(
    ("observable", "state", "message"),
    [
        ({}, None, "needs the state"),
        ({}, "sideways", "cannot read"),
        ({}, "", "Give a direction"),
        ({}, [1, 0], "cannot read"),
        ({}, [1, 0, float("nan")], "no finite"),
        ({}, {"x": 1}, "Give a direction"),
        ({}, ["+z", "-z"], "raise the model's `period`"),
        ({"q": "pi"}, "+z", "does not repeat with the cell"),
    ],
)
def test_a_bad_quench_is_refused(observable, state, message):
    with pytest.raises(lp.UserError, match=message):
        lp.quench(chain(PAPER, {"Z0": 1}, **observable), "o", state, 1, 0.1)


@pytest.mark.slow
def test_the_command_takes_a_negative_direction_and_chooses_its_times(tmp_path):
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(chain({"X0": 1, "Z0 Z1": 0.3}, {"Z0": 1})))
    outputs = ["-o", "q.parquet", "--plot", "q.png", "--json"]
    result = run("quench", "m.yaml", "--state", "-z", "--strings", 1000, *outputs, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    table = lp.read_table(tmp_path / "q.parquet")
    assert table.value[0] == pytest.approx(-1, abs=1e-5) and table.value.max() > 0.5
    assert json.loads(result.stdout)["kind"] == "quench" and (tmp_path / "q.png").exists()


@pytest.mark.slow
def test_the_band_holds_long_after_the_strings_have_lost_track():
    """A polarised Hubbard model is an eigenstate, which the damping does not leave alone."""
    hops = {"over": "neighbours", "terms": {"cdag_up_i c_up_j + cdag_down_i c_down_j + h.c.": -1}}
    double = {"over": "sites", "terms": {"n_up_i n_down_i": 1}}
    groups = [hops, {"over": "sites", "terms": {"n_up_i n_down_i": 4}}]
    model = {"lattice": "square", "fermions": "spinful", "hamiltonian": groups}
    curve = lp.quench(model | {"observables": {"d": double}}, "d", "up", 5, 0.1, strings=100_000)
    assert (abs(curve.value) <= curve.value_error).mean() > 0.93 and curve.value_error.max() < 0.15
