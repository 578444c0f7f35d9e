"""The tables of form factors and of nuclei, against laws that their entries must obey."""

import numpy as np
import pytest
from scipy import constants

import lanczos_pascal as lp
from crystal_files import cif_file
from lanczos_pascal.model.crystal.form_factors import form_factors
from lanczos_pascal.model.crystal.nuclei import nucleus_named

SMALL_Q = 0.05


def squared_radius(ion):
    """⟨j_0⟩ = 1 - q² ⟨r²⟩/6 + …"""
    j0 = form_factors()[ion].j0
    return 6 * (j0.at(0) - j0.at(SMALL_Q)) / SMALL_Q**2


def test_both_integrals_of_an_ion_have_one_radius():
    """⟨j_2⟩ = q² ⟨r²⟩/15 + …"""
    for ion, (j0, j2) in form_factors().items():
        assert j0.at(0) == pytest.approx(1, abs=0.003), ion
        if j2:
            assert 15 * j2.at(SMALL_Q) / SMALL_Q**2 == pytest.approx(squared_radius(ion), rel=0.08)


@pytest.mark.parametrize("charge", [2, 3, 4])
def test_ions_shrink_along_the_iron_series(charge):
    radii = [squared_radius((name, charge)) for name in ("V", "Cr", "Mn", "Fe", "Co", "Ni", "Cu")]
    assert (np.diff(np.log(radii)) < -0.04).all()


def free_ion(folder, **ion):
    path = cif_file(folder, [6] * 3, ["Pr 0 0 0"], "F m -3 m")
    return {"crystal": path, "ions": {"Pr": {"spin": "1/2"} | ion}, "units": "meV"}


@pytest.mark.parametrize(
    ("ion", "factor"),
    [
        ({"form_factor": "Ni3+"}, 0.492),
        ({"form_factor": "Pr3+", "lande": "4/5"}, 0.714),
        ({"form_factor": "Ce3+", "lande": "6/7"}, 0.666),
        ({"form_factor": "Ir4+"}, 0.091),
    ],
)
def test_a_free_ion_scatters_with_its_form_factor(tmp_path, ion, factor):
    """At q = 4.19/Å, where the fits as Sunny lists them give these factors."""
    table = lp.structure_factor(free_ion(tmp_path, **ion), None, None, 1, 1, q=[[0, 0, 4]])
    assert np.sqrt(table.attrs["static"][0] / 2) == pytest.approx(factor, abs=1e-3)


def test_an_orbital_moment_without_its_integral_is_refused(tmp_path):
    with pytest.raises(lp.UserError, match="no ⟨j₂⟩ for Mn5"):
        lp.load_model(free_ion(tmp_path, form_factor="Mn5+", lande=1.5))


def test_both_isotopes_of_silver_precess_the_same_way():
    in_megahertz = [
        nucleus_named(name).gamma / (2 * np.pi * constants.mega) for name in ("107Ag", "109Ag")
    ]
    assert in_megahertz == pytest.approx([-1.733, -1.992], abs=0.005)


def test_a_quadrupole_term_is_refused_in_a_powder(tmp_path):
    path = cif_file(tmp_path, [6, 6, 7], ["D 0 0 0"], "P 4/m m m")
    powder = {"crystal": path, "nuclei": ["2H"], "field": "powder"}
    with pytest.raises(lp.UserError, match="turns with the field"):
        lp.load_model(powder | {"hamiltonian": [{"over": "sites", "terms": {"Iz_i^2": 3}}]})
    assert lp.load_model(powder | {"hamiltonian": [{"over": "sites", "terms": {"Iz_i": 3}}]})
