"""Python gets what the command line shows."""

import pandas as pd
import pytest

import lanczos_pascal as lp

MODEL = {"lattice": "chain", "hamiltonian": {"Sz0": 1}, "observables": {"$x": {"terms": {"X0": 1}}}}


def test_a_table_is_drawn_with_its_values_and_its_units(tmp_path):
    curve = lp.correlate(MODEL | {"units": "meV"}, 2, 0.5)
    figure = lp.plot(curve)
    figure.savefig(tmp_path / "curve.png")
    (axes,) = figure.axes
    assert (axes.get_title(), axes.get_xlabel()) == ("$x", "$t$ (ps)")
    assert any([*line.get_ydata()] == curve.phi0.tolist() for line in axes.lines)


def test_a_table_without_its_metadata_is_refused():
    with pytest.raises(lp.UserError, match="attrs"):
        lp.plot(pd.DataFrame({"t": [0], "phi0": [1]}))


def test_a_model_prints_itself_as_show_does():
    assert lp.show(MODEL).startswith(str(lp.load_model(MODEL)) + "\nReach")


def test_a_beta_in_a_model_is_not_taken_for_a_list():
    with pytest.raises(lp.UserError, match="--temperature"):
        lp.correlate(MODEL | {"beta": 2})
