"""Stopping, resuming and remaking a run."""

import json
import logging
import re
import signal
import subprocess
import sys
import threading
import tracemalloc

import pandas as pd
import pytest
import yaml

import lanczos_pascal as lp
from lanczos_pascal.cli import main
from lanczos_pascal.engines.propagation.scheduler import Scheduler
from lanczos_pascal.propagation.rounds import FIRST_SIZE
from lanczos_pascal.runtime.pool import BoundedPool
from lanczos_pascal.solve import times
from lanczos_pascal.tables.stored import read_table
from support import chain, run, stop_at_checkpoint

MODEL = chain({"Z0 Z1": 1, "X0": "g", "Z0": 0.7}, {"X0": 1}, q=0.9) | {"parameters": {"g": 1.2}}
TIMES = ["--t-max", "5", "--dt", "0.1"]


@pytest.fixture(autouse=True)
def model_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.yaml").write_text(yaml.safe_dump(MODEL))


def assert_same(first, second):
    pd.testing.assert_frame_equal(first, second, check_exact=True)


def interrupt_at(monkeypatch, size):
    rounds = Scheduler.rounds

    def interrupted(scheduler, run, wanted):
        if wanted >= size:
            raise KeyboardInterrupt
        return rounds(scheduler, run, wanted)

    monkeypatch.setattr(Scheduler, "rounds", interrupted)


def test_the_threads_change_no_bit():
    assert_same(*(lp.correlate(MODEL, 5, 0.1, strings=40_000, threads=k) for k in (1, 3)))


def test_the_threads_change_no_bit_of_many_waves():
    options = {"q": [0.2 * k for k in range(16)], "omega_max": 6, "d_omega": 1, "strings": 10_000}
    assert_same(*(lp.structure_factor(MODEL, **options, threads=k) for k in (1, 3)))


def test_a_wave_among_many_lies_within_the_bands_of_its_own_run():
    options = {"omega_max": 6, "d_omega": 1, "strings": 4000}
    together = lp.structure_factor(MODEL, q=[0.3 * k for k in range(1, 11)], **options)
    for q, shared in list(together.groupby("q"))[::4]:
        alone = lp.structure_factor(MODEL, q=[q], **options)
        apart = abs(shared.spectrum.to_numpy() - alone.spectrum)
        assert (apart <= alone.spectrum_error).all() and apart.max() < 0.02 * alone.spectrum.max()


def test_idle_threads_help_with_the_tasks_of_a_task():
    pool, meeting = BoundedPool(3), threading.Barrier(3, timeout=30)

    def outer(count):
        return sorted(pool.map(lambda _: meeting.wait(), range(count)))

    assert pool.map(outer, [3, 0]) == [[0, 1, 2], []]
    pool.close()


def test_a_run_resumes_at_the_time_that_another_trial_chose(monkeypatch, caplog):
    options = {"dt": 0.5, "strings": 1000, "method": "propagation", "scratch": "scratch"}
    with monkeypatch.context() as patch:
        interrupt_at(patch, 1000)
        patch.setattr(times, "_QUIET_TIMES", 0.4)
        stopped = lp.correlate(MODEL, **options)
    with caplog.at_level(logging.INFO, "lanczos_pascal"):
        resumed = lp.correlate(MODEL, **options)
    assert "resuming at" in caplog.text
    assert stopped.t.max() == resumed.t.max() < lp.correlate(MODEL, **options).t.max()


@pytest.mark.parametrize(
    ("limit", "stop"),
    [({"tolerance": 0.02}, "tolerance"), ({"tolerance": 1e-7, "seconds": 1e-3}, "seconds")],
)
def test_the_recorded_size_remakes_the_result(limit, stop):
    first = lp.correlate(MODEL, **limit)
    assert first.attrs["stopped_by"] == stop
    assert_same(first, lp.correlate(MODEL, strings=first.attrs["strings"]))


