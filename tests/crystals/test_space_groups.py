"""Bonds follow the space group that a file states."""

import gemmi
import numpy as np
import pytest
from scipy import constants

import lanczos_pascal as lp
from crystal_files import cif_file

CELLS = {
    "triclinic": ([5, 6, 7], (80, 95, 105)),
    "monoclinic": ([5, 6, 7], (90, 105, 90)),
    "trigonal": ([5, 5, 7], (90, 90, 120)),
    "hexagonal": ([5, 5, 7], (90, 90, 120)),
}
CUBE = [5, 5, 5], (90, 90, 90)
KELVIN_PER_MEV = constants.milli * constants.eV / constants.k


def magnet(crystal, bonds=(), spin="1/2"):
    hamiltonian = [{"bond": bond, "exchange": exchange} for bond, exchange in bonds]
    ions = {"Fe": {"spin": spin, "form_factor": "none"}}
    return {"crystal": crystal, "ions": ions, "units": "meV", "hamiltonian": hamiltonian}


def squared_couplings(model):
    """Σ J² over the bonds of a cell, from the energy -β Σ J² (S(S + 1))²/3 of a hot magnet."""
    temperature, spin = 1e6, lp.load_model(model).spaces.cell[0].dimension / 2 - 1 / 2
    energy = lp.thermodynamics(model, temperature).energy[0]
    return -3 * energy * temperature / KELVIN_PER_MEV / (spin * (spin + 1)) ** 2


@pytest.mark.parametrize("number", range(1, 231, 3))
def test_one_atom_at_the_origin_has_the_stated_group(tmp_path, number):
    group = gemmi.find_spacegroup_by_number(number)
    lengths, angles = CELLS.get(group.crystal_system_str(), CUBE)
    path = cif_file(tmp_path, lengths, ["Fe 0 0 0"], group.xhm(), angles)
    model = lp.load_model(magnet({"file": path, "space_group": group.xhm()}))
    assert len(model.material.crystal.rotations) == len(group.operations().sym_ops)


def test_a_file_in_p1_must_say_if_it_means_that(tmp_path):
    path, along_a = cif_file(tmp_path, [5] * 3, ["Fe 0 0 0"]), [([[0, 0, 0], [1, 0, 0]], 1)]
    with pytest.raises(lp.UserError, match=r"space_group: P 1.*space_group: detect"):
        lp.load_model(magnet(path, along_a))
    for group, bonds in {"P 1": 1, "detect": 3}.items():
        model = magnet({"file": path, "space_group": group}, along_a)
        assert squared_couplings(lp.load_model(model).source) == pytest.approx(bonds, rel=1e-3)


def test_the_iron_of_a_langasite_keeps_its_handedness(tmp_path):
    """Those atoms alone have P-62m, whose mirror would make the two diagonal bonds one kind."""
    path = cif_file(tmp_path, [8.539, 8.539, 5.2414], ["Fe 0.25 0 0.5"], "P 3 2 1", (90, 90, 120))
    start = [0.25, 0, 0.5]
    bonds = [([start, [0, 0.25, 1.5]], 0.053), ([start, [0, 0.25, -0.5]], 0.24)]
    expected = 3 * np.sum(np.square([0.053, 0.24]))
    assert squared_couplings(magnet(path, bonds, "5/2")) == pytest.approx(expected, rel=1e-3)
