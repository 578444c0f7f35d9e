"""The exact evolution of one quench of the design set or the test set."""

from benchmarks.quenches import true_quench
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged

with logged() as snakemake:
    save(true_quench(snakemake.wildcards.quench, threads=snakemake.threads), snakemake.output[0])
