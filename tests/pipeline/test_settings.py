"""What the workflow makes of the settings that users give, and of the machine's limits."""

import os
import resource
import subprocess
import sys

import pytest

import lanczos_pascal as lp
from lanczos_pascal.cli.reproduce import snakemake_words
from lanczos_pascal.paper.pipeline.plan import Plan
from lanczos_pascal.paper.pipeline.resources import Cost, Costs
from lanczos_pascal.paper.pipeline.retries import Retries
from lanczos_pascal.paper.pipeline.settings import redefined_models, resolve
from lanczos_pascal.runtime import machine
from support import CONFIG, ISING, ROOT, run, snakemake


def settings(*layers):
    presets = resolve([CONFIG, *layers], ROOT / "workflow/schemas/config.schema.yaml")
    return next(iter(presets.values()))


def test_sums_of_terms_are_replaced_whole():
    own = {
        "Hamiltonian": {"X0 X1": 1, "Z0": "Bx"},
        "observables": {"two_local": {"terms": {"Y0": 1}}},
    }
    model = settings({"models": {"ising": own}})["models"]["ising"]
    assert model["hamiltonian"] == own["Hamiltonian"]
    assert model["observables"]["two_local"] == {"terms": {"Y0": 1}}
    assert redefined_models(CONFIG, [{"models": {"ising": own}}]) == ["ising"]
    assert redefined_models(CONFIG, [CONFIG]) == []


def test_a_whole_model_inherits_no_part_of_its_namesakes_hamiltonian():
    own = {
        "lattice": "chain",
        "hamiltonian": {"Z0": 1},
        "observables": {"coherence": {"terms": {"X0": 1}}},
    }
    model = lp.load_model(settings({"models": {"spin_bath": own}})["models"]["spin_bath"])
    assert not model.impurity and not model.observable("coherence").local


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"Bz": "0.7"}, [1.05, 0.7]),
        ({"J": 2, "Bx": "J/4"}, [0.5, 0.5]),
        ({"Bz": "2*Bx"}, [1.05, 2.1]),
    ],
)
def test_one_parameter_can_be_overridden(given, expected):
    model = lp.load_model(settings({"models": {"ising": {"parameters": given}}})["models"]["ising"])
    assert [model.parameters[name] for name in ("Bx", "Bz")] == expected


def test_what_was_given_last_wins():
    file = {
        "cases": {"fast_mode": {"n": 12, "size": 12}},
        "presets": {"smoke": {"seed": 5}},
        "seed": 4,
    }
    result = settings(file, {"preset": "smoke", "cases": {"fast_mode": {"n": "14"}}})
    case = result["cases"]["fast_mode"]
    assert (case["n"], case["size"], case["samples"], result["seed"]) == (14, 12, 32, 5)
    assert settings(CONFIG, {"preset": "smoke"}) == settings({"preset": "smoke"})


def test_text_from_the_command_line_gets_its_type():
    model = {"period": "2", "observables": {"z": {"local": "true", "terms": {"Z0": "1"}}}}
    result = settings({"scratch": "null", "models": {"ising": model}})
    parsed = lp.load_model(result["models"]["ising"])
    assert result["scratch"] is None and parsed.observable("z").local and parsed.period == (2, 1)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"scan": {"Bzz": [1]}}, "Did you mean 'Bz'"),
        ({"scan": {"Bz": [0.5, "1/2"]}}, "listed twice"),
        ({"scan": {"Bz": [1], "q": [1]}}, "values of one parameter"),
        ({"scan": {"Bz": [[1, 2]]}}, "expected a number"),
        ({"scan": {"q": ["pi", 1]}, "size": 8}, "q = 1: .*does not fit"),
        ({"scan": {"g": [1, 2]}}, "neither H nor the observable uses g"),
        ({"scan": {"Bz": {"from": 1, "to": 2}}}, "'points' is a required"),
        ({"scan": {"Bz": {"from": 1, "to": 2, "point": 3}}}, "Did you mean 'points'"),
        ({"scan": {"Bz": {"from": 1, "to": "2/2", "points": 3}}}, "that differ"),
        ({"scan": {"Bz": [*range(1001)]}}, "at most 1000 values"),
        ({"samples": 4}, "needs a `size`"),
    ],
)
def test_a_bad_case_is_refused(case, message):
    mine = {"model": "ising", "observable": "energy_wave", "n": 5, "t_max": 1} | case
    with pytest.raises(lp.UserError, match=message):
        Plan(settings({"cases": {"mine": mine}, "models": {"ising": {"parameters": {"g": 1}}}}))


def long_scan(points, targets=()):
    scan = {"Bz": {"from": "0", "to": "2*Bx", "points": str(points)}}
    mine = {"model": "ising", "observable": "two_local", "t_max": 1, "scan": scan}
    return Plan(settings({"preset": "smoke", "cases": {"mine": mine}}), targets)


def test_a_finer_range_keeps_the_jobs_of_a_coarser_one():
    coarse, fine = long_scan(8), long_scan(22)
    assert coarse.scans["mine"].values[::7] == [[0], [2.1]]
    assert all(job == fine.propagation[name] for name, job in coarse.propagation.items())


