"""The two promises: released programs keep working, and released files keep opening."""

import inspect
import logging
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
import yaml

import lanczos_pascal as lp
from lanczos_pascal.cli.parser import build_parser
from lanczos_pascal.paper.record.timings import timing_table
from lanczos_pascal.tables.stored import read_table
from lanczos_pascal.typicality.backends import sampled
from support import ISING, ROOT, snakemake

RELEASED, FILES = ROOT / "tests/released", ROOT / "tests/format_1"
SURFACES = {
    path.parent.name: yaml.safe_load(path.read_text())
    for path in sorted(RELEASED.glob("*/surface.yaml"))
}
KINDS = [
    "curve", "spectrum", "modes", "area", "diffusion", "finite_curve",
    "areas", "claims", "timings", "wave_vector", "density_waves", "rates", "decays",
]  # fmt: skip


def offered(part):
    return [(release, name) for release, surface in SURFACES.items() for name in surface[part]]


@pytest.mark.parametrize(("release", "name"), offered("functions"))
def test_functions_keep_their_arguments(release, name):
    assert name in lp.__all__ and issubclass(lp.UserError, Exception)
    now = dict(inspect.signature(getattr(lp, name)).parameters)
    order = list(now)
    for place, (argument, kind, *default) in enumerate(SURFACES[release]["functions"][name]):
        parameter = now.pop(argument)
        assert kind == "KEYWORD_ONLY" or (parameter.kind.name, order[place]) == (kind, argument)
        assert default in ([], [parameter.default])
    assert all(added.default is not added.empty for added in now.values())


@pytest.mark.parametrize(("release", "command"), offered("commands"))
def test_commands_keep_their_flags(release, command):
    parser = build_parser()._subparsers._group_actions[0].choices[command]
    now = {(action.option_strings or [action.dest])[-1]: action for action in parser._actions}
    for flag, released in SURFACES[release]["commands"][command].items():
        action = now.pop(flag)
        assert set(released["spellings"]) <= set(action.option_strings)
        assert set(released["choices"]) <= set(action.choices or [])
        assert released["required"] or not action.required
    assert not any(added.required for added in now.values())


@pytest.mark.workflow
@pytest.mark.parametrize("release", SURFACES)
def test_the_released_config_builds_the_released_targets(release, tmp_path):
    own = ["--configfile", RELEASED / release / "config.yaml"]
    listed = snakemake(tmp_path, "--list-rules", *own).stdout
    assert set(SURFACES[release]["targets"]) <= {line.split(" ")[0] for line in listed.splitlines()}
    result = snakemake(tmp_path, "all", "figures/smoke/cases/two_local.pdf", "--dry-run", *own)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_opens_whole(kind):
    table = read_table(FILES / f"{kind}.parquet")
    assert (table.attrs["kind"], table.attrs["format_version"]) == (kind, 1)
    assert len(table) > 1 and table.equals(pd.read_parquet(FILES / f"{kind}.parquet"))


@pytest.mark.parametrize("kind", KINDS[:6])
def test_a_table_is_saved_with_its_released_columns(kind, tmp_path):
    lp.save(read_table(FILES / f"{kind}.parquet"), tmp_path / "again.csv")
    again, released = pd.read_csv(tmp_path / "again.csv"), pd.read_csv(FILES / f"{kind}.csv")
    columns = released.columns.drop("format_version")
    pd.testing.assert_frame_equal(again[columns], released[columns])


def later_files(suffix):
    folders = FILES / "third_release", *RELEASED.glob("*/files")
    return sorted(path for folder in folders for path in folder.glob(f"*.{suffix}"))


@pytest.mark.parametrize("path", later_files("parquet"), ids=lambda path: path.stem)
def test_a_table_of_a_later_release_opens_whole(path):
    table = lp.read_table(path)
    assert table.attrs["format_version"] == 1 and table.attrs["kind"]
    assert len(table) > 1 and table.equals(pd.read_parquet(path))


@pytest.mark.parametrize("path", later_files("csv"), ids=lambda path: path.stem)
def test_a_csv_file_of_a_later_release_opens_whole(path):
    written = pd.read_csv(path).drop(columns="format_version")
    table = lp.read_table(path)
    assert [*table] == [*written]
    numbers = written.select_dtypes("number")
    pd.testing.assert_frame_equal(table[numbers.columns], numbers)


def test_a_timing_opens():
    assert timing_table(FILES).job.tolist() == ["transport"]


def resumed(name, run, folder, caplog):
    """What `run` makes of a stopped checkpoint, and what its release made of it."""
    shutil.copytree(FILES / "checkpoints" / name / "stopped", folder / "run.checkpoint")
    with caplog.at_level(logging.INFO, "lanczos_pascal"):
        table = run(scratch=folder)
    assert "resuming" in caplog.text and not list(folder.iterdir())
    finished = read_table(FILES / "checkpoints" / name / "finished.parquet")
    return table[finished.columns], finished


@pytest.mark.parametrize("name", ["lanczos", "full", "half", "quspin", "exact"])
def test_a_checkpoint_resumes(name, tmp_path, caplog):
    run = partial(lp.dqt, ISING, "fast_mode", 8, 6, 0.5, backend=name)
    if name == "lanczos":
        run = partial(lp.coefficients, ISING, "fast_mode", 12)
    table, finished = resumed(name, run, tmp_path, caplog)
    if name == "quspin":  # the sectors that had not begun draw their states afresh
        assert "resuming at" in caplog.text
        assert (abs(table.phi0 - finished.phi0) <= 4 * finished.phi0_error).all()
    else:
        np.testing.assert_allclose(table, finished, atol=2e-6)


def test_a_sector_with_separate_real_vectors_resumes(tmp_path, caplog):
    """Release 0.2.0 wrote this checkpoint, and a new run would interleave its vectors."""
    run = partial(lp.dqt, ISING, "fast_mode", 12, 12, 0.5, backend="quspin", sectors=1)
    np.testing.assert_allclose(*resumed("real_sector", run, tmp_path, caplog), atol=1e-5)
    assert "resuming at" in caplog.text


@pytest.mark.parametrize(
    ("name", "size", "t_max", "options"),
    [
        ("full", 8, 6, {}),
        ("half", 8, 6, {"backend": "half"}),
        ("real_sector", 12, 12, {"backend": "quspin", "sectors": 1}),
    ],
)
def test_a_checkpoint_keeps_its_nodes(name, size, t_max, options, tmp_path, caplog, monkeypatch):
    """A new run would have them twice as far apart."""
    monkeypatch.setattr(sampled, "WIDENED_FROM", 1)
    monkeypatch.setattr(sampled, "safe_spacing", lambda *_: np.inf)
    run = partial(lp.dqt, ISING, "fast_mode", size, t_max, 0.5, **options)
    np.testing.assert_allclose(*resumed(name, run, tmp_path, caplog), atol=1e-5)
    assert "resuming at" in caplog.text


@pytest.mark.parametrize("name", ["spin", "neel", "wave"])
def test_a_checkpoint_resumes_under_more_symmetries(name, tmp_path, caplog):
    run = partial(lp.coefficients, FILES / "checkpoints/heisenberg.yaml", name, 7)
    np.testing.assert_allclose(*resumed(name, run, tmp_path, caplog), rtol=1e-12)
    assert "resuming after n = 3" in caplog.text
