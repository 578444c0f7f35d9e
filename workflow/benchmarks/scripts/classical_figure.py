"""Larger and larger spins, beside classical ones."""

from benchmarks.classical_limit import draw_limit
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_limit(figure, tables(snakemake.input)[0])
