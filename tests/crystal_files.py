"""Small CIF files for the tests."""

from support import ROOT

EXAMPLES = ROOT / "examples/crystals"
_ANGLES = ("alpha", "beta", "gamma")


def cif_text(lengths, atoms, group="P 1", angles=(90, 90, 90), columns=(), more=""):
    """`atoms` has a line for each: its label, x, y, z, and then the further columns."""
    lines = ["data_test", more, f"_symmetry_space_group_name_H-M '{group}'" if group else ""]
    lines += [f"_cell_length_{axis} {own}" for axis, own in zip("abc", lengths, strict=True)]
    lines += [f"_cell_angle_{name} {own}" for name, own in zip(_ANGLES, angles, strict=True)]
    names = ("label", "fract_x", "fract_y", "fract_z", *columns)
    return "\n".join([*lines, "loop_", *(f"_atom_site_{name}" for name in names), *atoms, ""])


def cif_file(folder, *given, **options):
    path = folder / "own crystal.cif"
    path.write_text(cif_text(*given, **options))
    return str(path)
