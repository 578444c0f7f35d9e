"""One measure for all values of a scan."""

from lanczos_pascal.paper.figures.measure_scans import draw_measure_scan
from lanczos_pascal.paper.pipeline.job import logged, tables
from lanczos_pascal.plotting.style import saved_to

with logged() as snakemake, saved_to(*snakemake.output) as figure:
    draw_measure_scan(figure, tables(snakemake.input)[0], snakemake.params.titles[0])
