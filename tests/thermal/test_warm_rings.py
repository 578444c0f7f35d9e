"""`dqt` at a temperature, against dense matrices."""

import numpy as np
import pytest

import lanczos_pascal as lp
from lanczos_pascal.typicality.backends import thermal
from reference.sites import Fermions, Spins

TIMES = np.arange(9) * 0.5
BONDS = {"Sx_i Sx_j + Sy_i Sy_j": 1, "Sz_i Sz_j": 0.6, "Sx_i Sy_j - Sy_i Sx_j": 0.3}


@pytest.fixture(params=["eigenstates", "random states"])
def either_way(request, monkeypatch):
    if request.param == "random states":
        monkeypatch.setattr(thermal, "LARGEST_DIAGONALIZED", 0)
        monkeypatch.setattr(thermal.ThermalFull, "_batch_bits", lambda *_: 16)


def ring(bonds, sites, terms, q=0, **keys):
    groups = [{"over": "neighbours", "terms": bonds}, {"over": "sites", "terms": sites}]
    observables = {"o": {"over": "sites", "terms": terms, "q": q}}
    return {"lattice": "chain", "hamiltonian": groups, "observables": observables} | keys


def on_ring(count, coupling, *names):
    return [
        (coupling, [(name, (site + step) % count) for step, name in enumerate(names)])
        for site in range(count)
    ]


def spin_ring(spin, count, twist):
    dense = Spins([spin] * count)
    products = [(1, "Sx", "Sx"), (1, "Sy", "Sy"), (0.6, "Sz", "Sz"), (0.8, "Sz"), (0.4, "Sx")]
    products += [(twist, "Sx", "Sy"), (-twist, "Sy", "Sx")]
    return dense, dense.sum([term for product in products for term in on_ring(count, *product)])


def wave(dense, count, name, q):
    return dense.sum([(np.exp(1j * q * site), [(name, site)]) for site in range(count)])


def assert_agrees(table, state, operator, count):
    error = abs(table.phi0 - state.curve(operator, TIMES))
    assert (error <= 4 * table.phi0_error + 1e-9).all()
    assert table.phi0_error.max() < 0.004
    slack = 5 * table.phi1_error.max() + 1e-9
    assert table.attrs["equal_time"] == pytest.approx(state.equal_time(operator) / count, rel=slack)


@pytest.mark.parametrize("backend", ["full", "exact"])
@pytest.mark.parametrize(
    ("name", "q", "twist"), [("Sz", 0, 0), ("Sz", np.pi / 2, 0.3), ("S+", 0, 0.3), ("Sy", np.pi, 0)]
)
def test_a_ring_in_a_field_has_the_curve_of_its_gibbs_state(either_way, backend, name, q, twist):
    bonds = BONDS | {"Sx_i Sy_j - Sy_i Sx_j": twist}
    model = ring(bonds, {"Sz_i": 0.8, "Sx_i": 0.4}, {f"{name}_i": 1}, q)
    dense, hamiltonian = spin_ring("1/2", 8, twist)
    table = lp.dqt(model, "o", 8, 4, 0.5, temperature=0.8, backend=backend)
    assert_agrees(table, dense.gibbs(hamiltonian, 0.8), wave(dense, 8, name, q), 8)


def test_spins_one_have_it_too(either_way):
    model = ring(BONDS, {"Sz_i": 0.8, "Sx_i": 0.4}, {"Sz_i": 1}, spin=1)
    dense, hamiltonian = spin_ring(1, 4, 0.3)
    table = lp.dqt(model, "o", 4, 4, 0.5, temperature=4)
    assert_agrees(table, dense.gibbs(hamiltonian, 4), wave(dense, 4, "Sz", 0), 4)


def test_a_chemical_potential_holds_the_filling(either_way):
    bonds = {"cdag_i c_j + h.c.": -1, "n_i n_j": 1.5}
    model = ring(bonds, {"n_i": 0.2}, {"n_i": 1}, np.pi / 2, fermions="spinless", filling=0.3)
    dense = Fermions("spinless", 0.3, 8)
    hops = dense.sum(on_ring(8, -1, "cdag", "c"))
    hamiltonian = hops + hops.T + dense.sum(on_ring(8, 1.5, "n", "n"))
    table = lp.dqt(model, "o", 8, 4, 0.5, temperature=2.5)
    assert_agrees(table, dense.gibbs(hamiltonian, 2.5), wave(dense, 8, "n", np.pi / 2), 8)


def test_sectors_of_random_states_add_up():
    model = ring(BONDS, {"Sz_i": 0.8, "Sx_i": 0.4}, {"Sz_i": 1})
    dense, hamiltonian = spin_ring("1/2", 6, 0.3)
    table = lp.dqt(model, "o", 6, 4, 0.5, temperature=1, backend="quspin")
    assert_agrees(table, dense.gibbs(hamiltonian, 1), wave(dense, 6, "Sz", 0), 6)


@pytest.mark.slow
def test_the_error_is_the_scatter_of_the_seeds():
    model = ring(BONDS, {"Sz_i": 0.8}, {"Sz_i": 1}, np.pi)
    exact = lp.dqt(model, "o", 12, 4, 0.5, temperature=1, backend="exact").phi0
    tables = [lp.dqt(model, "o", 12, 4, 0.5, temperature=1, seed=seed) for seed in range(6)]
    scores = np.array([((t.phi0 - exact) / t.phi0_error)[1:] for t in tables])
    assert 0.3 < np.sqrt(np.mean(scores**2)) < 1.3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"temperature": 0}, "above zero"),
        ({"temperature": "warm"}, "above zero"),
        ({"temperature": 1, "backend": "half"}, "Use the full backend"),
        ({"temperature": 1, "state": "+x"}, "for autocorrelations"),
        ({"temperature": 1, "backend": "quspin", "sectors": 1}, "infinite temperature"),
        ({"temperature": 0.2}, "frozen"),
    ],
)
def test_what_a_temperature_rules_out_is_refused(arguments, words):
    with pytest.raises(lp.UserError, match=words):
        lp.dqt(ring(BONDS, {"Sz_i": 9}, {"Sz_i": 1}), "o", 4, 1, 0.5, **arguments)
