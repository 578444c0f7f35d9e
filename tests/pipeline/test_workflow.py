"""The smoke run: its numbers, its figures, and what reruns it."""

import re
import shutil

import numpy as np
import pytest
import yaml

from lanczos_pascal.model.parse import notation
from lanczos_pascal.paper.pipeline import slices
from lanczos_pascal.paper.pipeline.code import LIBRARY, watched_files
from lanczos_pascal.paper.pipeline.slices import Job
from lanczos_pascal.tables.stored import read_table
from support import CONFIG, ROOT, chain, planned, snakemake

FIGURES = [
    "fig1_toy_model", "fig2_autocorrelation", "fig3_higher_correlators", "fig4_wave_vector",
    "figS1_typicality", "figS2_further_examples", "figS3_decay_fits", "figS4_diffusion",
    "fig_closures",
]  # fmt: skip


def table(folder, name):
    return read_table(folder / "results" / "smoke" / f"{name}.parquet")


def test_all_figures_exist(smoke):
    for name in FIGURES:
        assert (smoke / f"figures/smoke/{name}.pdf").read_bytes().startswith(b"%PDF")
        assert (smoke / f"figures/smoke/{name}.png").stat().st_size > 30_000


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("toys/fast_areas", (True, 9, 1)),
        ("toys/slow_areas", (True, 1, 25)),
        ("areas/fast_mode", (True, 20, 2)),
        ("areas/two_local", (True, 18, 3)),
        ("areas/spin_bath", (True, 19, 3)),
        ("areas/fast_mode_strong_field", (False, None, None)),
    ],
)
def test_verdicts(smoke, name, expected):
    verdict = table(smoke, name).attrs
    assert (verdict["applicable"], verdict["R"], verdict["D"]) == expected


def test_transport(smoke):
    rates = table(smoke, "transport/rates")
    assert rates.set_index("q").loc[[0.01, 0.1], ["R", "D"]].values.tolist() == [[25, 1], [23, 1]]
    assert rates.attrs["diffusion_constant"] == pytest.approx(1.666, abs=5e-4)
    assert table(smoke, "transport/drift").scan_fixed_window.iloc[-1] == pytest.approx(
        1.648, abs=1e-3
    )


@pytest.mark.parametrize(
    "case", ["fast_mode", "slow_mode", "spin_bath", "two_local", "energy_current"]
)
@pytest.mark.parametrize(("closure", "limit"), [("paper", 0.025), ("refined", 0.012)])
def test_lp_agrees_with_typicality(smoke, case, closure, limit):
    """At first only the noise parts them. Later the short lists and the ring of 16 do too."""
    curve, finite = (
        table(smoke, f"curves/{closure}/{case}"),
        table(smoke, f"typicality/cases/{case}"),
    )
    for column in ("phi0", "phi1"):
        apart = abs(curve[column] - finite[column])
        assert apart.max() < limit < curve[column].max() / 5
        assert (apart < 3 * finite[f"{column}_error"])[finite.t < 1.5].all()


@pytest.mark.parametrize("case", ["fast_mode", "two_local", "fast_mode_strong_field"])
def test_the_propagation_agrees_with_typicality(smoke, case):
    curve = table(smoke, f"curves/propagation/{case}")
    finite = table(smoke, f"typicality/cases/{case}")
    assert (abs(curve.phi0 - finite.phi0) < curve.phi0_error + 4 * finite.phi0_error).mean() > 0.95
    assert curve.phi0_error.max() < 0.15


def test_typicality_is_within_its_noise_of_diagonalization(smoke):
    exact = table(smoke, "typicality/check/exact")
    for samples in (1, 16, 256):
        finite = table(smoke, f"typicality/check/samples_{samples}")
        assert (abs(finite.phi0 - exact.phi0) <= 4.5 * finite.phi0_error).all()
        assert finite.phi0_error.max() == pytest.approx((2**8 * samples) ** -0.5, rel=0.15)


def test_the_wave_vector_keeps_its_norm(smoke):
    np.testing.assert_allclose(table(smoke, "wave_vector").groupby("t").phi.agg(np.linalg.norm), 1)


