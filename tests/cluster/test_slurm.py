"""The Slurm profile on a real scheduler. `make test-cluster` provides one."""

import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from support import ROOT, snakemake

pytestmark = pytest.mark.cluster
PROFILE = [
    *("--profile", ROOT / "workflow/profiles/slurm"),
    *("--default-resources", "slurm_account=physics", "slurm_partition=test"),
    # These two only shorten the waits between looks at the queue.
    *("--slurm-init-seconds-before-status-checks", 2, "--seconds-between-status-checks", 2),
]


def job_states():
    command = ["squeue", "--states=all", "--noheader", "--format=%T"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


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
    assert 0 < len(job_states()) - before < 30


def test_a_job_that_hits_its_time_limit_resumes(tmp_path):
    """The limit of the first attempt is cut short once it is under way."""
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
        subprocess.run(["scontrol", "update", f"JobId={job}", "EndTime=now+2"], check=True)
        result = run.result()
    assert result.returncode == 0, result.stdout[-4000:]
    assert "TIMEOUT" in job_states()
    assert "resuming at" in next(remote.glob("results/**/spin_bath.log")).read_text()
    assert_same_tables(remote, local, 1e-4)
