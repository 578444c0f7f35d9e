"""Error against time, beside monoprop."""

import pandas as pd

from benchmarks.rival import our_runs, summary
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.tables.stored import described

with logged() as snakemake:
    every = [*tables(snakemake.input.theirs), *map(our_runs, tables(snakemake.input.truths))]
    runs = pd.concat(every, ignore_index=True)
    save(described(summary(runs), "benchmark"), snakemake.output.best)
    save(described(runs, "benchmark"), snakemake.output.runs)
