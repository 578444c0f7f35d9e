"""The exact evolution of one quench of the design set or the test set."""

from lanczos_pascal import save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.yardstick.quenches import true_quench

with logged() as snakemake:
    save(true_quench(snakemake.wildcards.quench, threads=snakemake.threads), snakemake.output[0])