def test_a_limit_that_cuts_the_work_short_is_reported(caplog):
    with caplog.at_level(logging.WARNING, "lanczos_pascal"):
        curve = lp.correlate(MODEL, 5, 0.1, tolerance=1e-5, strings=1500)
    assert (curve.attrs["stopped_by"], curve.attrs["strings"]) == ("strings", 1000)
    assert "where the tolerance is 1e-05. Allow more strings" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("is_damaged", [False, True])
def test_an_interrupt_gives_the_best_curve_and_the_run_resumes(
    is_damaged, tmp_path, monkeypatch, caplog
):
    with monkeypatch.context() as patch:
        interrupt_at(patch, 2000)
        early = lp.correlate(MODEL, 5, 0.1, strings=10_000, output="c.parquet")
    assert (early.attrs["stopped_by"], early.attrs["strings"]) == ("interrupt", 1585)
    assert_same(read_table(tmp_path / "c.parquet"), lp.correlate(MODEL, 5, 0.1, strings=1585))
    if is_damaged:
        max(tmp_path.rglob("*.array"), key=lambda file: file.stat().st_size).write_bytes(b"cut")

    with caplog.at_level(logging.INFO, "lanczos_pascal"):
        resumed = lp.correlate(MODEL, 5, 0.1, strings=10_000, output="c.parquet")
    assert ("damaged" if is_damaged else "resuming at") in caplog.text
    assert_same(resumed, lp.correlate(MODEL, 5, 0.1, strings=10_000))
    assert not (tmp_path / "c.parquet.checkpoint").exists()


def test_a_checkpoint_serves_a_smaller_size_too(monkeypatch):
    with monkeypatch.context() as patch:
        interrupt_at(patch, 5000)
        lp.correlate(MODEL, 5, 0.1, strings=10_000, output="c.parquet")
    smaller = lp.correlate(MODEL, 5, 0.1, strings=1000, output="c.parquet")
    assert_same(smaller, lp.correlate(MODEL, 5, 0.1, strings=1000))


def holds_an_answer(manifest):
    """On a slow machine, the first checkpoint comes before the first answer."""
    runs = json.loads(manifest.read_text())["state"]["runs"]
    return any(run["rounds"][-1]["size"] > FIRST_SIZE for _, run in runs)


