"""The Lanczos coefficients of one case."""

from lanczos_pascal import coefficients
from lanczos_pascal.paper.pipeline.job import budget, logged

with logged() as snakemake:
    coefficients(**snakemake.params.job, output=snakemake.output[0], **budget(snakemake))
