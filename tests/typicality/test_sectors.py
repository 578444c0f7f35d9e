"""The fast ways through QuSpin's sectors, against QuSpin, dense matrices and the plain ways."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import lanczos_pascal as lp
from lanczos_pascal.typicality.backends import diagonalized, sampled
from lanczos_pascal.typicality.evolution.layouts import Layout
from lanczos_pascal.typicality.kernels.interleaved import BAND_ROWS
from lanczos_pascal.typicality.operators.matrices import Orbits, quspin_basis
from lanczos_pascal.typicality.operators.vectors import VectorPool
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import transitions
from lanczos_pascal.typicality.trace import diagonalization as exact
from lanczos_pascal.typicality.trace.quadrature import quadrature
from support import chain, dense_curve, dense_operators, paper_model, term_sums

XXZ = chain({"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 0.5, "Z0 Z2": 0.3}, {"Z0": 1}, q="pi")


@pytest.mark.parametrize(
    ("case", "size"), [("fast_mode", 6), ("fast_mode", 22), ("energy_current_2d", "4x3")]
)
def test_the_search_finds_the_representatives_of_quspin(case, size):
    model = lp.load_model(paper_model(case))
    system = System(model, size)
    sector = transitions(system, model.observable("o"))[0].source
    orbits, quspin = Orbits(system.spins, sector), quspin_basis(system.spins, sector, False)
    states = np.random.default_rng(1).integers(1 << system.spins, size=2000, dtype=np.uint32)
    found, _ = orbits.find(states)
    np.testing.assert_array_equal(orbits.states[found], quspin.representative(states))


def curves_of_both_layouts(monkeypatch, source, size, t_max):
    """Only real sectors take the layout, and both draw the same random state."""
    chosen = sampled.Sampled.layout
    used = []
    curves = []
    for interleaved in (True, False):

        def layout(self, *arguments, wanted=interleaved, **options):
            own = chosen(self, *arguments, **options)
            used.append(own.interleaved)
            return replace(own, interleaved=wanted) if own.interleaved else own

        monkeypatch.setattr(sampled.Sampled, "layout", layout)
        curves.append(lp.dqt(source, "o", size, t_max, 0.1, backend="quspin"))
    assert any(used)
    return curves


@pytest.mark.parametrize(
    ("source", "size", "t_max"),
    [
        (paper_model("fast_mode"), 10, 9),
        (paper_model("two_local"), 10, 9),
        (paper_model("energy_current"), 10, 9),
        (paper_model("energy_current_2d"), "4x3", 2),
        (XXZ, 12, 5),
        (paper_model("spin_bath"), BAND_ROWS.bit_length(), 0.5),  # several bands of rows
    ],
)
def test_interleaved_vectors_give_the_curve_of_separate_ones(monkeypatch, source, size, t_max):
    interleaved, separate = curves_of_both_layouts(monkeypatch, source, size, t_max)
    for column in ("phi0", "phi1"):
        np.testing.assert_allclose(interleaved[column], separate[column], atol=1e-5)
    np.testing.assert_allclose(interleaved.phi0_error, separate.phi0_error, rtol=0.01, atol=1e-5)


def test_interleaved_vectors_average_to_the_dense_trace(monkeypatch):
    source = paper_model("spin_bath")
    monkeypatch.setattr(sampled.Sampled, "layout", lambda *_, **__: Layout(4, True, True, True))
    monkeypatch.setattr(sampled.Sampled, "_batch", lambda *_: 1)
    table = lp.dqt(source, "o", 8, 3, 0.1, backend="quspin", samples=100)
    truth, _ = dense_curve(*dense_operators(lp.load_model(source), (7, 1)), table.t)
    assert (abs(table.phi0 - truth) <= 4.5 * table.phi0_error).all()
    assert table.phi0_error.max() < 0.01


@given(st.integers(1, 70), st.integers(1, 70), st.sampled_from([0.1, 3, 20]), st.integers(0, 99))
def test_the_quadrature_equals_the_sum_over_eigenstates(rows, columns, time, seed):
    random = np.random.default_rng(seed)

    def matrix(*shape):
        return random.normal(size=shape) * (random.random(shape) < 5 / max(shape))

    target, source = (half + half.T for half in (matrix(rows, rows), matrix(columns, columns)))
    operator = matrix(rows, columns)
    assume(operator.any())
    (after, bras), (before, kets) = np.linalg.eigh(target), np.linalg.eigh(source)
    times = np.linspace(0, time, 20)
    phases = np.exp(1j * np.multiply.outer(times, np.subtract.outer(after, before)))
    expected = (phases * (bras.T @ operator @ kets) ** 2).sum((1, 2))

    matrices = map(sparse.csr_matrix, (target, operator, source))
    frequencies, weights = quadrature(*matrices, time, VectorPool(2))
    found = np.exp(1j * np.outer(times, frequencies)) @ weights
    assert abs(found - expected).max() < 3e-5 * expected[0].real


def by_quadrature(monkeypatch, *arguments):
    calls = []
    monkeypatch.setattr(exact, "quadrature", lambda *given: calls.append(1) or quadrature(*given))
    monkeypatch.setattr(diagonalized, "SINGLE_PRECISION_FROM", 1)
    monkeypatch.setattr(diagonalized, "_RECURRENCE", 0)
    table = lp.dqt(*arguments, backend="exact")
    assert calls
    return table


@pytest.mark.slow
@pytest.mark.parametrize("q", [0, "pi", "pi/3"])
def test_the_quadrature_stands_in_for_diagonalization(monkeypatch, q):
    model = chain({"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}, {"X0": 1, "Y0 Z1": 0.4}, q=q)
    double = lp.dqt(model, "o", 12, 8, 0.25, backend="exact")
    single = by_quadrature(monkeypatch, model, "o", 12, 8, 0.25)
    for column in ("phi0", "phi1"):
        assert abs(single[column] - double[column]).max() < single.phi0_error.min()


@pytest.mark.slow
@settings(max_examples=25)
@given(term_sums(["0", "1"], most=2), st.sampled_from([0, "pi", "pi/3"]))
def test_the_quadrature_ends_for_observables_with_few_frequencies(terms, q):
    model = lp.load_model(chain({"Z0 Z1": 1, "Z0": 0.5}, terms, q=q))
    matrices = dense_operators(model, (6, 1))
    assume(abs(matrices[1]).max() > 1e-9)
    with pytest.MonkeyPatch.context() as monkeypatch:
        table = by_quadrature(monkeypatch, model, "o", 6, 10, 0.5)
    truth, _ = dense_curve(*matrices, table.t)
    assert (abs(table.phi0 - truth) <= table.phi0_error).all()
