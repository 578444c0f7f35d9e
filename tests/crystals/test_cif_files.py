"""CIF files as people have them."""

import gemmi
import numpy as np
import pytest
import yaml

import lanczos_pascal as lp
from crystal_files import EXAMPLES, cif_text

A = 8.33
SECOND = ["Mg1 0.125 0.125 0.125", "Cr1 0.5 0.5 0.5", "O1 0.261 0.261 0.261"]
FIRST = ["Mg1 0 0 0", "Cr1 0.625 0.625 0.625", "O1 0.386 0.386 0.386"]
FORMULA = "_chemical_formula_sum 'Cr2 Mg O4'"


def triplets(group):
    return [f"'{own.triplet()}'" for own in gemmi.SpaceGroup(group).operations()]


OPERATIONS = triplets("F d -3 m:2")


def spinel(atoms=SECOND, group="F d -3 m:2", **options):
    return cif_text([A] * 3, atoms, group, **options)


def listed(operations):
    return "\n".join(["loop_", "_symmetry_equiv_pos_as_xyz", *operations])


def with_column(name, values):
    atoms = [f"{atom} {value}" for atom, value in zip(SECOND, values, strict=True)]
    return {"atoms": atoms, "columns": [name]}


def loaded(folder, text, **crystal):
    (folder / "x.cif").write_text(text)
    ions = {"Cr": {"spin": "3/2", "form_factor": "Cr3+"}}
    return lp.load_model(
        {"crystal": {"file": folder / "x.cif"} | crystal, "ions": ions, "units": "K"}
    )


READABLE = {
    "uncertainties": spinel().replace("8.33", "8.3300(12)").replace("0.261", "0.2610(3)"),
    "new tags": spinel().replace("_cell_", "_cell.").replace("_atom_site_", "_atom_site."),
    "capitals": spinel().replace("_cell_length", "_CELL_Length"),
    "operations": spinel(group="", more=listed(OPERATIONS)),
    "Hall": spinel(group="", more="_space_group_name_Hall '-F 4vw 2vw 3'"),
    "first origin": spinel(FIRST, "F d -3 m S"),
    "first origin by formula": spinel(FIRST, "Fd-3m", more=FORMULA),
    "second origin by formula": spinel(SECOND, "Fd3m", more=FORMULA),
    "by multiplicity": spinel(group="Fd-3m", **with_column("symmetry_multiplicity", [8, 16, 32])),
    "charges": spinel(**with_column("type_symbol", ["Mg2+", "Cr+3", "O2-"])),
    "charged labels": spinel().replace("Cr1", "Cr3+"),
    "a full symbol": spinel(group="F 41/d -3 2/m :2"),
    "lengths a little apart": spinel().replace("a 8.33", "a 8.34").replace("b 8.33", "b 8.32"),
    "a copy listed": spinel([*SECOND, "Cr2 0.5 0.25 0.25"]),
    "a block of text": "data_global\n_journal_year 1999\n" + spinel(),
    "a repeated formula": spinel(more=f"{FORMULA}\n{FORMULA}"),
}


@pytest.mark.parametrize("name", READABLE)
def test_each_spelling_gives_the_pyrochlore_lattice(tmp_path, name):
    model = loaded(tmp_path, READABLE[name])
    bonds = model.geometry.shell(1)
    assert (len(model.geometry.sites), len(bonds), model.notes) == (4, 12, ())
    assert [bond.length for bond in bonds] == pytest.approx([A / np.sqrt(8)] * 12)
    assert model.material.crystal.space_group == "Fd-3m"


