"""Thermal expectations on the infinite lattice, against series and closed forms."""

import numpy as np
import pytest
from scipy.special import logsumexp

import lanczos_pascal as lp
from benchmarks.thermal_checks import (
    HEISENBERG_SERIES,
    ISING_CRITICAL,
    fermi_gas,
    onsager,
    uniform,
)
from reference.sites import Spins

ISING = uniform("square", {"Z_i Z_j": -1})
HEISENBERG = uniform(
    "square", {"S_i . S_j": 1}, o={"over": "sites", "terms": {"Sz_i": 1}, "q": "M"}
)


def assert_inside(table, exact, share):
    for name, value in exact.items():
        assert abs(table[name][0] - value) <= table[f"{name}_error"][0] + 1e-5, name
        assert table[name][0] == pytest.approx(value, rel=share), name


def test_the_square_antiferromagnet_has_its_series():
    table = lp.thermodynamics(HEISENBERG, 2, observable="o", strings=1600)
    assert_inside(table, HEISENBERG_SERIES[2], 3e-3)


def test_the_ising_model_has_onsagers_energy():
    temperature = 2 * ISING_CRITICAL
    assert_inside(lp.thermodynamics(ISING, temperature, strings=4000), onsager(temperature), 1e-3)


def test_an_ordered_phase_gets_no_number(caplog):
    table = lp.thermodynamics(ISING, [0.8 * ISING_CRITICAL, 20], strings=1000)
    assert table.energy.isna().tolist() == [True, False]
    assert not table.attrs["applicable"] and "typicality" in caplog.text


@pytest.mark.parametrize("filling", [0.5, 0.3])
def test_free_fermions_have_the_statics_of_a_fermi_gas(filling):
    """At half filling, every other shell of pairs is uncorrelated."""
    model = uniform("square", {"cdag_i c_j + h.c.": -1}, o={"over": "sites", "terms": {"n_i": 1}})
    model |= {"fermions": "spinless", "filling": filling}
    table = lp.thermodynamics(model, 1, observable="o", strings=2600)
    assert_inside(table, fermi_gas(1, filling), 1e-3)


def test_the_cubic_lattice_has_the_energy_of_its_linked_clusters():
    """A site has 3 bonds, 15 paths of two bonds and 3 squares. They give all orders up to β⁴."""
    beta, spins = 0.1, Spins(["1/2"] * 4)

    def energy(count):
        bonds = [(k, (k + 1) % 4) for k in range(count)]
        terms = [(1, [(f"S{a}", i), (f"S{a}", j)]) for i, j in bonds for a in "xyz"]
        levels = np.linalg.eigvalsh(np.asarray(spins.sum(terms)))
        return levels @ np.exp(-beta * levels - logsumexp(-beta * levels))

    bond = energy(1)
    path = energy(2) - 2 * bond
    square = energy(4) - 4 * path - 4 * bond
    table = lp.thermodynamics(uniform("cubic", {"S_i . S_j": 1}), 1 / beta, strings=630)
    assert table.energy[0] == pytest.approx(3 * bond + 15 * path + 3 * square, rel=1e-4)


def test_threads_change_no_bit():
    one, two = (lp.thermodynamics(HEISENBERG, 2, strings=630, threads=k) for k in (1, 2))
    assert one.equals(two)


@pytest.mark.parametrize("temperatures", [[], 0, -1, float("nan"), "warm", [1, None]])
def test_a_bad_temperature_is_refused(temperatures):
    with pytest.raises(lp.UserError, match="temperature"):
        lp.thermodynamics(ISING, temperatures)
