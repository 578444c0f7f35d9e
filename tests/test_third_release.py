"""The checkpoints of release 0.3.0 resume."""

import logging
import shutil

import numpy as np
import pytest
import yaml

import lanczos_pascal as lp
from support import ROOT

FILES = ROOT / "tests/format_1/third_release"
MODELS, CALLS = yaml.safe_load((FILES / "calls.yaml").read_text()).values()
CORRECTED = {"bond_wave"}
"""That release saved wrong rounds for these."""


def finished(name, scratch, model=None):
    function, own_model, options = CALLS[name]
    limits = {"strings": 1000, "threads": 1, "scratch": scratch}
    return getattr(lp, function)(model or MODELS[own_model], **options, **limits)


def stopped(name, folder):
    shutil.copytree(FILES / "checkpoints" / name, folder / "run.checkpoint")
    return folder


@pytest.mark.parametrize("name", sorted(CALLS.keys() - CORRECTED))
def test_a_checkpoint_of_the_propagation_resumes(name, tmp_path, caplog):
    with caplog.at_level(logging.INFO, "lanczos_pascal"):
        table = finished(name, stopped(name, tmp_path))
    assert "resuming at" in caplog.text and not list(tmp_path.iterdir())
    released = lp.read_table(FILES / f"{name}.parquet")
    values = [column for column in released if not column.endswith("_error")]
    # The later rounds choose other strings than they did in that release.
    band = released.filter(like="_error").max(axis=1).to_numpy()[:, None]
    np.testing.assert_array_less(abs(table[values] - released[values]) - band, 2e-3)


def test_wrong_rounds_are_not_resumed(tmp_path, caplog):
    table = finished("bond_wave", stopped("bond_wave", tmp_path))
    assert table.phi0[0] == pytest.approx(1, abs=1e-5) and "does not hold this curve" in caplog.text


def test_the_rounds_of_another_model_are_not_resumed(tmp_path):
    """That release gave both models one checkpoint."""
    exchange, _ = MODELS["modulated"]["hamiltonian"]
    fields = {"over": "sites", "terms": {"Sx_i": 1, "Sz_i": "cos(x_i)"}}
    swapped = MODELS["modulated"] | {"hamiltonian": [exchange, fields]}
    table = finished("modulated", stopped("modulated", tmp_path), swapped)
    assert table.equals(finished("modulated", None, swapped))


def test_a_checkpoint_of_clusters_resumes(tmp_path, caplog):
    scratch = stopped("clusters", tmp_path)
    with caplog.at_level(logging.INFO, "lanczos_pascal"):
        table = lp.dqt(MODELS["modulated"], "z", 6, 3, 0.5, samples=4, scratch=scratch)
    assert "realisation 3 of 4" in caplog.text and "realisation 1 of 4" not in caplog.text
    np.testing.assert_allclose(table, lp.read_table(FILES / "clusters.parquet"), atol=1e-5)
