"""σ(ω), and the energy as a ready observable."""

import numpy as np
import pytest

import lanczos_pascal as lp

HOPPING = {"Sx0 Sx1 + Sy0 Sy1": 1}
SPIN = {"spin": {"over": "sites", "terms": {"Sz_i": 1}}}
ISING = {"lattice": "chain", "hamiltonian": {"Z0 Z1": 1, "X0": 1.4, "Z0": 0.9}}


@pytest.mark.parametrize("temperature", [np.inf, 1.3])
def test_a_dimer_has_its_line_and_the_sum_rule(temperature):
    """∫ σ dω is -π ⟨H⟩ times the squared length of the bond. Its levels are 0, 0 and ±1/2."""
    model = {"lattice": "chain", "period": 2, "hamiltonian": HOPPING, "observables": SPIN}
    table = lp.conductivity(model, "spin", 1.5, 0.02, temperature=temperature, strings=400)
    energy = 1 / 8 if np.isinf(temperature) else np.tanh(1 / (4 * temperature)) / 2
    assert table.omega[table.conductivity.idxmax()] == pytest.approx(1)
    assert 2 * np.trapezoid(table.conductivity, table.omega) == pytest.approx(
        np.pi * energy, rel=2e-3
    )


def test_the_limit_at_zero_is_that_of_diffusion():
    table = lp.conductivity(ISING, "energy", 10, 0.25, strings=10_000)
    assert table.conductivity[0] / (1 + 1.4**2 + 0.9**2) == pytest.approx(1.445, rel=0.05)


@pytest.mark.slow
def test_a_ballistic_current_says_what_it_cannot_resolve():
    model = {"lattice": "chain", "hamiltonian": HOPPING | {"Sz0 Sz1": 0.5}, "observables": SPIN}
    table = lp.conductivity(model, "spin", 4, 0.05, strings=10_000)
    assert np.isinf(table.conductivity_error[0]) and not table.attrs["applicable"]
    assert 0.4 < table.attrs["unresolved_weight"] / (np.pi / 8) < 1


def test_the_ready_energy_is_the_one_that_a_user_would_write():
    terms = [
        {"over": "neighbours", "terms": {"Z_i Z_j": 1}},
        {"over": "sites", "terms": {"X_i": 2}},
    ]
    model = {"lattice": "square", "hamiltonian": terms, "observables": {"own": {"terms": terms}}}
    ready, own = (
        lp.structure_factor(model, name, 6, 10, 1, q=[[1, 0.4]]) for name in ("energy", "own")
    )
    np.testing.assert_allclose(ready.spectrum, own.spectrum, rtol=1e-6)
