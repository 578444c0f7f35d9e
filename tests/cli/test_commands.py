"""The command line."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import yaml

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from support import ISING, chain, run

MODEL = [str(ISING), "--observable", "fast_mode"]
TIMES = ["--t-max", "2", "--dt", "0.5"]


@pytest.fixture(autouse=True)
def sech(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("sech.txt", np.arange(1, 31))


@pytest.mark.slow
def test_from_model_to_curve():
    first = run("coefficients", *MODEL, "-n", 30, "-o", "b.parquet", "--threads", 1)
    assert first.returncode == 0 and first.stderr.count("time left") == 30
    metadata = json.loads(pq.read_metadata("b.parquet").metadata[b"lanczos_pascal"])
    assert {"format_version", "code_version", "model", "settings", "seed"} <= metadata.keys()
    second = run("correlate", "b.parquet", *TIMES, "-o", "c.csv", "--closure", "paper", "--json")
    verdict = json.loads(second.stdout)
    assert (verdict["applicable"], verdict["R"], verdict["D"]) == (True, 20, 2)
    assert run("typicality", *MODEL, "--size", 16, *TIMES, "-o", "d.parquet").returncode == 0
    np.testing.assert_allclose(
        pd.read_csv("c.csv").phi0, pd.read_parquet("d.parquet").phi0, atol=0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "column"),
    [
        (["coefficients", *MODEL, "-n", "5"], "b"),
        (["correlate", "sech.txt", *TIMES], "phi0_error"),
        (["spectrum", "sech.txt", "--omega-max", "3", "--d-omega", "0.5"], "spectrum"),
        (["modes", "sech.txt"], "rate"),
        (["area", "sech.txt"], "area"),
        (["diffusion", str(ISING), "--observable", "energy_density", "-n", "16"], "green_kubo"),
        (["typicality", *MODEL, "--observable", "energy_current", "--size", "8", *TIMES], "phi1"),
    ],
)
def test_every_command_saves_draws_and_prints(words, column, capsys, tmp_path):
    main([*words, "-o", "new/out.parquet", "--plot", "out.png", "--json"])
    assert json.loads(capsys.readouterr().out)["format_version"] == 1
    assert np.isfinite(pd.read_parquet("new/out.parquet")[column]).all()
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    main(words)
    assert column in capsys.readouterr().out.splitlines()[0].split(",")


def test_names_stay_text(tmp_path):
    name = r"$\oops{ $(x) & _b.txt"
    (tmp_path / "sech.txt").rename(tmp_path / name)
    main(["correlate", name, *TIMES, "--plot", "c.svg"])
    assert r"$\oops{ $(x) &amp; _b.txt" in (tmp_path / "c.svg").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            ["coefficients", "missing.yaml", "--observable", "o", "-n", "3"],
            "cannot read missing.yaml",
        ),
        (["coefficients", str(ISING), "--observable", "fast", "-n", "3"], "fast_mode"),
        (["coefficients", *MODEL, "-n", "0"], "n is 0"),
        (["coefficients", *MODEL, "-n", "3", "--memory", "lots"], "like 8GB"),
        (["coefficients", *MODEL, "-n", "3", "-o", "b.xlsx"], ".parquet or .csv"),
        (["coefficients", *MODEL, "-n", "3", "-o", "sech.txt/b.csv"], "cannot create"),
        (["correlate", "sech.txt", "--t-max", "nan", "--dt", "1"], "t_max is nan"),
        (["correlate", "sech.txt", "--t-max", "1e9", "--dt", "1e-9"], "1000000 steps"),
        (["correlate", "sech.txt", *TIMES, "-R", "40", "-D", "1"], "there are 30"),
        (["correlate", "sech.txt", *TIMES, "--plot", "c.doc"], ".pdf or .png"),
    ],
)
def test_mistakes_end_in_one_line(words, message, capsys):
    with pytest.raises(SystemExit) as stop:
        main(words)
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code == 1 and line.startswith("error: ") and message in line


def test_a_second_observable_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["correlate", *MODEL, "--observable", "energy_current"])
    assert "--observable" in capsys.readouterr().err


def test_wave_vectors_as_people_type_them(tmp_path):
    model = chain({"Z(0,0)": 1}, {"X(0,0)": 1}) | {"lattice": "triangular"}
    (tmp_path / "m.yaml").write_text(yaml.safe_dump(model))
    vectors = ["--q", "-pi/2,0", "--q", "(pi, 1)", "--q", "K"]
    main(["structure-factor", "m.yaml", *vectors, "--omega-min", "-3", "-o", "s.parquet"])
    table = lp.read_table("s.parquet")
    found = table[["qx", "qy"]].drop_duplicates().to_numpy()
    np.testing.assert_allclose(found[:2], [[-np.pi / 2, 0], [np.pi, 1]])
    assert np.hypot(*found[2]) == pytest.approx(4 * np.pi / 3) and table.omega[0] == -3


@pytest.mark.parametrize("name", ["=1+1", "@sum", "-x", "+x", "'quoted"])
def test_a_name_is_no_formula_in_a_spreadsheet(name):
    model = chain({"Z0": 1}, {"X0": 1})
    model["observables"][name] = {"terms": {"Y0": 1}}
    lp.dqt(model, ["o", name], 4, 1, 1, output="d.csv")
    assert pd.read_csv("d.csv").observable.str[0].isin(["o", "'"]).all()
    assert lp.read_table("d.csv").observable.unique().tolist() == ["o", name]


def test_a_stored_table_with_text_among_its_numbers_is_refused(tmp_path):
    lp.dqt(chain({"Z0": 1}, {"X0": 1}), "o", 4, 1, 1, output="d.csv")
    path = tmp_path / "d.csv"
    path.write_text(path.read_text().replace(",-", ",\N{MINUS SIGN}"))
    with pytest.raises(lp.UserError, match="text among the numbers of its column 'phi0'"):
        lp.read_table(path)


def test_the_input_is_never_overwritten(tmp_path):
    (tmp_path / "b.csv").write_text("1.5\n2.5\n")
    assert "also an input" in run("correlate", "b.csv", *TIMES, "-o", "./b.csv").stderr
    assert (tmp_path / "b.csv").read_text() == "1.5\n2.5\n"


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "lanczos_pascal", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "correlate" in result.stdout and "numpy" not in result.stderr
