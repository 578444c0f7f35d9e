"""The diffusion constant against the scanned parameter."""

from lanczos_pascal.paper.figures.scans import draw_constants
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_constants(figure, tables(snakemake.input)[0], snakemake.params.titles[0])
