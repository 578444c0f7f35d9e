"""The true curves of one model of the test set."""

from lanczos_pascal import save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.yardstick.held_out import truth_table

with logged() as snakemake:
    save(truth_table(snakemake.wildcards.model, snakemake.threads), snakemake.output[0])
