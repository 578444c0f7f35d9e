"""Error against time, beside monoprop."""

from benchmarks.race_figure import draw_race
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_race(figure, tables(snakemake.input)[0])
