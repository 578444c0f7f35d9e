"""The operators and the propagator, against QuSpin and dense matrices on the same vectors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from quspin.basis import spin_basis_general
from quspin.operators import hamiltonian as quspin_hamiltonian
from scipy.linalg import expm

import lanczos_pascal as lp
from lanczos_pascal.model.algebra.masks import is_real
from lanczos_pascal.typicality.evolution.chebyshev import Output, expand, series
from lanczos_pascal.typicality.operators import products as operators
from lanczos_pascal.typicality.operators.matrices import (
    Basis,
    Orbits,
    bases_of,
    build,
    quspin_basis,
    quspin_terms,
)
from lanczos_pascal.typicality.operators.products import PauliOperator, SparseOperator, Update
from lanczos_pascal.typicality.operators.vectors import VectorPool, new_vector
from lanczos_pascal.typicality.systems.bounds import spectral_bounds
from lanczos_pascal.typicality.systems.periodic import System
from lanczos_pascal.typicality.systems.sectors import transitions
from support import chain, dense_operators, paper_model, term_sums

POOL = VectorPool(2)
UNCHECKED = {"check_symm": False, "check_herm": False, "check_pcon": False}


def random_vector(length, seed=0, dtype=np.complex64):
    vector = new_vector(length, dtype)
    POOL.randomise(vector, length, [seed], real=dtype == np.float32)
    return vector


def whole_matrix(terms, spins, precision=float):
    basis = Basis(Orbits(spins, ()), ())
    return build([(basis, terms, basis)], precision)[0]


def pauli_sums(spins):
    masks = st.sets(st.integers(0, spins - 1), max_size=3).map(
        lambda bits: sum(1 << b for b in bits)
    )
    strings = st.tuples(masks, masks).filter(any)
    return st.dictionaries(strings, st.sampled_from([1.0, -0.6, 0.25]), min_size=1, max_size=12)


def assert_equals_quspin(terms, spins):
    length, basis = 1 << spins, spin_basis_general(spins, pauli=1)
    matrix = quspin_hamiltonian(quspin_terms(terms, spins), [], basis=basis, **UNCHECKED)
    for dtype in [np.complex64, np.float32][: 1 + is_real(terms)]:
        x, y, total = (random_vector(length, seed, dtype) for seed in range(3))
        expected = 0.7 * matrix.dot(x[:length]) + 0.2 * x[:length] - y[:length]
        turn = 1j if dtype == np.complex64 else 1
        summed = 0.5 * total[:length] - 0.3 * x[:length] + 0.4 * turn * expected
        operator = PauliOperator(terms, length, dtype, POOL)
        operator.update(Update(x, y, y, (0.7, 0.2, -1), [(total, (0.5, -0.3, 0.4))]))
        np.testing.assert_allclose([y[:length], total[:length]], [expected, summed], atol=3e-5)
    return operator


@given(st.integers(1, 11).flatmap(lambda spins: st.tuples(pauli_sums(spins), st.just(spins))))
def test_any_pauli_sum_equals_quspin(arguments):
    assert_equals_quspin(*arguments)


@pytest.mark.parametrize(
    "terms",
    [
        {"X0": 0.3, "Y0 Z1": 0.5, "X0 X1": 1, "Y0 X2": -0.4, "Z0 Z1": 0.8},
        {"X0 X1": 1, "Y0 Y1": 1, "Z0 Z1": 0.5},
    ],
)
def test_tiled_sweeps_equal_quspin(monkeypatch, terms):
    monkeypatch.setattr(operators, "CACHED_BITS", (11, 11))
    monkeypatch.setattr(operators, "_TILE_BITS", 12)
    monkeypatch.setattr(operators, "_WIDEST_TILING", 3)
    system = System(lp.load_model(chain(terms, {"Z0": 1})), 17)
    assert len(assert_equals_quspin(system.hamiltonian, 17)._tiled) >= 2


class DoublePrecision:
    """What `Operator.update` must do, in plain NumPy."""

    def __init__(self, matrix):
        self.matrix = matrix

    def update(self, update):
        x, old, new, factors, outputs = update
        new[:] = factors[0] * (self.matrix @ x) + factors[1] * x + factors[2] * old
        for output, (keep, of_x, of_new) in outputs:
            output[:] = keep * output + of_x * x + 1j * of_new * new


@pytest.mark.parametrize("backend", ["double", "full", "quspin"])
def test_chebyshev_equals_the_dense_exponential(backend):
    model = lp.load_model(paper_model("spin_bath"))
    system, times = System(model, 8), [0.01, 1.3, 40.0]
    bounds, matrix = spectral_bounds(system), dense_operators(model, (7, 1))[0] / system.unit
    vectors = [random_vector(256) for _ in range(5)]
    if backend == "double":
        operator, vectors = DoublePrecision(matrix), [vector.astype(complex) for vector in vectors]
    elif backend == "full":
        operator = PauliOperator(system.hamiltonian, 256, np.complex64, POOL)
    else:
        rows = whole_matrix(system.hamiltonian, 8, np.float32)
        operator = SparseOperator(*rows, 1, np.complex64, POOL)
    start, tolerance = vectors[0].copy(), 1e-15 if backend == "double" else 1e-7
    outputs = [
        Output(vector, 0.0, np.subtract(*series(time * np.ptp(bounds) / 2, tolerance)))
        for time, vector in zip(times, vectors[2:], strict=True)
    ]
    expand(operator, bounds, vectors[0], (vectors[1], vectors[0]), outputs, lambda: None)
    for time, output in zip(times, vectors[2:], strict=True):
        expected = expm(-1j * time * (matrix - np.mean(bounds) * np.eye(256))) @ start
        error = np.linalg.norm(output - expected) / np.linalg.norm(start)
        assert error < (1e-12 if backend == "double" else 3e-5)


@given(term_sums(["0", "1", "3"], most=5))
def test_bounds_hold_the_spectrum(terms):
    model = lp.load_model(chain(terms, {"Z0": 1}))
    system = System(model, 9)
    energies = np.linalg.eigvalsh(whole_matrix(system.hamiltonian, 9).to_csr().toarray())
    low, high = spectral_bounds(system)
    assert low < energies[0] and energies[-1] < high


def test_bounds_are_tight_for_the_ising_chain():
    system = System(lp.load_model(paper_model("fast_mode")), 10)
    energies = np.linalg.eigvalsh(whole_matrix(system.hamiltonian, 10).to_csr().toarray())
    assert np.ptp(spectral_bounds(system)) < 1.03 * np.ptp(energies)


@pytest.mark.parametrize("q", ["pi", "pi/4", 0])
def test_the_map_between_sectors_equals_the_projected_operator(q):
    source = paper_model("fast_mode")
    source["observables"]["o"]["q"] = q
    model = lp.load_model(source)
    system, observable = System(model, 8), model.observable("o")
    wave = system.wave(observable)
    whole = quspin_hamiltonian(quspin_terms(wave, 8), [], basis=spin_basis_general(8), **UNCHECKED)
    for transition in transitions(system, observable):
        before, after = bases_of(8, transition)
        sectors = transition.source, transition.target
        into, out_of = (quspin_basis(8, sector).get_proj(np.complex128) for sector in sectors)
        ours = build([(after, wave, before)], np.float32)[0].to_csr()
        # Equality in the whole space shows that nothing leaks into another sector.
        np.testing.assert_allclose((out_of @ ours).toarray(), whole.toarray() @ into, atol=1e-6)
