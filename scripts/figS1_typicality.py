"""Figure S1: typicality against size and number of states."""

from lanczos_pascal.pipeline.job import logged, named_tables
from lanczos_pascal.plotting.style import saved_to
from lanczos_pascal.plotting.typicality import draw_typicality

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_typicality(figure, **named_tables(snakemake))
