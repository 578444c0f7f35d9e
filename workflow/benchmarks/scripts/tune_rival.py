"""The runs of monoprop on one case."""

from pathlib import Path

from benchmarks.manual import measured
from benchmarks.rival import rival_runs
from lanczos_pascal import UserError, save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    if not Path(snakemake.params.command[0]).exists():
        raise UserError("monoprop is missing. Run `make benchmarks`, which installs it.")
    (truth,) = tables(snakemake.input)
    runs = rival_runs(truth, measured("rival_runs"), snakemake.params.command)
    save(described(runs, "benchmark"), snakemake.output[0])
