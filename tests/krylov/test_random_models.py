"""The engine on random models, against dense commutators and the plain recurrence."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import lanczos_pascal as lp
from lanczos_pascal.krylov import recurrence
from lanczos_pascal.krylov.encoding import AXES
from lanczos_pascal.krylov.grid import Grid
from lanczos_pascal.krylov.plain import plain_coefficients
from support import chain, dense_coefficients, dense_curve, dense_operators, paper_model, term_sums

BOND = ["0", "1"]
PLAQUETTE = ["(0,0)", "(1,0)", "(0,1)"]


def loaded(source):
    model = lp.load_model(source)
    try:
        Grid(model, model.observable("o"))
    except lp.UserError:  # the observable cancels
        assume(False)
    return model


def assert_matches_plain(model, count, axes):
    steps = itertools.islice(plain_coefficients(model, model.observable("o"), 40), count)
    expected = list(itertools.takewhile(lambda b: b > 1e-9, (b for b, _ in steps)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recurrence, "AXES", [axes])
        np.testing.assert_allclose(lp.coefficients(model, "o", count).b, expected, rtol=1e-10)


@given(term_sums(BOND), term_sums(["0"]), st.sampled_from([0, "pi", "pi/2", "pi/4"]))
def test_summed_observables_match_a_dense_ring(hamiltonian, terms, q):
    model = loaded(chain(hamiltonian, terms, q=q))
    expected = dense_coefficients(*dense_operators(model, (8, 1)), 3)  # nothing wraps yet
    np.testing.assert_allclose(lp.coefficients(model, "o", 3).b, expected, rtol=1e-10)


@given(term_sums(["0", "1", "2", "(a)"], most=7), term_sums(["0", "(a)"]))
def test_finite_clusters_match_dense_matrices(impurity, terms):
    model = loaded(chain({}, terms, local=True) | {"impurity": impurity, "extra_spins": ["a"]})
    expected = dense_coefficients(*dense_operators(model, (3, 1)), 10)
    np.testing.assert_allclose(lp.coefficients(model, "o", 10).b, expected, rtol=1e-7)


@given(
    term_sums(["0", "1", "2"]),
    term_sums(["0", "1", "2"]),
    st.sampled_from([{}, {"q": "pi"}, {"q": 0.7}, {"q": "pi/2"}, {"local": True}]),
    st.integers(1, 3),
    st.booleans(),
    st.sampled_from(AXES),
)
def test_chains_match_the_plain_recurrence(hamiltonian, terms, kind, period, mirrored, axes):
    if mirrored:
        swap = str.maketrans("02", "20")
        for name, value in list(hamiltonian.items()):
            hamiltonian[" ".join(sorted(name.translate(swap).split(), key=lambda f: f[1]))] = value
    assert_matches_plain(loaded(chain(hamiltonian, terms, period, **kind)), 5, axes)


@pytest.mark.slow
@given(
    term_sums(PLAQUETTE, most=2, factors=2),
    term_sums(PLAQUETTE, most=2),
    st.sampled_from([{}, {"q": ["pi", "pi"]}, {"q": [0.4, 0]}, {"q": [0.4, 0.4]}, {"local": True}]),
    st.sampled_from([1, 2, [2, 1]]),
    st.booleans(),
    st.sampled_from(AXES),
)
def test_square_lattices_match_the_plain_recurrence(hamiltonian, terms, kind, period, ising, axes):
    if ising:  # has the whole point group
        hamiltonian = {"Z(0,0) Z(1,0)": 1, "Z(0,0) Z(0,1)": 1, "X(0,0)": 0.8, "Z(0,0)": 0.3}
    model = loaded(chain(hamiltonian, terms, period, **kind) | {"lattice": "square"})
    assert_matches_plain(model, 4, axes)


@pytest.mark.parametrize(
    ("case", "order"),
    [("fast_mode", 2), ("slow_mode", 2), ("spin_bath", 2), ("energy_current_2d", 4)],
)
def test_point_groups_are_found(case, order):
    model = lp.load_model(paper_model(case))
    assert len({s.site_map for s in Grid(model, model.observable("o")).symmetries}) == order


def test_a_closed_cluster_gives_its_exact_curve():
    trimer = {"X0 X1": 1, "Z1 Z2": 0.7, "Z0": 0.45, "X1": 0.3, "Y2": 1.1, "Z1": 0.2}
    model = lp.load_model(chain(trimer, {"X2": 1}, period=3, local=True))
    table = lp.coefficients(model, "o", 100)
    assert table.attrs["ending"] == "closed"
    curve = lp.correlate(table, 50, 0.5)
    expected = dense_curve(*dense_operators(model, (3, 1)), curve.t)
    np.testing.assert_allclose([curve.phi0, curve.phi1], expected, atol=1e-9)
