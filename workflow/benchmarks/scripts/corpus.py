"""The coefficients and the true curves of one model of the corpus."""

from benchmarks.corpus import model_table
from lanczos_pascal import save
from lanczos_pascal.paper.pipeline.job import logged

with logged() as snakemake:
    save(model_table(snakemake.wildcards.model, snakemake.threads), snakemake.output[0])
