"""Threads, memory budgets and refusals."""

import re

import numpy as np
import pandas as pd
import pytest

import lanczos_pascal as lp
from lanczos_pascal.krylov import lanczos
from lanczos_pascal.krylov.costs import Forecast, Growth
from lanczos_pascal.krylov.storage import Store
from lanczos_pascal.runtime.machine import Resources, cgroup_room
from support import ISING, paper_model, run


@pytest.mark.parametrize(("case", "n"), [("slow_mode", 28), ("energy_current_2d", 13)])
def test_threads_change_nothing(case, n):
    one, two, five = (lp.coefficients(paper_model(case), "o", n, threads=k).b for k in (1, 2, 5))
    assert one.tolist() == two.tolist() == five.tolist()


def peak_megabytes(result):
    assert result.returncode == 0, result.stderr
    return max(map(float, re.findall(r"memory ([\d.]+) MB", result.stderr)))


@pytest.mark.slow
def test_vectors_beyond_the_budget_go_to_disk(tmp_path):
    output = tmp_path / "b.parquet"
    lp.coefficients(ISING, "fast_mode", 3)  # compiles, which would count against the budget
    command = ["coefficients", ISING, "--observable=fast_mode"]
    budget = peak_megabytes(run(*command, "-n20")) + 100  # the program's size varies by machine
    result = run(*command, "-n37", f"--memory={budget}MB", "-o", output)
    assert peak_megabytes(result) < budget
    roomy = lp.coefficients(ISING, "fast_mode", 37)
    assert 12 * sum(roomy.attrs["strings"][-3:-1]) > 190e6  # more than the program leaves free
    np.testing.assert_allclose(pd.read_parquet(output).b, roomy.b, rtol=1e-12)
    assert list(tmp_path.iterdir()) == [output]


def test_a_hopeless_request_names_the_largest_n(tmp_path):
    with pytest.raises(lp.UserError, match=r"largest n that fits is (3[5-9]|4\d)\b") as error:
        lp.coefficients(ISING, "fast_mode", 90, memory="2GB", output=tmp_path / "b.csv")
    assert "b.partial.csv" in str(error.value)
    assert len(lp.read_coefficients(tmp_path / "b.partial.csv")) >= 25


def test_a_shorter_attempt_keeps_a_longer_partial_list(tmp_path):
    lp.coefficients(ISING, "fast_mode", 33, output=tmp_path / "b.partial.csv")
    with pytest.raises(lp.UserError, match="do not fit"):
        lp.coefficients(ISING, "fast_mode", 90, output=tmp_path / "b.csv")
    assert len(lp.read_coefficients(tmp_path / "b.partial.csv")) == 33


def test_a_budget_below_the_program_is_refused():
    with pytest.raises(lp.UserError, match="Allow at least"):
        lp.coefficients(ISING, "fast_mode", 5, memory="1MB")


def test_cgroup_limits_include_ancestors(tmp_path):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/memory.max").write_text("123\n")
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (tmp_path / "membership").write_text("0::/job/step\n")
    assert cgroup_room(tmp_path / "membership", tmp_path) == [123]


@pytest.mark.parametrize(
    ("membership", "folder", "files", "room"),
    [
        ("0::/job", "job", {"max": 1000, "high": 800, "current": 500}, 450),
        ("0::/job", "job", {"max": 1000, "high": "max", "current": 500}, 650),
        ("0::/job", "job", {"max": 100, "current": 500}, 0),
        ("4:memory:/job", "memory/job", {"limit_in_bytes": 1000, "usage_in_bytes": 500}, 650),
    ],
)
def test_a_cgroup_has_room_for_what_others_do_not_use(tmp_path, membership, folder, files, room):
    (tmp_path / folder).mkdir(parents=True)
    for name, value in (files | {"stat": "anon 350\nactive_file 100\ninactive_file 50"}).items():
        (tmp_path / folder / f"memory.{name}").write_text(f"{value}\n")
    (tmp_path / "membership").write_text(f"{membership}\n")
    assert min(cgroup_room(tmp_path / "membership", tmp_path)) == room


def test_steep_growth_of_small_vectors_fits_a_small_budget(monkeypatch):
    """With many neighbours the vectors grow fiftyfold per step, and the scratch arrays do not."""
    monkeypatch.setattr(lanczos, "resident_memory", lambda: 370e6)
    forecast = Forecast([400, 2e4, 1e6])
    assert lanczos._room(Resources(1, 500_000_000), 350e6, Store(None), forecast, 4) > 50e6
    _, least, vectors, _ = Growth([400, 2e4, 1e6], 1).space(5)
    assert least > 10 * vectors  # the step from 50 MB to 2.5 GB needs room for its links
