"""The claims, the timings, the report, and the targets around the reference record."""

import math
import shutil

import numpy as np
import pandas as pd
import pytest

import lanczos_pascal as lp
from lanczos_pascal.paper.record.claims import claims_table
from lanczos_pascal.paper.record.comparison import IncomparableError, compare_runs, difference
from lanczos_pascal.paper.record.pages import save_timings
from lanczos_pascal.paper.record.timings import timing_table
from lanczos_pascal.tables.stored import read_table
from support import ROOT, chain, snakemake

REFERENCE = ROOT / "results/reference"


def by_claim(claims):
    return claims.set_index(["subject", "quantity"])


@pytest.fixture
def run(smoke, tmp_path):
    """A copy of the smoke run that a test may change."""
    return shutil.copytree(smoke, tmp_path / "copy of run")


def test_claims_have_computed_verdicts(smoke):
    claims = by_claim(read_table(smoke / "results/smoke/claims.parquet"))
    assert set(claims.verdict) == {"agrees", "matched", "differs", "undecided"}
    for claim, ours, verdict in (
        (("toy, α = 0.1", "(R, D)"), "(1, 25)", "differs"),
        (("two_local", "(R, D)"), "(18, 3)", "matched"),
        (("two_local", "coefficients"), "30", "differs"),
        (("fast_mode_strong_field", "(R, D)"), "no convergence", "agrees"),
        (("diffusion", "D from the q scan"), "1.666, from 30 coefficients", "matched"),
    ):
        assert list(claims.loc[claim, ["ours", "verdict"]]) == [ours, verdict]
    assert claims.kind["two_local", "coefficients"] == "setting"
    assert set(claims.kind[claims.paper == "has no band"]) == {"refined", "propagation"}
    assert (claims.loc["DQT"].verdict[:3] == "agrees").all()


def test_a_claim_follows_its_tables(run):
    folder, claim = run / "results/smoke", ("fast_mode", "LP − DQT for φ_1, paper closure")
    path = folder / "typicality/cases/fast_mode.parquet"
    assert by_claim(claims_table(folder, [], [])).verdict[claim] == "agrees"
    lp.save(read_table(path).assign(phi1=lambda table: -table.phi1), path)
    assert by_claim(claims_table(folder, [], [])).verdict[claim] == "differs"
    path.unlink()
    assert by_claim(claims_table(folder, [], [])).verdict[claim] == "not run"


def test_every_job_has_a_timing(smoke):
    folder = smoke / "results/smoke"
    timings = read_table(folder / "timings.parquet").set_index("job")
    logs = folder / "logs"
    jobs = {path.relative_to(logs).with_suffix("").as_posix() for path in logs.rglob("*.log")}
    assert set(timings.index) == jobs - {"timings"}
    assert timings.peak_memory_gb.between(0.03, 2).all() and (timings.cpu_seconds > 0).all()
    assert f"numpy {np.__version__}" in timings.versions.iloc[0]


def test_timings_stay_text_and_damage_is_named(run):
    folder = run / "results/smoke"
    shutil.copy(folder / "timings/transport.json", folder / "timings/<b>&.json")
    save_timings(timing_table(folder), folder)
    assert "&lt;b&gt;&amp;" in (folder / "timings.html").read_text()
    (folder / "timings/transport.json").write_text('{"format_version": 1')
    with pytest.raises(lp.UserError, match=r"transport\.json is damaged"):
        timing_table(folder)


@pytest.mark.workflow
def test_the_report_holds_figures_claims_and_timings(run):
    result = snakemake(run, "--report", "report.html")
    assert result.returncode == 0, result.stdout
    report = (run / "report.html").read_text()
    assert all(f"Figure {name}." in report for name in ("1", "2", "3", "4", "S1", "S2", "S3", "S4"))
    assert "claims.html" in report and "timings.html" in report