def test_every_table_carries_its_versions(smoke):
    paths = list(smoke.glob("results/**/*.parquet"))
    assert len(paths) > 60
    assert all(read_table(path).attrs["format_version"] == 1 for path in paths)


def test_a_second_run_does_nothing(smoke):
    said = snakemake(smoke, config=["scratch=elsewhere"]).stdout
    assert "Nothing to be done" in said and "Preset smoke: nothing to compute" in said


def test_changing_one_case_reruns_that_case_alone(smoke):
    results, figures = planned(smoke, config=["cases={two_local: {n: 28}}"])
    assert "coefficients/two_local" in results
    physics = results - {"claims", "timings"}
    assert all(re.fullmatch(r"(coefficients|areas|curves/\w+)/two_local", name) for name in physics)
    assert figures == {"figS2_further_examples", "fig_closures"}


@pytest.mark.workflow
def test_code_reruns_a_job_only_if_it_can_change_the_result(tmp_path):
    for name in ("workflow", "scripts", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(ROOT / name, tmp_path)
    assert snakemake(tmp_path, "fig4_wave_vector", root=tmp_path).returncode == 0
    library, everything = tmp_path / "workflow/lanczos_pascal", {"coefficients/fast_mode"}
    for file in [*library.rglob("*.py"), *tmp_path.glob("scripts/*/*.py")]:
        reworded = re.sub(
            r'(raise UserError|log\.warning)\(\s*(f?")', r"\1(\2Now ", file.read_text()
        )
        file.write_text(reworded.replace('"""', '"""Reworded. ', 1) + "# edited\n")
    for module in ("model/parse/notation.py", "tables/foreign/text.py", "runtime/units.py"):
        with (library / module).open("a") as file:
            file.write("EDITED = 1\n")
    assert not everything & planned(tmp_path, "fig4_wave_vector", root=tmp_path)[0]
    assert snakemake(tmp_path, "fig4_wave_vector", root=tmp_path).returncode == 0
    for module, results in (
        ("typicality/systems/bounds.py", None),
        ("plotting/style.py", set()),
        ("closure/paper.py", {"wave_vector"}),
        ("runtime/jit.py", {"wave_vector", *everything}),
    ):
        with (library / module).open("a") as file:
            file.write("EDITED = 1\n")
        expected = [set(), set()] if results is None else [results, {"fig4_wave_vector"}]
        assert planned(tmp_path, "fig4_wave_vector", root=tmp_path) == expected


@pytest.mark.parametrize(
    ("script", "own", "others"),
    [
        ("coefficients", "krylov", {"closure", "propagation", "typicality", "plotting"}),
        ("density_waves", "krylov", {"closure", "typicality", "plotting"}),
        ("whole_space", "typicality", {"closure", "krylov", "plotting"}),
        ("sector", "typicality", {"closure", "krylov", "plotting"}),
    ],
)
def test_a_heavy_job_watches_all_of_its_branch_and_no_other(script, own, others):
    path = ROOT / f"scripts/physics/{script}.py"
    files = watched_files(path) - {path}
    shared = [
        "tables/stored.py",
        "runtime/jit.py",
        "model/lattice/geometry.py",
        "model/description.py",
    ]
    branch = {file for file in (LIBRARY / own).rglob("*.py") if file.name != "__init__.py"}
    assert branch | {LIBRARY / name for name in shared} <= files
    assert not others & {file.relative_to(LIBRARY).parts[0] for file in files}


def test_the_library_imports_itself_in_the_one_way_that_is_followed():
    watched = [
        file for script in ROOT.glob("scripts/physics/*.py") for file in watched_files(script)
    ]
    for file in set(watched):
        assert not re.search(r"^\s*(import lanczos_pascal|from \.)", file.read_text(), re.M), file


def test_a_reader_that_reads_another_model_reruns_its_jobs(monkeypatch):
    job = Job(model=chain({"Sz0": 1}, {"X0": 1}), observable="o")
    before = repr(job)
    monkeypatch.setattr(notation, "named_operator", lambda *_: {"Z": 2})
    monkeypatch.setattr(slices, "_MODELS", {})  # another reader comes with another process
    assert repr(job) != before


def test_settings_that_change_no_physics_rerun_nothing(smoke, tmp_path):
    observables = {"new": {"terms": {"Z0": "g"}}, "two_local": {"terms": {"X0": -1, "Z1 Z0": "Bx"}}}
    model = {"observables": observables, "parameters": {"g": 2}}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump({"models": {"ising": model}}))
    assert planned(smoke, "--configfile", tmp_path / "own.yaml") == [set(), set()]
    results, _ = planned(smoke, config=["models={ising: {parameters: {Bz: 0.6}}}"])
    assert {"coefficients/two_local", "sectors/cases/two_local/0"} <= results
    assert "coefficients/spin_bath" not in results


