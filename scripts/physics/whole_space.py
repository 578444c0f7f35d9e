"""Typicality curves on the whole space."""

from lanczos_pascal import dqt
from lanczos_pascal.paper.pipeline.job import budget, logged

with logged() as snakemake:
    for job, output in zip(snakemake.params.jobs, snakemake.output, strict=True):
        dqt(**job, output=output, **budget(snakemake))
