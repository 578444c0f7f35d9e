"""Scans in the workflow, against closed forms."""

import numpy as np
import pytest
import yaml
from scipy.special import j0

from lanczos_pascal import correlate
from lanczos_pascal.tables.stored import read_table
from support import ROOT, planned, snakemake

MODELS = {
    "spin": {
        "lattice": "chain",
        "parameters": {"h": 1},
        "hamiltonian": {"Z0": "h/2"},
        "observables": {"x": {"terms": {"X0": 1}}},
    },
    "xx": {
        "lattice": "chain",
        "hamiltonian": {"X0 X1": 0.25, "Y0 Y1": 0.25},
        "observables": {"z": {"terms": {"Z0": 1}}},
    },
}


def configure(folder, fields):
    cases = {
        "fields": {"model": "spin", "observable": "x", "n": 4, "t_max": 3, "scan": {"h": fields}}
        | {"size": 4, "backend": "exact", "title": r"$\oops {0}"},
        "waves": {"model": "xx", "observable": "z", "n": 20, "t_max": 3, "scan": {"q": ["pi", 1]}},
    }
    (folder / "own.yaml").write_text(yaml.safe_dump({"models": MODELS, "cases": cases}))
    return "cases", "--configfile", "own.yaml"


@pytest.mark.workflow
def test_each_value_is_one_job_and_all_are_joined(tmp_path):
    result = snakemake(tmp_path, *configure(tmp_path, ["1/2", -2]))
    assert result.returncode == 0, result.stdout
    figures = {path.name for path in tmp_path.glob("figures/**/*.png")}
    assert figures == {"fields.png", "waves.png"}

    fields, waves = (
        read_table(tmp_path / f"results/smoke/scans/{n}.parquet") for n in ("fields", "waves")
    )
    assert fields.label.unique().tolist() == ["1/2", "-2"] and "dqt_phi0" not in waves
    for column in ("phi0", "dqt_phi0"):
        np.testing.assert_allclose(fields[column], np.cos(fields.value * fields.t), atol=1e-9)
    np.testing.assert_allclose(waves.phi0, j0(2 * waves.t * np.sin(waves.value / 2)), atol=1e-5)

    results, figures = planned(tmp_path, *configure(tmp_path, [3, 0.5, -2]))
    assert "coefficients/fields/h_3" in results and figures == {"cases/fields"}
    assert all("fields/h_3" in name for name in results - {"scans/fields"})


@pytest.mark.workflow
def test_a_case_on_another_lattice_gets_its_measures(tmp_path):
    """Free spins precess at the frequency 2, whatever the lattice and the wave."""
    model = {"lattice": "kagome", "hamiltonian": [{"over": "sites", "terms": {"Sz_i": 2}}]}
    model["observables"] = {"x": {"over": "sites", "terms": {"Sx_i": 1}}}
    (tmp_path / "free spins.yaml").write_text(yaml.safe_dump(model))
    measure = {"structure_factor": {"omega_max": 4, "d_omega": 0.5}, "space_time": {"dt": 0.5}}
    case = {"model": "free", "observable": "x", "n": 4, "t_max": 2, "measure": measure}
    own = {"models": {"free": "free spins.yaml"}, "cases": {"mine": case | {"size": "2x1"}}}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(own))
    result = snakemake(tmp_path, "cases", "--configfile", "own.yaml")
    assert result.returncode == 0, result.stdout
    figures = {path.stem for path in tmp_path.glob("figures/**/*.png")}
    assert figures == {"mine", *measure}
    spectra, spread = (
        read_table(tmp_path / f"results/smoke/measures/mine/{name}.parquet") for name in measure
    )
    assert set(spectra.omega[spectra.groupby("q").spectrum.idxmax()]) == {2}
    on_site = (spread.x == 0) & (spread.y == 0)
    np.testing.assert_allclose(spread.phi0, on_site * np.cos(2 * spread.t), atol=1e-9)


@pytest.mark.workflow
def test_cases_with_no_n_take_the_propagation(tmp_path):
    cases = {
        "waves": {"model": "xx", "observable": "z", "scan": {"q": ["pi", 1]}, "tolerance": 0.003},
        "checked": {"model": "xx", "observable": "z", "q": "pi", "t_max": 2, "size": 10}
        | {"backend": "exact", "method": "propagation"}
        | {"measure": {"structure_factor": {"q": ["pi"], "d_omega": 0.5}, "diffusion": True}},
    }
    (tmp_path / "own.yaml").write_text(yaml.safe_dump({"models": MODELS, "cases": cases}))
    result = snakemake(tmp_path, "cases", "--configfile", "own.yaml")
    assert result.returncode == 0, result.stdout
    assert {path.name for path in tmp_path.glob("figures/**/*.png")} == {
        "waves.png",
        "checked.png",
        "structure_factor.png",
        "diffusion.png",
    }
    assert not (tmp_path / "results/smoke/coefficients").exists()

    waves = read_table(tmp_path / "results/smoke/scans/waves.parquet")
    exact = j0(2 * waves.t * np.sin(waves.value / 2))
    np.testing.assert_allclose(waves.phi0, exact, atol=1e-5)
    assert waves.phi0_error.max() < 0.003
    checked = read_table(tmp_path / "results/smoke/curves/propagation/checked.parquet")
    assert (checked.attrs["method"], checked.attrs["stopped_by"]) == ("propagation", "tolerance")
    np.testing.assert_allclose(checked.phi0, j0(2 * checked.t), atol=1e-5)
    spread = read_table(tmp_path / "results/smoke/measures/checked/diffusion.parquet")
    assert spread.attrs["verdict"] == "not diffusive"


