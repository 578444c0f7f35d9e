"""The curve of one case, by propagation."""

from lanczos_pascal import correlate, quench
from lanczos_pascal.paper.pipeline.job import logged, save_answer

with logged() as snakemake:
    save_answer(quench if "state" in snakemake.params.job else correlate, snakemake)
