"""The Slurm profile on a real scheduler. `make test-cluster` provides one."""

import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
import yaml

from lanczos_pascal.paper.pipeline.resources import SNAKEMAKE_MB
from support import LOGIN_NODE_BYTES, ROOT, login_node, snakemake

pytestmark = pytest.mark.cluster
PROFILE = [
    *("--profile", ROOT / "workflow/profiles/slurm"),
    *("--default-resources", "slurm_account=physics", "slurm_partition=test"),
    # These two only shorten the waits between looks at the queue.
    *("--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2),
]


def of_all_jobs(field):
    """One of squeue's fields, in the order of submission."""
    command = ["squeue", "--states=all", "--noheader", "--sort=i", f"--format={field}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def job_states():
    return of_all_jobs("%T")


def assert_same_tables(folder, local, tolerance=1e-12):
    paths = [path for path in local.glob("results/**/*.parquet") if path.stem != "timings"]
    assert paths
    for path in paths:
        remote = pd.read_parquet(folder / path.relative_to(local))
        pd.testing.assert_frame_equal(remote, pd.read_parquet(path), rtol=1e-9, atol=tolerance)


def test_the_smoke_preset_gives_the_local_numbers(smoke, tmp_path):
    before = len(job_states())
    result = snakemake(tmp_path, *PROFILE, config=[f"scratch={tmp_path}/it's $scratch"])
    assert result.returncode == 0, result.stdout[-4000:]
    assert_same_tables(tmp_path, smoke)
    steps = int(re.findall(r"of (\d+) steps", result.stdout)[-1])
    local_steps = result.stdout.count(": close_case: ")
    assert local_steps and 0 < len(job_states()) - before < steps - local_steps


def largest_starter():
    """The bytes of the largest Snakemake process on a node."""
    processes = psutil.process_iter(["cmdline", "memory_info"])
    starters = [own.info for own in processes if "--target-jobs" in (own.info["cmdline"] or ())]
    return max((own["memory_info"].rss for own in starters if own["memory_info"]), default=0)


def test_a_long_scan_goes_out_in_groups(tmp_path):
    """Free spins precess at the frequency h."""
    model = {"lattice": "chain", "parameters": {"h": 1}, "hamiltonian": {"Z0": "h/2"}}
    model["observables"] = {"x": {"terms": {"X0": 1}}}
    case = {"model": "free", "observable": "x", "t_max": 2}
    case["scan"] = {"h": {"from": 1, "to": 4, "points": 30}}
    own = {"models": {"free": model}, "cases": {"fields": case}, "max_threads": 2}
    (tmp_path / "own.yaml").write_text(yaml.safe_dump(own))
    arguments = ["cases", "--configfile", "own.yaml", "--slurm-array-jobs", "all", *PROFILE]
    before, largest = len(job_states()), 0
    with ThreadPoolExecutor() as pool:
        run = pool.submit(snakemake, tmp_path, *arguments, cores=None)
        while not run.done():
            largest = max(largest, largest_starter())
            time.sleep(1)
    assert run.result().returncode == 0, run.result().stdout[-4000:]
    assert job_states()[before:] == ["COMPLETED"] * 2 and of_all_jobs("%C")[before:] == ["2"] * 2
    assert 0 < 2 * largest < 1e6 * SNAKEMAKE_MB, largest
    table = pd.read_parquet(tmp_path / "results/smoke/scans/fields.parquet")
    assert table.value.nunique() == 30
    np.testing.assert_allclose(table.phi0, np.cos(table.value * table.t), atol=1e-6)


def test_a_job_gets_more_than_the_submitting_process_has(tmp_path):
    target = "results/smoke/typicality/cases/spin_bath.parquet"
    config = ["max_threads=2", "cases={spin_bath: {size: 26, t_max: 3, samples: 2}}"]
    result = snakemake(tmp_path, target, *PROFILE, config=config, cores=None, limits=login_node)
    assert result.returncode == 0, result.stdout[-4000:]
    assert of_all_jobs("%C")[-1] == "2"
    assert float(of_all_jobs("%m")[-1].rstrip("M")) > LOGIN_NODE_BYTES / 1e6


def test_a_job_that_hits_its_time_limit_resumes_on_another_node(tmp_path):
    """The first attempt's limit is cut short once it is under way, and its node is closed."""
    target = "results/smoke/typicality/cases/spin_bath.parquet"
    config = ["max_threads=1", "cases={spin_bath: {size: 21, t_max: 200}}"]
    local, remote = tmp_path / "local", tmp_path / "remote"
    local.mkdir(), remote.mkdir()
    assert snakemake(local, target, config=config).returncode == 0
    with ThreadPoolExecutor() as pool:
        run = pool.submit(snakemake, remote, target, *PROFILE, config=config)
        while not run.done() and not any(
            "%" in log.read_text() for log in remote.glob("results/**/*.log")
        ):
            time.sleep(0.1)
        job = subprocess.check_output(["squeue", "--noheader", "--format=%i"], text=True).strip()
        node = f"NodeName={of_all_jobs('%N')[-1]}"
        subprocess.run(["scontrol", "update", node, "State=DRAIN", "Reason=test"], check=True)
        subprocess.run(["scontrol", "update", f"JobId={job}", "EndTime=now+2"], check=True)
        result = run.result()
        subprocess.run(["scontrol", "update", node, "State=RESUME"], check=True)
    assert result.returncode == 0, result.stdout[-4000:]
    assert job_states()[-2:] == ["TIMEOUT", "COMPLETED"]
    assert set(of_all_jobs("%N")[-2:]) == {"first", "second"}
    assert "resuming at" in next(remote.glob("results/**/spin_bath.log")).read_text()
    assert_same_tables(remote, local, 1e-4)