def test_a_node_plans_only_its_own_points_and_agrees_on_their_cost(tmp_path):
    member = "mine/Bz_0.3"
    whole, part = long_scan(71), long_scan(71, [member])
    assert len(whole.cases_without_n) == 71 and len(part.cases_without_n) == 6
    assert repr(part.propagation[member]) == repr(whole.propagation[member])
    here, there = (
        Costs(plan, tmp_path).of("propagate", {"case": member}) for plan in (whole, part)
    )
    assert here == there and here.joins_group and len([*tmp_path.iterdir()]) == 5


def test_reproduce_merges_repeated_flags_and_reads_the_folders_config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text("seed: 3")
    given = "cases --config preset=smoke -n --configfile a.yaml -C cases.x.n=3 --cores 2 -- all"
    assert snakemake_words(given.split())[1:] == [
        *("cases", "-n", "--cores", "2", "--configfile", "config.yaml", "a.yaml"),
        *("--config", "preset=smoke", 'cases={"x": {"n": "3"}}', "--", "all"),
    ]
    with pytest.raises(lp.UserError, match="put targets before --config"):
        snakemake_words(["--config", "preset=smoke", "cases"])


@pytest.mark.workflow
def test_a_dry_run_gives_its_preset_and_warns_of_a_dropped_flag(tmp_path):
    said = snakemake(tmp_path, "fig1_toy_model", "-n", "--config", "seed=2").stdout
    assert "Preset smoke: 3 jobs, about" in said and "keeps only the last --config" in said
    assert "no case of your own" in snakemake(tmp_path, "cases", "-n").stdout


@pytest.mark.workflow
def test_the_workflow_can_be_imported_as_a_module(tmp_path):
    case = {"model": "ising", "observable": "two_local", "n": 8, "t_max": 1}
    own = {"preset": "smoke", "cases": {"mine": case}}
    (tmp_path / "Snakefile").write_text(
        f"module lp:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    config: {own}\n"
        "use rule * from lp as lp_*\n"
    )
    result = snakemake(tmp_path, "lp_cases", root=tmp_path)
    assert result.returncode == 0 and "Preset smoke: 4 jobs" in result.stdout, result.stdout
    assert (tmp_path / "figures/smoke/cases/mine.png").exists()


def test_only_a_killed_job_gets_more_memory_and_only_once(tmp_path):
    retries, cost = Retries(tmp_path), Cost(10e9, 10e9, 1000)
    (tmp_path / "job.log").write_text("error: stopped on request, with a checkpoint")
    assert not any(retries.was_killed(["job"], attempt) for attempt in (1, 2, 3))
    (tmp_path / "job.log").write_text("10%")
    assert not retries.was_killed(["job"], 3) and retries.was_killed(["job"], 21)
    assert 1.1 * cost.budget_mb() < cost.mem_mb() < cost.mem_mb(True) < 2 * cost.budget_mb()


def test_slurms_allocation_limits_the_budget(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "1")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "700")
    assert (machine.available_threads(), machine.memory_ceiling()) == (1, 700 << 20)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "600")
    assert machine.memory_ceiling() == 600 << 20


def test_ulimit_refuses_a_run_before_it_starts(tmp_path):
    command = ["typicality", ISING, "--observable=fast_mode", "--size=28", "--t-max=1", "--dt=1"]
    result = run(
        *command,
        *("-o", tmp_path / "c.parquet"),
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)),
    )
    assert "does not fit in memory" in result.stderr and "Traceback" not in result.stderr


def test_each_processor_has_its_own_files_in_numbas_cache(tmp_path):
    code = "import numpy; from lanczos_pascal.typicality.kernels.products import dot; "
    code += "assert dot(numpy.ones(3), numpy.ones(3)) == 3"
    for processor in ({}, {"NUMBA_CPU_NAME": "generic"}):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | processor
        subprocess.run([sys.executable, "-c", code], env=environment, check=True)
    assert len(list(tmp_path.rglob("*.nbi"))) == 2


def test_the_seed_reaches_every_run_and_no_two_share_one():
    seeds = [job["seed"] for s in (1, 2) for job in Plan(settings({"seed": s})).finite.values()]
    assert len(set(seeds)) == len(seeds) > 20


@pytest.mark.parametrize(("strings", "measured"), [(10_000, 1.4e9), (64_000, 11.1e9)])
def test_a_job_at_a_temperature_has_room_for_its_moments(strings, measured, tmp_path):
    """Nearly all of it is taken in one leap. A smaller machine may still try."""
    case = {"model": "own", "observable": "energy_current", "temperature": 4, "strings": strings}
    own = {"models": {"own": str(ROOT / "examples/square.yaml")}, "cases": {"warm": case}}
    plan = Plan(settings(own))
    cost = Costs(plan, tmp_path).of("propagate", {"case": "warm"})
    assert cost.memory > measured and cost.least_memory < 6e9