@pytest.mark.workflow
def test_new_kinds_of_cases_are_drawn_and_more_samples_rerun_no_block(tmp_path):
    ising = {"lattice": "chain", "parameters": {"h": 1}, "hamiltonian": {"Z0 Z1": 1, "X0": "h"}}
    sums = {"x": {"terms": {"X0": 1}}, "yz": {"terms": {"Y0 Z1": 1}}}
    edge = {"where": "x >= 0", "observables": {"z": {"local": True, "terms": {"Z0": 1}}}}
    models = {"sums": ising | {"observables": sums}, "edge": ising | edge}
    models["fields"] = str(ROOT / "examples/random_fields.yaml")
    cases = {
        "quench": {"model": "sums", "observable": "x", "state": "+x", "scan": {"h": [0.5]}},
        "cross": {"model": "sums", "observable": "x", "against": "yz"},
        "edge": {"model": "edge", "observable": "z"},
        "random": {"model": "fields", "observable": "spin", "samples": 3},
    }
    cases = {name: case | {"t_max": 1, "size": 12} for name, case in cases.items()}
    own = tmp_path / "own.yaml"
    own.write_text(yaml.safe_dump({"models": models, "cases": cases}))
    result = snakemake(tmp_path, "cases", "--configfile", own)
    assert result.returncode == 0, result.stdout

    def read(name):
        return read_table(tmp_path / f"results/smoke/{name}.parquet")

    scan = read("scans/quench")
    assert (
        abs(scan.value - 0.5).max() == 0
        and abs(scan.expectation - scan.dqt_expectation).max() < 0.002
    )
    for name in ("cross", "edge", "random"):
        curve, finite = read(f"curves/propagation/{name}"), read(f"typicality/cases/{name}")
        assert abs(curve.phi0 - finite.phi0).max() < 0.05 < np.ptp(curve.phi0) / 3
    direct = correlate(models["fields"], 1, 1 / 400, observable="spin", samples=3, seed=1)
    assert abs(direct.phi0 - curve.phi0).max() < 1e-4
    assert curve.attrs["sampling_band"] == pytest.approx(direct.attrs["sampling_band"], rel=0.01)

    more = planned(tmp_path, "cases", "--configfile", own, config=["cases={random: {samples: 12}}"])
    means = {"curves/propagation/random", "typicality/cases/random"}
    assert more[0] == means | {f"blocks/{curve}/2" for curve in means}


@pytest.mark.workflow
def test_a_scan_of_fermions_joins_its_diffusion_constants(tmp_path):
    """Free fermions have no D."""
    measure = {"diffusion": {"strings": 10_000}}
    case = {"model": "hubbard", "observable": "charge", "scan": {"U": [0, 4]}, "measure": measure}
    own = {"models": {"hubbard": str(ROOT / "examples/hubbard.yaml")}, "cases": {"mine": case}}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(own))
    result = snakemake(tmp_path, "cases", "--configfile", "own.yaml")
    assert result.returncode == 0, result.stdout
    main, measured = (
        tmp_path / "figures/smoke" / name
        for name in ("cases/mine.png", "measures/mine/diffusion.png")
    )
    assert main.read_bytes() == measured.read_bytes()  # the charge's own curve is constant
    table = read_table(tmp_path / "results/smoke/scans/mine/diffusion.parquet")
    assert table.verdict.tolist() == ["not diffusive", "diffusive"]
    assert table.low.isna().tolist() == [True, False] and table.low[1] < 1.33 < table.high[1]


@pytest.mark.workflow
def test_a_scan_of_the_temperature_joins_each_measure(tmp_path):
    """A free spin has its line at ω = h, where the share 1/(1 + exp(-h/T)) of it lies."""
    grid = {"omega_min": -3, "omega_max": 3, "d_omega": 0.25}
    measure = {"spectrum": grid, "structure_factor": grid | {"q": [0, 1]}}
    case = {"model": "spin", "observable": "x", "t_max": 2, "size": 4, "measure": measure}
    own = {"models": MODELS, "cases": {"mine": case | {"scan": {"temperature": [2, "1/2"]}}}}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(own))
    result = snakemake(tmp_path, "cases", "--configfile", "own.yaml")
    assert result.returncode == 0, result.stdout
    for name in measure:
        assert (tmp_path / f"figures/smoke/measures/mine/{name}.png").exists()
    curves = read_table(tmp_path / "results/smoke/scans/mine.parquet")
    np.testing.assert_allclose(curves.dqt_phi0, np.cos(curves.t), atol=1e-6)
    table = read_table(tmp_path / "results/smoke/scans/mine/spectrum.parquet")
    shares = table[table.omega > 0].groupby("value").spectrum.sum() * 0.25 / (2 * np.pi)
    np.testing.assert_allclose(shares, 1 / (1 + np.exp(-1 / shares.index)), atol=0.01)
