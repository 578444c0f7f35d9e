"""The curve of one case, by propagation."""

from lanczos_pascal import correlate
from lanczos_pascal.pipeline.job import logged, save_answer

with logged() as snakemake:
    save_answer(correlate, snakemake)
