"""The half backend: its symmetries against dense matrices, and its curves against the trace."""

import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lanczos_pascal as lp
from lanczos_pascal.typicality.systems.half_space import find_reversal
from lanczos_pascal.typicality.systems.periodic import System
from support import ISING, PAULI, chain, dense_curve, dense_operators, paper_model, term_sums

LONG_WAVE = chain({"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}, {"X0": 1, "Z0 Z1": 0.4}, q="pi/4")
ODD_UNDER_Y = chain({"X0 Z1": 1, "Z0 Z1": 0.6, "Y0": 0.8}, {"X0": 1, "Z0": 0.5}, local=True)


@pytest.mark.parametrize(
    ("source", "size", "shape"),
    [
        (LONG_WAVE, 8, (8, 1)),  # a shift
        (paper_model("energy_current"), 7, (7, 1)),  # a mirror
        (paper_model("energy_current_2d"), "3x3", (3, 3)),
        (paper_model("spin_bath"), 7, (6, 1)),  # a Pauli string
        (ODD_UNDER_Y, 5, (5, 1)),  # an imaginary one, and a complex H
    ],
)
def test_half_the_space_gives_the_whole_trace(source, size, shape):
    table = lp.dqt(source, "o", size, 3, 0.1, backend="half", samples=3001)
    expected = dense_curve(*dense_operators(lp.load_model(source), shape), table.t)
    for column, truth in zip(("phi0", "phi1"), expected, strict=True):
        assert (abs(table[column] - truth) <= 4.5 * table[f"{column}_error"]).all()
    assert table.attrs["states"] == 3001 * 2 ** (System(lp.load_model(source), size).spins - 1)


@settings(max_examples=60)
@given(
    term_sums(["0", "1"], most=3),
    term_sums(["0", "1"], most=2),
    st.sampled_from([0, "pi", "pi/2"]),
)
def test_a_reversal_is_one_and_no_pauli_string_is_missed(hamiltonian, terms, q):
    model = lp.load_model(chain(hamiltonian, terms, q=q))
    h, o = dense_operators(model, (4, 1))
    assume(abs(o).max() > 1e-9)

    def reverses(s):
        return np.allclose(s @ h @ s, h) and np.allclose(s @ o @ s, -o)

    try:
        reversal = find_reversal(System(model, 4), model.observable("o"))
    except lp.UserError:
        pairs = [np.kron(a, b) for a, b in itertools.product(PAULI.values(), repeat=2)]
        assert not any(reverses(np.kron(a, b)) for a, b in itertools.product(pairs, repeat=2))
    else:
        s = reversal.image(np.eye(16).ravel(), np.arange(256)).reshape(16, 16).T
        assert reverses(s) and np.allclose(s @ s, np.eye(16)) and np.allclose(s, s.conj().T)


def test_each_observable_gets_its_own_symmetry():
    both = lp.dqt(ISING, ["fast_mode", "energy_current"], 10, 2, 0.5, backend="half", threads=1)
    for name, curve in both.groupby("observable"):
        alone = lp.dqt(ISING, name, 10, 2, 0.5, backend="half", threads=3)
        np.testing.assert_array_equal(curve.phi0, alone.phi0)


def test_an_observable_that_nothing_reverses_is_refused():
    with pytest.raises(lp.UserError, match=r"has none\. Use the full backend"):
        lp.dqt(paper_model("two_local"), "o", 28, 1, 0.5, backend="half")
