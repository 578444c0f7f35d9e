"""The coefficients and the true curves of one model of the corpus."""

from lanczos_pascal import save
from lanczos_pascal.pipeline.job import logged
from lanczos_pascal.yardstick.corpus import model_table

with logged() as snakemake:
    save(model_table(snakemake.wildcards.model, snakemake.threads), snakemake.output[0])
