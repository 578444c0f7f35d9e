"""The true curve of one long-lived case."""

from lanczos_pascal import save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.yardstick.long_times import truth_table

with logged() as snakemake:
    save(truth_table(snakemake.wildcards.long_time, snakemake.threads), snakemake.output[0])
