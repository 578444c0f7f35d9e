"""The runs of monoprop on one case."""

from pathlib import Path

from benchmarks.rival import rival_runs
from lanczos_pascal import UserError, save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    if not Path(snakemake.params.command[0]).exists():
        raise UserError("monoprop is missing. Run `make benchmarks`, which installs it.")
    (truth,) = tables(snakemake.input)
    save(described(rival_runs(truth, snakemake.params.command), "benchmark"), snakemake.output[0])
