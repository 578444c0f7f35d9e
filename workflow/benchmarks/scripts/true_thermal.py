"""The true curves of one model at two temperatures."""

from benchmarks.thermal_models import truth_table
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged

with logged() as snakemake:
    save(truth_table(snakemake.wildcards.thermal, snakemake.threads), snakemake.output[0])