@pytest.mark.slow
def test_ctrl_c_saves_and_draws_the_best_curve(tmp_path):
    words = ["correlate", "model.yaml", *TIMES, "-o", "c.parquet", "--plot", "c.png"]
    words += ["--tolerance", "1e-6", "--method", "propagation", "--checkpoint-seconds", "0.5"]
    messages = stop_at_checkpoint(words, tmp_path, signal.SIGINT, holds_an_answer)
    assert "the best answer so far" in messages and "Traceback" not in messages
    assert read_table(tmp_path / "c.parquet").attrs["stopped_by"] == "interrupt"
    assert (tmp_path / "c.png").exists() and list(tmp_path.rglob("manifest.json"))


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_run_stays_within_its_memory():
    lp.correlate(MODEL, 1, 1, strings=30_000)  # compiling would take memory of its own
    script = (
        "import json, lanczos_pascal as lp\n"
        "curve = lp.correlate('model.yaml', 2, 1, tolerance=1e-7, memory='450MB', "
        "method='propagation')\n"
        "print(json.dumps(curve.attrs | {'status': open('/proc/self/status').read()}))"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    attrs = json.loads(result.stdout)
    assert attrs["stopped_by"] == "memory" and attrs["strings"] > 50_000
    assert 1024 * int(re.search(r"VmHWM:\s*(\d+)", attrs["status"])[1]) < 450e6


@pytest.mark.slow
def test_the_command_needs_only_a_model(tmp_path):
    result = run("correlate", "model.yaml", "--plot", "c.png")
    assert result.returncode == 0 and "remakes it" in result.stderr
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "words",
    [
        ["correlate", "--strings", "100"],
        ["coefficients", "-n", "3"],
        ["typicality", "--size", "6", *TIMES],
        ["space-time", "-n", "3", "--t-max", "0.1", "--dt", "0.1"],
    ],
)
def test_every_command_takes_a_parameter(words, tmp_path):
    local = chain({"Z0": "g"}, {"X0": 1}) | {"parameters": {"g": 1}}
    (tmp_path / "spins.yaml").write_text(yaml.safe_dump(local))
    main([words[0], "spins.yaml", *words[1:], "--set", "g=1/4", "-o", "out.parquet"])
    assert read_table(tmp_path / "out.parquet").attrs["model"]["parameters"] == {"g": "1/4"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["correlate", "model.yaml", "--set", "G=1"], "unknown parameter 'G'. Did you mean 'g'?"),
        (["show", "model.yaml", "--set", "g"], "Write NAME=VALUE"),
        (["correlate", "model.yaml", "--set", "g=1", "--set", "g=2"], "twice"),
        (["correlate", "model.yaml", "--values", "squares"], "does not apply to a model"),
        (["correlate", "b.txt", *TIMES, "--set", "g=1"], "`set` is for a model"),
        (["correlate", "two.yaml"], "several observables: a, b. Choose one"),
        (["correlate", "missing.yaml"], "cannot read missing.yaml"),
        (["modes", "model.yaml"], "modes needs a list"),
    ],
)
def test_mistakes_end_in_one_line(words, message, tmp_path, capsys):
    (tmp_path / "b.txt").write_text("1 2 3")
    both = dict.fromkeys("ab", MODEL["observables"]["o"])
    (tmp_path / "two.yaml").write_text(yaml.safe_dump(MODEL | {"observables": both}))
    with pytest.raises(SystemExit):
        main(words)
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("b.json", '{"lattice": "chain", "hamiltonian": "XX", "observables": "Z", "b": [1, 2, 3]}'),
        ("b.txt", "# lattice: chain\n# hamiltonian: XX\n# observables: Z\n1\n2\n3\n"),
        ("b.yaml", "[1, 2, 3]"),
    ],
)
def test_a_list_that_mentions_its_model_is_still_a_list(name, text, tmp_path):
    (tmp_path / name).write_text(text)
    assert_same(lp.correlate(name, 1, 0.5), lp.correlate([1, 2, 3], 1, 0.5))


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_an_error_in_one_thread_stops_the_team_and_leaves_it_usable(error):
    pool = BoundedPool(2)

    def work(task):
        if task == 1:
            raise error
        while task == 0:  # until the other's failure is noticed
            pool.map(str, [1, 2])

    with pytest.raises(error):
        pool.map(work, [0, 1])
    assert pool.map(lambda task: pool.map(abs, [task, -task]), [1, 2]) == [[1, 1], [2, 2]]


DILUTE = chain([{"over": "neighbours", "terms": {"Z_i Z_j": 1}}], {"X0": 1}, local=True)
DILUTE["where"] = "random(0, 1) < 0.05"


@pytest.mark.slow
def test_the_mean_of_many_long_curves_is_never_held_whole():
    samples, times = 80, 80_000
    lp.correlate(DILUTE, 1, 1, samples=2)
    tracemalloc.start()
    table = lp.correlate(DILUTE, 10, 10 / times, samples=samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(table) == times + 1 and peak < samples * times * table.phi0.dtype.itemsize


def test_a_table_beyond_the_budget_is_refused():
    with pytest.raises(lp.UserError, match="larger dt"):
        lp.dqt(DILUTE, "o", 4, 10, 1e-4, samples=1000, memory="1GB")


def test_trials_end_with_their_share_of_the_time(caplog):
    table = lp.correlate(MODEL, seconds=1e-9, method="propagation")
    assert table.attrs["strings"] == FIRST_SIZE and "too few to choose the times" in caplog.text
