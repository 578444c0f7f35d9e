"""The true curve of one long-lived case."""

from benchmarks.long_times import truth_table
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged

with logged() as snakemake:
    save(truth_table(snakemake.wildcards.long_time, snakemake.threads), snakemake.output[0])
