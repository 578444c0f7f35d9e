"""The closures compared."""

from lanczos_pascal.pipeline.job import case_tables, logged
from lanczos_pascal.plotting.closures import draw_closures
from lanczos_pascal.plotting.style import saved_to

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_closures(figure, case_tables(snakemake))
