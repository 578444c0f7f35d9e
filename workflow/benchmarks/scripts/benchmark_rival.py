"""Error against time, beside bloqade-ppvm."""

from pathlib import Path

import pandas as pd

from benchmarks.rival import runs, summary
from lanczos_pascal import UserError, save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    if not Path(snakemake.params.command[0]).exists():
        raise UserError("bloqade-ppvm is missing. Run `make benchmarks`, which installs it.")
    rows = [row for t in tables(snakemake.input) for row in runs(t, snakemake.params.command)]
    save(described(summary(pd.DataFrame(rows)), "benchmark"), snakemake.output.best)
    save(described(pd.DataFrame(rows), "benchmark"), snakemake.output.runs)
