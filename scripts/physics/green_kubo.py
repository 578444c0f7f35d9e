"""The diffusion constant of the paper's chain, by propagation."""

from lanczos_pascal import diffusion
from lanczos_pascal.paper.pipeline.job import logged, save_answer

with logged() as snakemake:
    save_answer(diffusion, snakemake)
