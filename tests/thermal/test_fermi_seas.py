"""Fermions at a temperature: their filling, their compressibility, and their waves."""

import numpy as np
import pytest

import lanczos_pascal as lp
from reference.lines import Lines

K = 2 * np.pi * np.arange(400) / 400
HOP = {"over": "neighbours", "terms": {"cdag_i c_j + h.c.": -1}}
DENSITY = {"n": {"over": "sites", "terms": {"n_i": 1}}}


def spinless(potential=None, lattice="chain", **keys):
    groups = [HOP] + [{"over": "sites", "terms": {"n_i": potential}}] * bool(potential)
    return {
        "lattice": lattice,
        "fermions": "spinless",
        "hamiltonian": groups,
        "observables": DENSITY,
    } | keys


def occupation(energies, temperature):
    return 1 / (1 + np.exp(energies / temperature))


@pytest.mark.parametrize("temperature", [0.5, 0.7, 1])
def test_the_compressibility_takes_in_correlations_that_skip_a_shell(temperature):
    found = lp.thermodynamics(spinless(lattice="square"), temperature, observable="n", strings=4000)
    f = occupation(-2 * (np.cos(K) + np.cos(K)[:, None]), temperature)
    exact = (f * (1 - f)).mean() / temperature
    assert abs(found.susceptibility[0] - exact) < found.susceptibility_error[0] < 0.03 * exact


@pytest.mark.parametrize(
    "ask",
    [
        lambda model: lp.thermodynamics(model, 3),
        lambda model: lp.correlate(model, temperature=3),
        lambda model: lp.dqt(model, "n", 6, 1, 1, temperature=3),
    ],
)
def test_a_typed_chemical_potential_is_not_cancelled_in_silence(ask):
    with pytest.raises(lp.UserError, match=r"`filling: free`.*as `filling`"):
        ask(spinless(-0.5))


def test_a_random_potential_counts_by_its_mean():
    keys = {"observables": {"n": {"local": True, "terms": {"n0": 1}}}}
    assert len(lp.dqt(spinless("random(-1, 1)", **keys), "n", 4, 1, 1, temperature=3)) == 2
    with pytest.raises(lp.UserError, match="filling: free"):
        lp.dqt(spinless("random(0, 1)", **keys), "n", 4, 1, 1, temperature=3)


def test_a_free_filling_follows_the_chemical_potential():
    model = spinless(-0.5, filling="free")
    found = lp.thermodynamics(model, 3, observable="n", strings=1000)
    f = occupation(-2 * np.cos(K) - 0.5, 3)
    assert found["mean"][0] == pytest.approx(f.mean(), abs=1e-5)
    on_ring = occupation(-2 * np.cos(K[::50]) - 0.5, 3).mean()
    excess = lp.dqt(model, "n", 8, 1, 1, temperature=3).attrs["thermal"][1] / np.sqrt(8)
    assert 1 / 2 + excess == pytest.approx(on_ring, abs=1e-5)


def test_a_chemical_potential_that_gives_half_filling_needs_no_word():
    hops = {"over": "neighbours", "terms": {"cdag_up_i c_up_j + cdag_down_i c_down_j + h.c.": -1}}
    groups = [hops, {"over": "sites", "terms": {"n_up_i n_down_i": 4, "n_i": -2}}]
    model = spinless(fermions="spinful", hamiltonian=groups)
    assert lp.thermodynamics(model, 8, observable="n", strings=400)["mean"][0] == pytest.approx(1)


def test_a_wave_that_a_symmetry_gives_keeps_its_detailed_balance():
    options = {
        "omega_min": -4,
        "q": [np.pi / 2, 3 * np.pi / 2],
        "resolution": 1.4,
        "temperature": 2,
    }
    table = lp.structure_factor(spinless(), "n", None, 4, 1, **options, strings=1000)
    before, after = -2 * np.cos(K), -2 * np.cos(K + np.pi / 2)
    weights = 4 * occupation(before, 2) * occupation(-after, 2) / len(K)
    exact = np.tile(Lines(after - before, weights, weights).measured(np.arange(-4, 5), 1.4), 2)
    assert (abs(table.spectrum - exact) < table.spectrum_error + 1e-3).all()
    assert table.spectrum_error.max() < 0.02


def test_a_drude_weight_that_is_only_partly_known_is_unresolved():
    hamiltonian = {"cdag0 c1 + h.c.": -1, "cdag1 c2 + h.c.": -1, "n0": 0.8, "n1": -0.8}
    table = lp.conductivity(spinless(hamiltonian=hamiltonian, period=2), "n", 4, 0.1, strings=4000)
    energies = np.hypot(2 * np.cos(K), 0.8)
    exact = np.pi / 2 * np.mean((2 * np.sin(2 * K) / energies) ** 2)
    attrs = table.attrs
    assert np.isinf(table.conductivity_error[0]) and attrs["drude_weight"] < exact
    assert attrs["drude_weight"] + attrs["unresolved_weight"] == pytest.approx(exact, rel=0.02)


def test_along_a_chain_the_column_q_is_the_wave_vector():
    grid = {"omega_max": 4, "d_omega": 2, "strings": 100}
    there_and_back = lp.structure_factor(spinless(), path=["-pi", "pi", 0], **grid)
    assert there_and_back.q.unique() == pytest.approx(np.linspace(-np.pi, np.pi, 25))
    assert there_and_back.q[there_and_back.spectrum.idxmax()] == 0
    ladder = lp.structure_factor(spinless(lattice="ladder"), q=[[1, 0], [2, 0]], **grid)
    assert ladder.q.unique().tolist() == [1, 2]
