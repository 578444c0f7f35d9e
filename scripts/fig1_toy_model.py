"""Figure 1: the toy models."""

from lanczos_pascal.pipeline.job import logged, named_tables
from lanczos_pascal.plotting.style import saved_to
from lanczos_pascal.plotting.toys import draw_toy_models

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_toy_models(figure, **named_tables(snakemake))
