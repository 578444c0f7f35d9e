"""The files of release 0.5.0 open whole, its models load, and its checkpoints resume."""

import logging
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import lanczos_pascal as lp
from support import ROOT

FILES = ROOT / "tests/released/6447afe/files"
MODELS, CALLS = yaml.safe_load((FILES / "calls.yaml").read_text()).values()


@pytest.mark.parametrize("name", sorted(CALLS))
def test_a_stored_model_is_the_model_of_its_call(name, monkeypatch):
    stored = lp.load_model(lp.read_table(FILES / f"{name}.parquet").attrs["model"])
    monkeypatch.chdir(FILES)
    assert stored.hamiltonian == lp.load_model(MODELS[CALLS[name][1]]).hamiltonian


def test_a_guarded_name_reads_as_it_was_written():
    assert set(pd.read_csv(FILES / "guarded.csv").format_version) == {2}
    assert set(lp.read_table(FILES / "guarded.csv").observable) == {"=wave", "spin"}


@pytest.mark.parametrize("name", sorted(path.name for path in (FILES / "checkpoints").iterdir()))
def test_a_checkpoint_resumes(name, tmp_path, caplog, monkeypatch):
    shutil.copytree(FILES / "checkpoints" / name, tmp_path / "run.checkpoint")
    monkeypatch.chdir(FILES)
    function, model, options = CALLS[name]
    with caplog.at_level(logging.INFO, "lanczos_pascal"):
        table = getattr(lp, function)(MODELS[model], **options, threads=1, scratch=tmp_path)
    assert "resuming at" in caplog.text and not list(tmp_path.iterdir())
    released = lp.read_table(FILES / f"{name}.parquet")
    values = [column for column in released if not column.endswith("_error")]
    band = released.filter(like="_error").max(axis=1).to_numpy()[:, None]
    np.testing.assert_array_less(abs(table[values] - released[values]) - band, 1e-5)
