"""Cold and ordered magnets, where a method that seems to have converged may be wrong."""

import numpy as np
import pytest

import lanczos_pascal as lp
from reference.features import Units
from reference.transfer import Ising
from support import chain

K = np.pi * (np.arange(2000) + 0.5) / 2000
CYLINDER = 5e-4
"""What one of eight sites around may be off by."""


def ising(lattice, along, field, density, across=None, diagonal=0.0):
    """In spins 1/2, with the attributes that the reference draws."""
    system = Ising.__new__(Ising)
    axes = 1 if lattice == "chain" else 2
    couplings = {"along": along, "across": (axes - 1) * (across or along), "diagonal": diagonal}
    shape = {"lattice": lattice, "axes": axes, "width": 8 if lattice == "square" else axes}
    vars(system).update(couplings | shape, spin=0.5, field=field, anisotropy=0)
    vars(system).update(density=density, units=Units())
    return system


@pytest.mark.parametrize(("field", "temperature"), [(0.1, 1.5), (0.04, 1.8), (-0.1, 1.6)])
def test_a_ferromagnet_follows_its_field(field, temperature):
    system = ising("square", -4, field, "Sz")
    exact = system.statics(1 / temperature)
    found = lp.thermodynamics(
        system.written(np.zeros(2)), temperature, observable="a", strings=4000
    )
    assert abs(found.energy[0] - exact.energy) < found.energy_error[0] + CYLINDER < 0.003
    assert abs(found["mean"][0] - exact.mean) < found.mean_error[0] + CYLINDER < 0.003


def test_a_metamagnet_below_its_transition_gets_no_polarised_value():
    """Its chains are ferromagnets, and the field is too weak to align them with one another."""
    system = ising("square", -4, 0.3, "Sz", across=0.6)
    assert lp.thermodynamics(system.written(np.zeros(2)), 0.4, strings=1000).energy.isna().all()


@pytest.mark.slow
def test_rings_shorter_than_the_correlation_length_do_not_pass_for_converged():
    system = ising("chain", -4, 0.02, "Sx")
    curve = lp.correlate(system.written(np.zeros(1)), 5, 0.1, temperature=0.4, strings=160)
    lines = system.lines(np.zeros(1), 1 / 0.4)
    assert (abs(curve.phi0 - lines.curve(curve.t) / lines.equal_time) <= curve.phi0_error).all()


@pytest.mark.slow
def test_a_cold_transverse_ising_chain_is_within_its_band():
    g, temperature = 0.5, 0.3
    model = chain({"Z0 Z1": -1, "X0": g}, {"X0": 1})
    curve = lp.correlate(model, 2, 0.25, temperature=temperature, strings=160)
    energies = 2 * np.sqrt(1 + g**2 - 2 * g * np.cos(K))
    across, polarisation = (2 * np.sin(K) / energies) ** 2, np.tanh(energies / temperature / 2)
    pairs = np.cos(2 * np.outer(curve.t, energies)) @ (across * (1 + polarisation**2))
    exact = pairs + (1 - across) @ (1 - polarisation**2)
    assert (abs(curve.phi0 - exact / exact[0]) <= curve.phi0_error + 1e-5).all()


def test_long_strings_in_a_field_keep_to_the_memory():
    model = chain({"Sx0 Sx1 + Sy0 Sy1": 1, "Sz0": 0.3}, {"Sz0": 1}, local=True)
    options = {"temperature": 1 / 3, "strings": 1000, "method": "propagation", "memory": "3GB"}
    curve = lp.correlate(model, 4, 0.5, **options)
    energies = np.cos(K) + 0.3
    f, phases = 1 / (1 + np.exp(3 * energies)), np.exp(1j * np.outer(curve.t, energies))
    exact = ((phases @ f) * (phases.conj() @ (1 - f))).real
    assert curve.attrs["stopped_by"] == "strings" and curve.phi0_error.max() < 0.1
    assert (abs(curve.phi0 - exact / exact[0]) <= curve.phi0_error + 1e-5).all()


def test_a_spectrum_out_of_reach_has_no_error_bar():
    model = ising("square", -4, 0, "Sx").written(np.zeros(2))
    assert np.isinf(lp.spectrum(model, 8, 1, temperature=1, strings=400).spectrum_error).all()
    waves = lp.structure_factor(model, "a", None, 8, 1, q=[[1, 0]], temperature=1, strings=400)
    assert np.isinf(waves.spectrum_error).all()
