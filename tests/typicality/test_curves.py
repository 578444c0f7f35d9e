"""Whole finite-size curves: against dense diagonalization, and for their honesty."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lanczos_pascal as lp
from lanczos_pascal.typicality.backends import diagonalized, sampled
from lanczos_pascal.typicality.evolution.interpolation import interpolate
from lanczos_pascal.typicality.evolution.layouts import Layout
from support import ISING, chain, dense_curve, dense_operators, paper_model, term_sums

CHIRAL = chain(
    {"X0 Y1": 1, "Y1 Z2": 0.7, "Z0": 0.3, "X1": 0.9}, {"Z0": 1, "X0 Y1": 0.5}, period=2, q="pi/4"
)
SYSTEMS = [
    (paper_model("fast_mode"), 8, (8, 1)),
    (paper_model("energy_current"), 7, (7, 1)),
    (paper_model("spin_bath"), 7, (6, 1)),
    (paper_model("energy_current_2d"), "3x3", (3, 3)),
    (CHIRAL, 8, (8, 1)),
]


@pytest.mark.parametrize("backend", ["exact", "full", "quspin"])
@pytest.mark.parametrize(("source", "size", "shape"), SYSTEMS)
def test_backends_match_dense_diagonalization(source, size, shape, backend):
    table = lp.dqt(source, "o", size, 3, 0.1, backend=backend, samples=1000)
    expected = dense_curve(*dense_operators(lp.load_model(source), shape), table.t)
    for column, truth in zip(("phi0", "phi1"), expected, strict=True):
        assert (abs(table[column] - truth) <= 4.5 * table[f"{column}_error"]).all()
    assert table.phi0_error.max() < (1e-11 if backend == "exact" else 5e-3)


@pytest.mark.slow
@settings(max_examples=60)
@given(
    term_sums(["0", "1"]),
    term_sums(["0", "1"], most=2),
    st.sampled_from([0, "pi", "pi/3", "2*pi/3"]),
    st.sampled_from([1, 2]),
)
def test_sectors_add_up_to_the_trace(hamiltonian, terms, q, period):
    model = lp.load_model(chain(hamiltonian, terms, period, q=q))
    matrices = dense_operators(model, (6, 1))
    assume(abs(matrices[1]).max() > 1e-9)
    table = lp.dqt(model, "o", 6, 2, 0.5, backend="exact")
    np.testing.assert_allclose([table.phi0, table.phi1], dense_curve(*matrices, table.t), atol=1e-7)


def test_single_precision_diagonalization_stays_within_its_error(monkeypatch):
    double = lp.dqt(ISING, "fast_mode", 12, 20, 0.5, backend="exact")
    monkeypatch.setattr(diagonalized, "SINGLE_PRECISION_FROM", 1)
    single = lp.dqt(ISING, "fast_mode", 12, 20, 0.5, backend="exact")
    assert 0 < abs(single.phi0 - double.phi0).max() < single.phi0_error.min()


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["full", "half", "quspin"])
def test_real_vectors_give_the_curve_of_complex_ones(monkeypatch, backend):
    """The run is long enough to pass several of the steps that reset the rounding."""
    curves = []
    for layout in (Layout(2, True, True), Layout(3, True, False)):
        monkeypatch.setattr(sampled.Sampled, "layout", lambda *_, fixed=layout, **__: fixed)
        sectors = 1 if backend == "quspin" else None
        curves.append(lp.dqt(ISING, "fast_mode", 10, 120, 1, backend=backend, sectors=sectors))
    for column in ("phi0", "phi1"):
        np.testing.assert_allclose(curves[0][column], curves[1][column], atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "samples"), [("full", 1), ("full", 16), ("half", 1), ("quspin", 2)]
)
def test_the_error_bar_is_close_above_the_scatter(backend, samples):
    exact = lp.dqt(ISING, "fast_mode", 10, 10, 1, backend="exact")
    tables = [
        lp.dqt(ISING, "fast_mode", 10, 10, 1, backend=backend, samples=samples, seed=s)
        for s in range(8 if backend == "quspin" else 40)
    ]
    scores = np.array([((t.phi0 - exact.phi0) / t.phi0_error)[1:] for t in tables])
    assert 0.55 < np.sqrt(np.mean(scores**2)) < 1.2


def test_interpolation_error_is_bounded_by_its_estimate():
    nodes, positions = np.arange(23.0), np.linspace(0, 20, 201)
    for frequency in (0.5, 2.0, 3.0):
        values, slopes = np.cos(frequency * nodes), -frequency * np.sin(frequency * nodes)
        curve, _, error = interpolate(values, slopes, positions)
        assert abs(curve - np.cos(frequency * positions)).max() < error.max() + 1e-12 < 5e-3


def test_the_seed_alone_fixes_the_curve():
    one, three = (lp.dqt(ISING, "fast_mode", 18, 1, 0.1, seed=7, threads=k) for k in (1, 3))
    assert one.equals(three) and one.attrs["seed"] == 7
    assert not one.equals(lp.dqt(ISING, "fast_mode", 18, 1, 0.1, seed=8))


def test_observables_share_their_states():
    both = lp.dqt(ISING, ["fast_mode", "energy_current"], 12, 3, 0.5)
    for name, shared in both.groupby("observable"):
        np.testing.assert_array_equal(shared.phi0, lp.dqt(ISING, name, 12, 3, 0.5).phi0)


def test_a_bad_spectral_bound_fails_loudly(monkeypatch):
    monkeypatch.setattr(sampled, "spectral_bounds", lambda system: (-8.0, 8.0))
    with pytest.raises(lp.UserError, match="unstable"):
        lp.dqt(ISING, "fast_mode", 10, 5, 0.5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 11}, "does not fit a ring of 11"),
        ({"size": 36}, "does not fit in memory"),
        ({"size": 2000}, "do not fit in memory"),
        ({"size": 28, "memory": "4GB"}, "needs 8.9"),
        ({"size": 28, "memory": "4GB", "backend": "half"}, "needs 6.7"),
        ({"size": 26, "backend": "exact"}, "or the full backend"),
        ({"size": "5x5"}, "write it like 20"),
        ({"size": 1}, "wraps onto itself"),
        ({"size": 8, "samples": 0}, "samples is 0"),
        ({"size": 8, "sectors": 1}, "only the quspin backend"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(lp.UserError, match=message):
        lp.dqt(ISING, "fast_mode", t_max=1, dt=0.5, **options)


def test_each_sector_draws_states_of_its_own(monkeypatch):
    """Their errors are added as independent ones."""
    seeds, schedule = [], sampled.Schedule
    monkeypatch.setattr(sampled, "Schedule", lambda *a: seeds.append(a[5]) or schedule(*a))
    lp.dqt(ISING, "fast_mode", 8, 1, 0.5, backend="quspin")
    assert len(set(seeds)) == len(seeds) > 2