@pytest.mark.workflow
def test_snapshot_replot_and_compare(run):
    assert "there is no record" in snakemake(run, "replot").stdout
    assert snakemake(run, "snapshot").returncode == 0
    stored = {path: path.read_bytes() for path in run.glob("*/reference/**/*.*")}
    assert 0 < sum(map(len, stored.values())) < 15e6
    assert "reference" not in snakemake(run, "--dry-run", "--forceall").stdout

    assert snakemake(run, "replot").returncode == 0
    figures = list(run.glob("figures/reference/*.png"))
    assert len(figures) == 9
    assert all(
        (run / "figures/replot" / path.name).read_bytes() == stored[path] for path in figures
    )

    assert "agrees: " in (result := snakemake(run, "compare")).stdout and result.returncode == 0
    path = run / "results/smoke/transport/rates.parquet"
    lp.save(read_table(path).assign(rate=lambda table: table.rate * 1.0001), path)
    result = snakemake(run, "compare")
    assert result.returncode != 0 and "rates.parquet: outside the tolerance" in result.stdout

    result = snakemake(run, "partial_snapshot", preset="quick")
    assert "holds a run of the preset smoke" in result.stdout and "Traceback" not in result.stdout
    assert all(path.read_bytes() == content for path, content in stored.items())


@pytest.mark.workflow
def test_a_partial_snapshot_computes_nothing(tmp_path):
    assert snakemake(tmp_path, "fig1_toy_model").returncode == 0
    assert snakemake(tmp_path, "partial_snapshot").returncode == 0
    assert not (tmp_path / "results/smoke/coefficients").exists()
    claims = by_claim(read_table(tmp_path / "results/reference/claims.parquet"))
    assert claims.verdict["toy, α = 1", "(R, D)"] == "matched"
    assert claims.verdict["fast_mode", "(R, D)"] == "not run"
    result = snakemake(tmp_path, "replot")
    assert result.returncode == 0 and "lacks tables for fig2_autocorrelation" in result.stdout


def test_the_smoke_run_agrees_with_the_committed_record(smoke):
    folder = smoke / "results/smoke"
    names = [path.relative_to(folder) for path in folder.glob("[acti]*/**/*.parquet")]
    verdicts = compare_runs(folder, REFERENCE, names).verdict
    assert "DIFFERS" not in set(verdicts) and (verdicts == "agrees").sum() >= 12


def test_the_committed_record_opens_and_is_small():
    assert all(len(read_table(path)) for path in REFERENCE.rglob("*.parquet"))
    assert len(timing_table(REFERENCE)) == len(read_table(REFERENCE / "timings.parquet"))
    assert sum(path.stat().st_size for path in ROOT.glob("*/reference/**/*.*")) < 15e6


def test_the_tolerances_catch_what_they_should():
    model = chain({"Z0 Z1": 1, "X0": 1.05, "Z0": 0.5}, {"Y0": 1})
    b = lp.coefficients(model, "o", 12)
    assert difference(b[:8], b) == 0
    assert difference(b.assign(b=b.b * (1 + 3e-9)), b) == pytest.approx(3, rel=1e-3)
    curve = lp.correlate(b, 1, 0.1, closure="paper", R=8, D=2)
    assert difference(curve.assign(phi0=curve.phi0.mask(curve.t > 0.5)), curve) == math.inf
    one, other, larger = (lp.dqt(model, "o", n, 2, 0.1, seed=s) for s, n in enumerate((10, 10, 11)))
    assert 0 < difference(one, other) < 1 < difference(one.assign(phi1=-one.phi1), other)
    with pytest.raises(IncomparableError, match="another size"):
        difference(one, larger)
    with pytest.raises(IncomparableError, match="another model"):
        difference(lp.coefficients(chain({"Z0 Z1": 1, "X0": 1}, {"Y0": 1}), "o", 4), b)


def test_the_manual_shows_the_recorded_claims():
    """Each claim that differs has its explanation, in a row that quotes our finding."""
    claims = pd.read_parquet(REFERENCE / "claims.parquet")
    page = (ROOT / "docs/reference/paper.md").read_text()
    assert all(ours in page for ours in claims.ours[claims.verdict == "differs"])
