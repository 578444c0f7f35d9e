"""Figure 2: the autocorrelation functions."""

from lanczos_pascal.pipeline.job import case_tables, logged
from lanczos_pascal.plotting.cases import draw_autocorrelations
from lanczos_pascal.plotting.style import saved_to

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_autocorrelations(figure, case_tables(snakemake))