REFUSED = {
    "two origins": spinel(group="Fd-3m"),
    "occupancy 0.9": spinel(**with_column("occupancy", [1, 0.9, 1])),
    "several structures": spinel() + spinel().replace("data_test", "data_other"),
    "form no group": spinel(group="", more=listed(OPERATIONS[:100])),
    "lists only 1 of its 192": spinel(more=listed(["x,y,z"])),
    "lists only 48 of its 192": spinel(more=listed(triplets("P m -3 m")), group="F m -3 m"),
    "lacks the symmetry": spinel().replace("length_c 8.33", "length_c 9"),
    "neither symmetry operations": spinel(group="", more="_space_group_IT_number 227"),
    "is unknown": spinel(group="Q 5"),
    "magnetic": spinel(more="_space_group_magn.name_BNS x"),
    "_cell_length_a is missing": spinel().replace("length_a 8.33", "length_a ?"),
    "is no number": spinel().replace("8.33", "8,33"),
    "appears twice": spinel(more="_cell_length_a 9"),
    "disordered": spinel([*SECOND, "Al1 0.5 0.5 0.5"]),
    "cannot tell the element": spinel().replace("Mg1", "CO1"),
    "no valid CIF": spinel()[:-8],
    "no atoms": "data_empty\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_doubtful_file_is_refused_with_its_cause(tmp_path, cause):
    with pytest.raises(lp.UserError, match=cause):
        loaded(tmp_path, REFUSED[cause])


def test_the_remedies_work(tmp_path):
    assert loaded(tmp_path, REFUSED["several structures"], block="other").material
    assert loaded(tmp_path, REFUSED["two origins"], space_group="F d -3 m:2").material


def test_disorder_away_from_the_spins_is_noted(tmp_path):
    (note,) = loaded(tmp_path, spinel(**with_column("occupancy", [0.95, 1, 1]))).notes
    assert "Mg1 (0.95)" in note


def test_rounded_thirds_are_made_exact(tmp_path):
    text = cif_text([5, 5, 7], ["Cr 0.333 0.667 0.25"], "P6_3/mmc", (90, 90, 120))
    lengths = [bond.length for bond in loaded(tmp_path, text).geometry.shell(1)]
    assert lengths == pytest.approx([np.sqrt(25 / 3 + 3.5**2)] * 6, rel=1e-13)


def test_a_stored_model_needs_its_file_no_more(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/CaF2.cif").write_bytes((EXAMPLES / "CaF2.cif").read_bytes())
    (tmp_path / "sub/m.yaml").write_bytes((EXAMPLES / "fluorite.yaml").read_bytes())
    model = lp.load_model(tmp_path / "sub/m.yaml")
    (tmp_path / "sub/CaF2.cif").unlink()
    again = lp.load_model(yaml.safe_load(yaml.safe_dump(model.source)))
    assert again.hamiltonian == model.hamiltonian


@pytest.mark.parametrize(
    ("label", "symbol", "formula", "element"),
    [("M1", "Yb", "P Y", "Yb"), ("M1", "FE", "Ca F2", "Fe"), ("CA1", "?", "CA F2", "Ca")],
)
def test_an_element_counts_as_it_is_written(tmp_path, label, symbol, formula, element):
    more = f"_chemical_formula_sum '{formula}'"
    text = cif_text([5] * 3, [f"{label} 0 0 0 {symbol}"], columns=["type_symbol"], more=more)
    (tmp_path / "x.cif").write_text(text)
    model = {"crystal": tmp_path / "x.cif", "ions": {element: {"spin": 1}}, "units": "K"}
    assert lp.load_model(model).material.crystal.species == (element,)


def test_a_label_that_contradicts_the_formula_is_refused(tmp_path):
    text = cif_text([5] * 3, ["Cr1 0 0 0"], more="_chemical_formula_sum 'C O'")
    with pytest.raises(lp.UserError, match="cannot tell the element"):
        loaded(tmp_path, text)


def test_a_shared_site_is_read_unless_it_has_the_spin(tmp_path):
    symbols = with_column("type_symbol", ["'0.5Mg + 0.5Zn'", "Cr", "O"])
    assert loaded(tmp_path, spinel(**symbols)).material.crystal.space_group == "Fd-3m"
    with pytest.raises(lp.UserError, match=r"occupancy 0\.5"):
        loaded(tmp_path, spinel(**with_column("type_symbol", ["Mg", "'0.5Cr + 0.5Al'", "O"])))


def test_the_factors_of_vesta_give_a_threefold_axis(tmp_path):
    turns = ["x,y", "-1/2x-3/2y,1/2x-1/2y", "-1/2x+3/2y,-1/2x-1/2y"]
    operations = [f"{xy},z" for xy in turns] + [f"{xy.replace(',', '+1/2,')}+1/2,z" for xy in turns]
    text = cif_text([4, 6.928203, 6], ["Cr 0 0 0"], "", more=listed(operations))
    assert loaded(tmp_path, text).material.crystal.space_group == "P3"


@pytest.mark.parametrize(
    "options",
    [
        {"atoms": ["N 0 0 0", "I .5 .5 .5"], "more": "_chemical_formula_sum 'H4 I N'"},
        {"atoms": ["N 0 0 0 4", "I .5 .5 .5 0"], "columns": ["attached_hydrogens"]},
    ],
)
def test_protons_without_a_place_are_noted(tmp_path, options):
    (tmp_path / "x.cif").write_text(cif_text([7.26] * 3, group="F m -3 m", **options))
    model = lp.load_model({"crystal": tmp_path / "x.cif", "nuclei": ["127I"], "field": [1, 0, 0]})
    assert any("also has 1H" in note for note in model.notes)