@pytest.mark.workflow
def test_the_branches_are_independent(tmp_path):
    finite, closed = (planned(tmp_path, target)[0] for target in ("typicality", "closure"))
    assert "typicality/cases/fast_mode" in finite and "coefficients/fast_mode" in closed
    assert {name.partition("/")[0] for name in finite} == {"typicality", "sectors"}
    assert not finite & closed


@pytest.mark.workflow
def test_an_own_case_needs_no_python(tmp_path):
    model = yaml.safe_load((ROOT / "examples/xxz.yaml").read_text())
    case = {"model": "xxz", "observable": "staggered_spin", "n": 12, "t_max": "1e1", "size": 12}
    own = {"models": {"xxz": model}, "cases": {"mine": case | {"title": r"$\oops {0} <b>"}}}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(own))
    assert "cases/mine" in planned(tmp_path, "--configfile", "own.yaml")[1]
    result = snakemake(tmp_path, "figures/smoke/cases/mine.pdf", "--configfile", "own.yaml")
    assert result.returncode == 0, result.stdout
    assert "jobs, about" in result.stdout
    curve, finite = table(tmp_path, "curves/refined/mine"), table(tmp_path, "typicality/cases/mine")
    assert abs(curve.phi0 - finite.phi0).max() < 0.1

    damaged = tmp_path / "results/smoke/coefficients/mine.parquet"
    damaged.write_bytes(damaged.read_bytes()[:200])
    result = snakemake(tmp_path, "figures/smoke/cases/mine.pdf", "--configfile", "own.yaml")
    assert result.returncode != 0 and "cut short or damaged" in result.stdout
    assert "Traceback" not in result.stdout


@pytest.mark.workflow
@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("presett=quick", "unknown key 'presett'. Did you mean 'preset'?"),
        ("preset=quik", "Did you mean 'quick'?"),
        (
            "cases={fast_mode: {t_mx: 3}}",
            "cases.fast_mode: unknown key 't_mx'. Did you mean 't_max'?",
        ),
        ("cases={fast_mode: {model: isng}}", "Did you mean 'ising'?"),
        ("presets={smoke: {cases: {fast_mode: {size: 11}}}}", "does not fit a ring of 11"),
        ("cases={fast_mode.n: 3}", "the key 'fast_mode.n' has a dot"),
        ("transport={n: many}", "transport.n: 'many' is not of type 'integer'"),
    ],
)
def test_a_bad_config_stops_before_any_job(tmp_path, setting, message):
    result = snakemake(tmp_path, config=[setting])
    assert result.returncode != 0 and message in result.stdout and "Traceback" not in result.stdout
    assert not (tmp_path / "results").exists()


@pytest.mark.workflow
def test_a_preset_that_cannot_fit_names_one_that_does(tmp_path):
    result = snakemake(tmp_path, "--resources", "mem_mb=4000", preset="paper")
    assert result.returncode != 0 and "Add `--config preset=quick`, which fits" in result.stdout
    assert not list(tmp_path.glob("results/**/*.parquet"))


def test_the_paper_preset_has_the_papers_sizes():
    assert CONFIG["preset"] == "paper" and CONFIG["presets"]["paper"] == {}
    assert {case["size"] for case in CONFIG["cases"].values()} == {28, "5x5"}
