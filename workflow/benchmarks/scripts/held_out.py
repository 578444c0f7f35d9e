"""The true curves of one model of the test set."""

from benchmarks.held_out import truth_table
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged

with logged() as snakemake:
    save(truth_table(snakemake.wildcards.model, snakemake.threads), snakemake.output[0])
